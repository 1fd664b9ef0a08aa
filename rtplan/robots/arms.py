"""How arms hang when no posture says: a little out from the body, with the elbows bent."""

import mujoco
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

from rtplan.model.angles import Array
from rtplan.robots.limbs import Limb, joint_ranges
from rtplan.robots.shapes import collides

# How far out an arm leans, as a tangent. The first that leaves it clear of the body is taken.
_LEANS = (0.25, 0.35, 0.45, 0.6, 0.8)
# In lengths of the arm.
_CLEARANCE = 0.1
# Forward, as tangents: the elbow is behind the shoulder, so the hand is not far ahead of it.
_UPPER_ARM, _FOREARM = -0.2, 0.8
# A joint keeps this far from its stops, rad, or a quarter of its range.
_FROM_THE_STOP = 0.2
_KEEP_STILL = 0.1


def hang_arms(model: mujoco.MjModel, data: mujoco.MjData, left: Limb, right: Limb) -> None:
    """Changes `data`. The model faces +x with z up, and has its collision shapes."""
    for arm, side in ((left, 1), (right, -1)):
        before = data.qpos.copy()
        for lean in _LEANS:
            data.qpos = before
            mujoco.mj_kinematics(model, data)
            _point(model, data, arm, side * lean)
            if _is_clear(model, data, arm):
                break


def _point(model: mujoco.MjModel, data: mujoco.MjData, arm: Limb, lean: float) -> None:
    addresses, (low, high) = model.jnt_qposadr[arm.joints], joint_ranges(model, arm.joints)
    margin = np.minimum(_FROM_THE_STOP, (high - low) / 4)
    low, high = low + margin, high - margin
    start = data.qpos[addresses].clip(low, high)
    wanted = _unit(np.array([(_UPPER_ARM, lean, -1), (_FOREARM, lean, -1)]))
    # The wrist stays straight, so only the joints up to the elbow move.
    count = arm.joints.index(arm.knee) + 1
    data.qpos[addresses] = start

    def errors(angles: Array) -> Array:
        data.qpos[addresses[:count]] = angles
        mujoco.mj_kinematics(model, data)
        hand = data.xipos[model.body_weldid[arm.link]]
        corners = np.array([data.xanchor[arm.hip], data.xanchor[arm.knee], hand])
        misses = _unit(np.diff(corners, axis=0)) - wanted
        return np.append(misses, _KEEP_STILL * (angles - start[:count]))

    errors(least_squares(errors, start[:count], bounds=(low[:count], high[:count])).x)


def _is_clear(model: mujoco.MjModel, data: mujoco.MjData, arm: Limb) -> bool:
    """From the elbow on: the upper arm starts at the trunk, so is never far from it."""
    solid = np.array([geom for geom in range(model.ngeom) if collides(model, geom)], int)
    in_arm, in_forearm = (
        _carried_by(model, model.jnt_bodyid[joint])[model.geom_bodyid[solid]]
        for joint in (arm.joints[0], arm.knee)
    )
    room = _CLEARANCE * arm.length
    return all(
        mujoco.mj_geomDistance(model, data, one, other, 2 * room, None) > room
        for one in solid[in_forearm]
        for other in solid[~in_arm]
    )


def _carried_by(model: mujoco.MjModel, link: int) -> NDArray[np.bool_]:
    carried: NDArray[np.bool_] = np.arange(model.nbody) == link
    for body in range(link + 1, model.nbody):
        carried[body] = carried[model.body_parentid[body]]
    return carried


def _unit(rows: Array) -> Array:
    return np.asarray(rows / np.linalg.norm(rows, axis=1, keepdims=True).clip(1e-9))
