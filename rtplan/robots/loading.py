"""From a URDF or MJCF to a MuJoCo spec of one free-floating robot."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from warnings import catch_warnings, simplefilter

import mujoco

from rtplan.errors import InputError
from rtplan.files.reading import naming
from rtplan.robots.markup import read_xml
from rtplan.robots.meshes import NO_MESHES, Meshes
from rtplan.robots.mjcf import mjcf_spec
from rtplan.robots.packages import resolve
from rtplan.robots.urdf import speed_limits, urdf_spec


@dataclass(frozen=True)
class Description:
    """A robot with no ground. Its first body has the free joint, which leads `qpos` and `qvel`.

    Bodies and joints all have names: the file's, if it gives any.
    A URDF gives no actuators: its effort limits are in
    `jnt_actfrcrange`. Shapes that are only for show have neither `contype` nor `conaffinity`.
    """

    file: str
    spec: mujoco.MjSpec
    left_out: tuple[str, ...]
    """Why each mesh that was wanted, but is not in the spec, could not be read."""
    warnings: list[str]
    """MuJoCo's own, from reading and compiling."""
    speed_limits: dict[str, float]
    """By joint, rad/s or m/s. An MJCF has none."""
    is_urdf: bool

    def compile(self) -> mujoco.MjModel:
        with _explained(self.file, self.warnings):
            return self.spec.compile()


def load_description(file: str, meshes: Meshes = NO_MESHES) -> Description:
    """`file` is a path or `package://NAME/PATH`."""
    path = resolve(file, Path.cwd())
    warnings: list[str] = []
    speeds: dict[str, float] = {}
    with _explained(file, warnings):
        root = read_xml(path)
        if root.tag == "robot":
            spec, left_out = urdf_spec(root, path.parent, meshes)
            speeds = speed_limits(root)
        elif root.tag == "mujoco":
            spec, left_out = mjcf_spec(path, meshes)
        else:
            raise InputError(f"starts with <{root.tag}>, not a URDF's <robot> or MJCF's <mujoco>")
    return Description(file, spec, tuple(left_out), warnings, speeds, root.tag == "robot")


@contextmanager
def _explained(file: str, warnings: list[str]) -> Iterator[None]:
    # Left to itself, MuJoCo also writes each warning to a log file in the working folder.
    handler = mujoco.get_mju_user_warning()
    mujoco.set_mju_user_warning(warnings.append)
    with naming(file), catch_warnings(record=True) as raised:
        simplefilter("always")
        try:
            yield
        except ValueError as error:
            # Its line numbers count in the text that it was given, not in the user's file.
            cause = re.sub(r"^(XML )?Error: |,? line \d+", "", str(error).strip())
            raise InputError(f"MuJoCo refuses it: {'; '.join(cause.splitlines())}") from None
        finally:
            mujoco.set_mju_user_warning(handler)
            warnings += [str(warning.message) for warning in raised]
