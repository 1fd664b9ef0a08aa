"""How legs stand when no posture says: bent, with the soles level and around the CoM."""

import mujoco
import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from rtplan.errors import InputError
from rtplan.model.angles import Array
from rtplan.robots.coupling import follow_leaders
from rtplan.robots.limbs import Limb, joint_ranges, reach_of, turning_joints
from rtplan.robots.shapes import UP, sole_of

# The parts of their reach at which legs stand, ever straighter: with ankles, and without. Those
# without step by bending. Where the joints allow none of them, they stand lower.
STRETCHES, _LOW = ((0.9, 0.78), (0.93, 0.82), (0.96, 0.86)), (0.85, 0.7)
# Bending the legs moves the CoM, so it is done this many times.
_ROUNDS = 3
# In lengths of the leg, and in radians.
_NEAR_ENOUGH = 0.02
# In lengths of the leg: a knee this far behind the line from hip to ankle points backward.
_KINK = 0.03
# rad: a joint this near its stop leaves the leg little room to step.
_CRAMPED, _AT_THE_STOP = 0.25, 1e-3


def crouch(model: mujoco.MjModel, data: mujoco.MjData, legs: list[Limb], straighter: int) -> None:
    """Changes `data`, in which the model faces +x with z up. It skips so many `STRETCHES`."""
    start, stopped = data.qpos.copy(), None
    for parts in (*STRETCHES[straighter:], *reversed(STRETCHES[:straighter]), _LOW):
        # Soles are usually drawn level, and a range that leaves out the zero tilts them.
        data.qpos[7:] = model.qpos0[7:]
        mujoco.mj_kinematics(model, data)
        drawn = [data.xmat[leg.link].reshape(3, 3).copy() for leg in legs]
        data.qpos = start
        mujoco.mj_kinematics(model, data)
        arrived = [
            _bend_legs(model, data, legs, parts, None if n else drawn) for n in range(_ROUNDS)
        ]
        if arrived[-1]:
            return
        stopped = _at_their_stops(model, data, legs) if stopped is None else stopped
    advice = f"check the ranges of {stopped}, which are in the way, or " * bool(stopped)
    raise InputError(
        f"found no way to stand on these feet with z up and the legs bent; {advice}give --posture"
    )


def _bend_legs(
    model: mujoco.MjModel,
    data: mujoco.MjData,
    legs: list[Limb],
    parts: tuple[float, float],
    drawn: list[Array] | None,
) -> bool:
    """The feet get the rotations `drawn`, or else those that level their soles."""
    mujoco.mj_comPos(model, data)
    patches = [sole_of(model, data, leg.link, leg.length) for leg in legs]
    soles = np.array([patch.position for patch in patches])
    reaches = [
        reach_of(model, data, *each, each[0].ankle) for each in zip(legs, soles, strict=True)
    ]
    hips = np.array([reach.centre for reach in reaches])
    if (soles[:, 2] > hips[:, 2]).any():
        return False
    lengths = [r.radius * parts[leg.ankle is None] for leg, r in zip(legs, reaches, strict=True)]
    targets = np.column_stack((hips[:, 0], soles[:, 1], hips[:, 2] - lengths))
    targets[:, 0] += data.subtree_com[1][0] - targets[:, 0].mean()
    targets[:, 2] = targets[:, 2].max()
    rotations = drawn or [
        Rotation.align_vectors(UP, patch.rotation[:, 2])[0].as_matrix()
        @ data.xmat[leg.link].reshape(3, 3)
        for leg, patch in zip(legs, patches, strict=True)
    ]
    goals = zip(legs, soles, targets, rotations, strict=True)
    arrived = [_bend_leg(model, data, *goal) for goal in goals]
    return all(arrived)


def _bend_leg(
    model: mujoco.MjModel,
    data: mujoco.MjData,
    leg: Limb,
    sole: Array,
    target: Array,
    rotation: Array,
) -> bool:
    """Brings the foot's point at `sole` to `target`, and its link to `rotation` as far as an
    ankle can. Says if it got there."""
    addresses, (low, high) = model.jnt_qposadr[leg.joints], joint_ranges(model, leg.joints)
    local = (sole - data.xpos[leg.link]) @ data.xmat[leg.link].reshape(3, 3)
    before, wanted, turn = data.qpos[addresses], np.empty(4), np.empty(3)
    mujoco.mju_mat2Quat(wanted, rotation.ravel())
    is_held = turning_joints(model, data, leg, np.eye(3))[1] | (False, False, leg.ankle is not None)

    def errors(angles: Array) -> Array:
        data.qpos[addresses] = angles
        follow_leaders(model, data.qpos)
        mujoco.mj_kinematics(model, data)
        now = data.xmat[leg.link].reshape(3, 3)
        miss = (data.xpos[leg.link] + now @ local - target) / leg.length
        mujoco.mju_subQuat(turn, wanted, data.xquat[leg.link])
        return np.concatenate([miss, is_held * (now @ turn), 1e-3 * (angles - before)])

    # A straight leg could bend either way: forward, unless its shape or its ranges say otherwise.
    knee = leg.joints.index(leg.knee)
    bend = 0.5 if (data.xaxis[leg.knee][1] > 0) != _is_bent_backward(data, leg, sole) else -0.5
    bends = [each for each in (bend, -bend) if low[knee] < before[knee] + each < high[knee]]
    starts = (before + each * np.eye(len(before))[knee] for each in bends or [-bend])
    best, *others = (
        least_squares(errors, start.clip(low, high), bounds=(low, high)).x for start in starts
    )
    for other in others:
        room, more = (np.minimum(each - low, high - each).min() for each in (best, other))
        if room < _CRAMPED < more and np.abs(errors(other)).max() < _NEAR_ENOUGH:
            best = other
    return bool(np.abs(errors(best)).max() < _NEAR_ENOUGH)


def _is_bent_backward(data: mujoco.MjData, leg: Limb, sole: Array) -> bool:
    hip, knee = data.xanchor[leg.hip], data.xanchor[leg.knee]
    line = (sole if leg.ankle is None else data.xanchor[leg.ankle]) - hip
    on_line = hip + line * ((knee - hip) @ line) / max(line @ line, 1e-12)
    return bool(knee[0] < on_line[0] - _KINK * leg.length)


def _at_their_stops(model: mujoco.MjModel, data: mujoco.MjData, legs: list[Limb]) -> str:
    return ", ".join(
        joint.name
        for joint in (model.joint(index) for leg in legs for index in leg.joints)
        if joint.limited[0] and np.abs(joint.range - data.qpos[joint.qposadr]).min() < _AT_THE_STOP
    )
