"""Puts the robot where a scenario starts."""

import mujoco
import numpy as np
from scipy.linalg import block_diag

from rtplan.errors import InputError
from rtplan.model.angles import Array
from rtplan.model.contact import Contact
from rtplan.model.scenario import Scenario, place_of
from rtplan.robots.coupling import follow_leaders
from rtplan.sim.fullbody.body import Body
from rtplan.sim.fullbody.kinematics import Kinematics, facing, turn_between

_ITERATIONS = 100
_LARGEST_MOVE = 0.2
_TORSO_WEIGHT, _POSTURE_WEIGHT = 3e-3, 1e-3
_TOLERANCE = 1e-3


def first_stance(scenario: Scenario) -> dict[int, Contact]:
    """By the effector's index."""
    names = list(scenario.robot.effectors)
    return {names.index(c.effector): c for c in scenario.contacts if c.start == 0}


def initial_state(body: Body, scenario: Scenario) -> tuple[Array, Array]:
    """`qpos` and `qvel` that meet the first stance, the CoM and the momenta."""
    stance, kinematics = first_stance(scenario), Kinematics(body)
    feet = [contact.rotation[:2, 0] for limb, contact in stance.items() if body.feet[limb]]
    forward = np.sum(feet, axis=0) if feet else (1.0, 0.0)
    upright = facing(np.arctan2(forward[1], forward[0]))
    qpos, rest = body.standing.copy(), np.zeros(body.model.nv)
    mujoco.mju_mulQuat(qpos[3:7], upright, body.standing[3:7])
    kinematics.update(qpos, rest)
    qpos[:3] += scenario.initial.com - kinematics.com
    preferences = np.zeros((len(rest) - 3, len(rest)))
    preferences[3:, 6:] = _POSTURE_WEIGHT * np.eye(len(rest) - 6)
    free = block_diag(np.eye(6), body.drives.motions)
    for _ in range(_ITERATIONS):
        kinematics.update(qpos, rest)
        rows, errors = _demands(body, kinematics, scenario, stance)
        preferences[:3, 3:6] = _TORSO_WEIGHT * kinematics.data.xmat[body.root].reshape(3, 3)
        lean = _TORSO_WEIGHT * turn_between(kinematics.torso_quaternion, upright)
        wishes = np.concatenate((lean, _POSTURE_WEIGHT * (body.standing - qpos)[7:]))
        wanted = np.append(errors, wishes)
        move = free @ np.linalg.lstsq(np.vstack((rows, preferences)) @ free, wanted, rcond=None)[0]
        if (largest := np.abs(move).max()) < 1e-9:
            break
        mujoco.mj_integratePos(body.model, qpos, move, min(1.0, _LARGEST_MOVE / largest))
        qpos[7:] = qpos[7:].clip(*body.ranges.T)
        follow_leaders(body.model, qpos)
    if (miss := np.abs(errors).max()) > _TOLERANCE:
        file, line = place_of(scenario, ("initial", "com"))
        cause = (
            f"the model cannot stand on the first contacts with its CoM here (off by {miss:.3f} m "
            "or rad). Move the CoM, or give the robot's `model` a `posture` with bent knees"
        )
        raise InputError(cause, key=("initial", "com"), file=file, line=line)

    spin = np.zeros((3, len(rest)))
    mujoco.mj_angmomMat(body.model, kinematics.data, spin, body.root)
    velocity = np.divide(scenario.initial.linear_momentum, scenario.robot.mass)
    rates = np.concatenate((scenario.initial.angular_momentum, velocity, np.zeros(len(rows) - 3)))
    return qpos, free @ np.linalg.lstsq(np.vstack((spin, rows)) @ free, rates, rcond=None)[0]


def _demands(
    body: Body, now: Kinematics, scenario: Scenario, stance: dict[int, Contact]
) -> tuple[Array, Array]:
    """The Jacobian and the error of the CoM, then of each contact."""
    rows, errors = [np.zeros((3, body.model.nv))], [scenario.initial.com - now.com]
    mujoco.mj_jacSubtreeCom(body.model, now.data, rows[0], body.root)
    for limb, contact in stance.items():
        rows.append(now.jacobian[limb, :3])
        errors.append(contact.position - now.position[limb])
        if body.flat[limb]:
            quaternion = np.empty(4)
            mujoco.mju_mat2Quat(quaternion, contact.rotation.ravel())
            # An edge may roll about itself, as it must under a leg with no ankle roll.
            effector = body.robot.effectors[contact.effector]
            is_held = np.append(np.ptp([effector.cop_y, effector.cop_x], axis=1) > 0, True)
            axes = contact.rotation.T[is_held]
            rows.append(axes @ now.jacobian[limb, 3:])
            errors.append(axes @ turn_between(now.quaternion[limb], quaternion))
    return np.vstack(rows), np.concatenate(errors)
