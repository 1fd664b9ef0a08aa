"""Joins a robot file to its model: a site for each effector, and the standing posture."""

from collections.abc import Iterable, Mapping

import mujoco
import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from rtplan.errors import InputError, KeyPath
from rtplan.model.robot import Robot
from rtplan.model.spelling import nearest, shown
from rtplan.robots.coupling import follow_leaders
from rtplan.robots.facing import nearest_axes, turn_upright
from rtplan.robots.loading import Description, load_description
from rtplan.robots.meshes import NO_MESHES, Meshes

_ONE_NUMBER = (int(mujoco.mjtJoint.mjJNT_HINGE), int(mujoco.mjtJoint.mjJNT_SLIDE))
_RANGE_ROUNDING = 1e-3


def site_name(effector: str) -> str:
    return f"rtplan/{effector}"


def is_simple_joint(model: mujoco.MjModel, joint: int) -> bool:
    """A hinge or a slide, whose position is one number."""
    return model.jnt_type[joint] in _ONE_NUMBER


def load_robot_description(
    robot: Robot, meshes: Meshes = NO_MESHES, file: str | None = None
) -> Description:
    """The robot's model, or `file` in its place, with a site at each effector's `frame`."""
    file = file or (robot.model.file if robot.model else None)
    if file is None:
        raise InputError("has no `model`; `rtplan robot` writes a robot with one", key=["robot"])
    description = load_description(file, meshes)
    for name, effector in robot.effectors.items():
        key = ("robot", "effectors", name, "frame")
        if effector.frame is None:
            raise InputError("is needed to find this effector on the model", key=key)
        x, y, z, w = Rotation.from_euler("xyz", effector.frame.rpy).as_quat()
        find_link(description, effector.frame.link, (*key, "link")).add_site(
            description.spec.default,  # Not the link's own class.
            name=site_name(name),
            pos=effector.frame.position,
            quat=(w, x, y, z),
            group=5,
        )
    return description


def find_link(description: Description, link: str, key: KeyPath) -> mujoco.MjsBody:
    links = {body.name: body for body in description.spec.bodies[1:]}
    if link not in links:
        raise InputError(_not_among("link", link, links, description.file), key=key)
    return links[link]


def posed(model: mujoco.MjModel, posture: Mapping[str, float], key: KeyPath) -> NDArray[np.float64]:
    """A `qpos`. Joints that `posture` leaves out are as near the model's zero as they can be."""
    joints = [model.joint(index) for index in range(model.njnt) if is_simple_joint(model, index)]
    by_name = {joint.name: joint for joint in joints}
    qpos: NDArray[np.float64] = model.qpos0.copy()
    for name, value in posture.items():
        if name not in by_name:
            raise InputError(_not_among("joint", name, by_name, "the model"), key=(*key, name))
        joint = by_name[name]
        low, high = joint.range
        if joint.limited[0] and not low - _RANGE_ROUNDING <= value <= high + _RANGE_ROUNDING:
            cause = f"{value:g} is outside the joint's range, {low:g} to {high:g} (rad or m)"
            raise InputError(cause, key=(*key, name))
        qpos[joint.qposadr] = value
    for joint in joints:
        if joint.limited[0]:
            qpos[joint.qposadr] = np.clip(qpos[joint.qposadr], *joint.range)
    follow_leaders(model, qpos)
    return qpos


def standing_qpos(model: mujoco.MjModel, robot: Robot) -> NDArray[np.float64]:
    """The robot in its posture, facing along x, with its feet's frames centred on the origin."""
    data = mujoco.MjData(model)
    posture = robot.model.posture if robot.model else {}
    data.qpos = posed(model, posture, ("robot", "model", "posture"))
    mujoco.mj_kinematics(model, data)
    feet = {name: limb for name, limb in robot.effectors.items() if limb.kind == "foot"}
    # The frames of flat feet say which way the model faces. A point foot's may lie any way.
    if feet and all(any((*limb.cop_x, *limb.cop_y)) for limb in feet.values()):
        soles = np.mean([data.site(site_name(name)).xmat for name in feet], axis=0).reshape(3, 3)
        turn_upright(model, data, nearest_axes(soles[:, 0], soles[:, 2]))
    qpos: NDArray[np.float64] = data.qpos.copy()
    if feet:
        qpos[:3] -= np.mean([data.site(site_name(name)).xpos for name in feet], axis=0)
    return qpos


def _not_among(what: str, name: str, known: Iterable[str], where: str) -> str:
    names = list(known)
    close = nearest(name, names)
    hint = f" Did you mean {close!r}?" if close else ""
    return f"{where} has no {what} {shown(name)}.{hint} Its {what}s are: {', '.join(names)}"
