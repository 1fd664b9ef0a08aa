"""A limb of a model: its joints, and how far it reaches."""

from dataclasses import dataclass
from typing import NamedTuple

import mujoco
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

from rtplan.errors import InputError
from rtplan.model.angles import Array
from rtplan.robots.coupling import follow_leaders
from rtplan.robots.drives import hardly_turns
from rtplan.robots.fitting import is_simple_joint

# Joints within this part of a limb's length from either end belong to the hip or to the ankle.
_CLUSTER = 0.3
# A side branch with this many joints is another limb, not a linkage.
_JOINTS_OF_A_LIMB = 3
# The least cosine between a joint's axis and one that it counts as turning about.
_TURNS_ABOUT = 0.5
_PARALLEL = 0.95
_NEARLY = 0.7


@dataclass(frozen=True)
class Limb:
    """Legs' words serve for arms too: shoulder, elbow and wrist."""

    link: int
    joints: list[int]
    """From the trunk outward."""
    hip: int
    knee: int
    ankle: int | None
    length: float
    """Along its joints, in the plane that it folds in, m."""


class Reach(NamedTuple):
    """A ball that holds a limb's contact, in the world."""

    centre: Array
    radius: float


def find_limb(model: mujoco.MjModel, data: mujoco.MjData, link: int, others: list[int]) -> Limb:
    """`others` are the links of the other effectors."""
    joints = _joints_of_limb(model, link, others)
    if not joints:
        raise InputError(f"the link {model.body(link).name!r} has no joint of its own to move it")
    # A leg may end in a shin, whose origin is the knee.
    beyond_com = 2 * data.xipos[link] - data.xpos[link]
    tips = [data.xpos[link], beyond_com, *data.geom_xpos[model.geom_bodyid == link]]
    tip = max(tips, key=lambda point: float(np.linalg.norm(point - data.xanchor[joints[-1]])))
    corners, axes = np.vstack([data.xanchor[joints], tip]), data.xaxis[joints]
    # The knee is the joint that folds the limb most: its axis is far from both ends. The wrist
    # of a long hand may fold it about as much, but comes later.
    levers = [
        np.linalg.norm(np.cross(end - corners[:-1], axes), axis=1) for end in corners[[0, -1]]
    ]
    is_slide = model.jnt_type[joints] == int(mujoco.mjtJoint.mjJNT_SLIDE)
    folds = np.where(is_slide, np.abs(axes @ (tip - corners[0])) / 2, np.minimum(*levers))
    knee = int((folds >= _NEARLY * folds.max()).argmax())
    ways = across_knee(model, data, joints[knee], np.diff(corners, axis=0))
    along = np.cumsum([0, *np.linalg.norm(ways, axis=1)])
    length, part = float(along[-1]), along[:-1] / max(along[-1], 1e-9)
    hip = 1 if len(joints) > 2 and part[1] < _CLUSTER else 0
    # The thigh swings about the joint that is parallel to the knee, wherever that is mounted.
    hip = next((j for j in range(hip, knee) if abs(axes[j] @ axes[knee]) > _PARALLEL), hip)
    ankle = next(
        (j for j, p in zip(joints[knee + 1 :], part[knee + 1 :], strict=True) if p > 1 - _CLUSTER),
        None,
    )
    return Limb(link, joints, joints[hip], joints[knee], ankle, length)


def across_knee(model: mujoco.MjModel, data: mujoco.MjData, knee: int, ways: Array) -> Array:
    """Vectors within the plane that the limb folds in. What lies along the knee's axis, such as a
    thigh mounted outboard of its hip, adds nothing to the limb's length."""
    axis = data.xaxis[knee] * (model.jnt_type[knee] == int(mujoco.mjtJoint.mjJNT_HINGE))
    return np.asarray(ways - (ways @ axis)[..., None] * axis)


def turning_joints(
    model: mujoco.MjModel, data: mujoco.MjData, leg: Limb, axes: Array
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """For each column of `axes`: whether a joint above the ankle turns the foot about it, and
    whether one of the ankle does."""
    is_hinge = model.jnt_type[leg.joints] == int(mujoco.mjtJoint.mjJNT_HINGE)
    turns = (np.abs(data.xaxis[leg.joints] @ axes) > _TURNS_ABOUT) & is_hinge[:, None]
    ankle = len(leg.joints) if leg.ankle is None else leg.joints.index(leg.ankle)
    return turns[:ankle].any(axis=0), turns[ankle:].any(axis=0)


def reach_of(
    model: mujoco.MjModel, data: mujoco.MjData, limb: Limb, contact: Array, ankle: int | None
) -> Reach:
    """Over a flat sole the `ankle` stays put, so the hip moves in a ball around that."""
    body, end = (
        (limb.link, contact) if ankle is None else (model.jnt_bodyid[ankle], data.xanchor[ankle])
    )
    way = across_knee(model, data, limb.knee, end - data.xanchor[limb.hip])
    return Reach(contact - way, longest_reach(model, data, limb, body, end))


def longest_reach(
    model: mujoco.MjModel, data: mujoco.MjData, limb: Limb, body: int, point: Array
) -> float:
    """How far from the hip, within the joints' ranges, the point gets that now lies on `body`."""
    local = (point - data.xpos[body]) @ data.xmat[body].reshape(3, 3)
    moved, addresses = _copy_of(model, data), model.jnt_qposadr[limb.joints]

    def shortness(angles: Array) -> float:
        moved.qpos[addresses] = angles
        follow_leaders(model, moved.qpos)
        mujoco.mj_kinematics(model, moved)
        reached = moved.xpos[body] + moved.xmat[body].reshape(3, 3) @ local
        way = across_knee(model, moved, limb.knee, reached - moved.xanchor[limb.hip])
        return -float(np.linalg.norm(way))

    bounds = list(zip(*joint_ranges(model, limb.joints), strict=True))
    return -float(minimize(shortness, data.qpos[addresses], bounds=bounds, tol=1e-12).fun)


def _joints_of_limb(model: mujoco.MjModel, link: int, others: list[int]) -> list[int]:
    """Up from the link to the trunk, which is where another limb branches off."""
    joints: list[int] = []
    part, stuck = model.body_weldid[link], hardly_turns(model)
    while model.body_parentid[part] != 0 and not any(_carries(model, part, o) for o in others):
        own = np.flatnonzero(model.jnt_bodyid == part).tolist()
        joints[:0] = [joint for joint in own if is_simple_joint(model, joint) and not stuck[joint]]
        parent = model.body_weldid[model.body_parentid[part]]
        beside = [
            body
            for body in model.jnt_bodyid
            if body != parent and _carries(model, parent, body) and not _carries(model, part, body)
        ]
        if len(beside) >= _JOINTS_OF_A_LIMB:
            break
        part = parent
    return joints


def _carries(model: mujoco.MjModel, ancestor: int, body: int) -> bool:
    while body > ancestor:
        body = model.body_parentid[body]
    return bool(body == ancestor)


def joint_ranges(model: mujoco.MjModel, joints: list[int]) -> tuple[Array, Array]:
    limited = model.jnt_limited[joints, None]
    low, high = np.where(limited, model.jnt_range[joints], (-np.inf, np.inf)).T
    return low, high


def _copy_of(model: mujoco.MjModel, data: mujoco.MjData) -> mujoco.MjData:
    copy = mujoco.MjData(model)
    copy.qpos = data.qpos
    return copy
