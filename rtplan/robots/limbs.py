"""A limb of a model: its joints, how far it reaches, and how a leg bends."""

from dataclasses import dataclass

import mujoco
import numpy as np
from scipy.optimize import least_squares, minimize

from rtplan.errors import InputError
from rtplan.model.angles import Array
from rtplan.robots.fitting import is_simple_joint

# Joints within this part of a limb's length from either end belong to the hip or to the ankle.
_CLUSTER = 0.3
# A side branch with this many joints is another limb, not a linkage.
_JOINTS_OF_A_LIMB = 3
# In lengths of the limb, and in radians.
_NEAR_ENOUGH = 0.02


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
    """Along its joints, m."""


def find_limb(model: mujoco.MjModel, data: mujoco.MjData, link: int, others: list[int]) -> Limb:
    """`others` are the links of the other effectors."""
    joints = _joints_of_limb(model, link, others)
    if not joints:
        raise InputError(f"the link {model.body(link).name!r} has no joint of its own to move it")
    # A leg may end in a shin, whose origin is the knee.
    tips = [data.xpos[link], *data.geom_xpos[model.geom_bodyid == link]]
    tip = max(tips, key=lambda point: float(np.linalg.norm(point - data.xanchor[joints[-1]])))
    corners = np.vstack([data.xanchor[joints], tip])
    along = np.cumsum([0, *np.linalg.norm(np.diff(corners, axis=0), axis=1)])
    length, part = float(along[-1]), along[:-1] / max(along[-1], 1e-9)
    hip = 1 if len(joints) > 2 and part[1] < _CLUSTER else 0
    # Of the joints in the middle, the knee is the one that does not just twist the limb.
    lengthwise = (tip - corners[0]) / max(float(np.linalg.norm(tip - corners[0])), 1e-9)
    twist = np.abs(data.xaxis[joints] @ lengthwise)
    knee = int((np.abs(part - 0.5) + 0.3 * twist).argmin())
    ankle = next(
        (j for j, p in zip(joints[knee + 1 :], part[knee + 1 :], strict=True) if p > 1 - _CLUSTER),
        None,
    )
    return Limb(link, joints, joints[hip], joints[knee], ankle, length)


def longest_reach(
    model: mujoco.MjModel, data: mujoco.MjData, limb: Limb, body: int, point: Array
) -> float:
    """How far from the hip, within the joints' ranges, the point gets that now lies on `body`."""
    local = (point - data.xpos[body]) @ data.xmat[body].reshape(3, 3)
    moved, addresses = _copy_of(model, data), model.jnt_qposadr[limb.joints]

    def shortness(angles: Array) -> float:
        moved.qpos[addresses] = angles
        mujoco.mj_kinematics(model, moved)
        reached = moved.xpos[body] + moved.xmat[body].reshape(3, 3) @ local
        return -float(np.linalg.norm(reached - moved.xanchor[limb.hip]))

    bounds = list(zip(*_ranges(model, limb.joints), strict=True))
    return -float(minimize(shortness, data.qpos[addresses], bounds=bounds, tol=1e-12).fun)


def bend_leg(
    model: mujoco.MjModel, data: mujoco.MjData, leg: Limb, sole: Array, target: Array
) -> bool:
    """Changes `data` to bring the foot's point at `sole` to `target`, and says if it got there."""
    addresses, (low, high) = model.jnt_qposadr[leg.joints], _ranges(model, leg.joints)
    axes = data.xmat[leg.link].reshape(3, 3).copy()
    keep_level = leg.ankle is not None
    local, before = (sole - data.xpos[leg.link]) @ axes, data.qpos[addresses]

    def errors(angles: Array) -> Array:
        data.qpos[addresses] = angles
        mujoco.mj_kinematics(model, data)
        now = data.xmat[leg.link].reshape(3, 3)
        miss = (data.xpos[leg.link] + now @ local - target) / leg.length
        return np.concatenate([miss, keep_level * (now - axes).ravel(), 1e-3 * (angles - before)])

    # A straight leg could bend either way: start with the knee forward, if its range allows.
    knee, start = leg.joints.index(leg.knee), before.copy()
    bend = 0.5 if data.xaxis[leg.knee][1] > 0 else -0.5
    fits = low[knee] < start[knee] + bend < high[knee] and not _is_bent_backward(data, leg, sole)
    start[knee] += bend if fits else -bend
    best = least_squares(errors, np.clip(start, low, high), bounds=(low, high)).x
    return bool(np.abs(errors(best)).max() < _NEAR_ENOUGH)


def _is_bent_backward(data: mujoco.MjData, leg: Limb, sole: Array) -> bool:
    middle = (data.xanchor[leg.hip] + sole) / 2
    return bool(data.xanchor[leg.knee][0] < middle[0] - 0.1 * leg.length)


def _joints_of_limb(model: mujoco.MjModel, link: int, others: list[int]) -> list[int]:
    """Up from the link to the trunk, which is where another limb branches off."""
    joints: list[int] = []
    part = model.body_weldid[link]
    while model.body_parentid[part] != 0 and not any(_carries(model, part, o) for o in others):
        own = np.flatnonzero(model.jnt_bodyid == part).tolist()
        joints[:0] = [joint for joint in own if is_simple_joint(model, joint)]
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


def _ranges(model: mujoco.MjModel, joints: list[int]) -> tuple[Array, Array]:
    limited = model.jnt_limited[joints, None]
    low, high = np.where(limited, model.jnt_range[joints], (-np.inf, np.inf)).T
    return low, high


def _copy_of(model: mujoco.MjModel, data: mujoco.MjData) -> mujoco.MjData:
    copy = mujoco.MjData(model)
    copy.qpos = data.qpos
    return copy
