"""From a URDF or MJCF to a MuJoCo spec of one free-floating robot."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree
from xml.parsers import expat

import mujoco

from rtplan.errors import InputError
from rtplan.files.reading import naming, read_bytes
from rtplan.robots.meshes import NO_MESHES, Meshes
from rtplan.robots.mjcf import mjcf_spec
from rtplan.robots.packages import resolve
from rtplan.robots.urdf import urdf_spec

_MAX_MODEL_BYTES = 50_000_000


@dataclass(frozen=True)
class Description:
    """A robot with no ground. Its first body has the free joint, which leads `qpos` and `qvel`.

    Bodies and joints keep the file's names. A URDF gives no actuators: its effort limits are in
    `jnt_actfrcrange`. Shapes that are only for show have neither `contype` nor `conaffinity`.
    """

    file: str
    spec: mujoco.MjSpec
    left_out: tuple[str, ...]
    """Why each mesh that was wanted, but is not in the spec, could not be read."""
    warnings: list[str]
    """MuJoCo's own, from reading and compiling."""

    def compile(self) -> mujoco.MjModel:
        with _explained(self.file, self.warnings):
            return self.spec.compile()


def load_description(file: str, meshes: Meshes = NO_MESHES) -> Description:
    """`file` is a path or `package://NAME/PATH`."""
    path = resolve(file, Path.cwd())
    warnings: list[str] = []
    with _explained(file, warnings):
        root = read_xml(path)
        if root.tag == "robot":
            spec, left_out = urdf_spec(root, path.parent, meshes)
        elif root.tag == "mujoco":
            spec, left_out = mjcf_spec(path, meshes)
        else:
            raise InputError(f"starts with <{root.tag}>, not a URDF's <robot> or MJCF's <mujoco>")
        _set_free(spec)
    return Description(file, spec, tuple(left_out), warnings)


def read_xml(path: Path) -> ElementTree.Element:
    content = read_bytes(str(path), _MAX_MODEL_BYTES)
    # Without namespaces, since many a URDF uses Gazebo's prefixes and never declares them.
    builder, parser = ElementTree.TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    try:
        parser.Parse(content.lstrip(), True)
    except expat.ExpatError as error:
        skipped = content[: len(content) - len(content.lstrip())].count(b"\n")
        cause = f"is not valid XML: {expat.ErrorString(error.code)}"
        raise InputError(cause, line=error.lineno + skipped) from None
    return builder.close()


def _set_free(spec: mujoco.MjSpec) -> None:
    """Keeps the largest tree of bodies, upright at the origin, and drops the scenery."""
    world = spec.worldbody
    if not world.bodies:
        raise InputError("has no body")
    base = max(world.bodies, key=lambda body: len(body.find_all("body")))
    scenery = [body for body in world.bodies if body is not base]
    gone = {geom.name for geom in world.geoms}
    pairs = [pair for pair in spec.pairs if {pair.geomname1, pair.geomname2} & gone]
    # A base on slides and hinges, or a free joint under a link that stands for the world.
    free = [joint for joint in base.find_all("joint") if joint.type == mujoco.mjtJoint.mjJNT_FREE]
    own = base.joints
    is_free = len(own) == len(free) == 1 and own[0] is free[0]
    if scenery or not is_free:
        for key in spec.keys:  # Their `qpos` would no longer fit.
            spec.delete(key)
    for element in (*pairs, *world.geoms, *scenery):
        spec.delete(element)
    if not is_free:
        for joint in (*own, *(joint for joint in free if joint not in own)):
            spec.delete(joint)
        base.add_freejoint()
    base.pos = (0, 0, 0)


@contextmanager
def _explained(file: str, warnings: list[str]) -> Iterator[None]:
    # Left to itself, MuJoCo also writes each warning to a log file in the working folder.
    handler = mujoco.get_mju_user_warning()
    mujoco.set_mju_user_warning(warnings.append)
    with naming(file):
        try:
            yield
        except ValueError as error:
            # Its line numbers count in the text that it was given, not in the user's file.
            cause = re.sub(r"^(XML )?Error: |,? line \d+", "", str(error).strip())
            raise InputError(f"MuJoCo refuses it: {'; '.join(cause.splitlines())}") from None
        finally:
            mujoco.set_mju_user_warning(handler)
