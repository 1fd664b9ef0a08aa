"""What a plan must be before a robot gets it."""

from weakref import WeakKeyDictionary

import numpy as np

from rtplan.errors import InputError
from rtplan.holding import packed_with_holding
from rtplan.model.angles import Array
from rtplan.model.report import RELAXATIONS
from rtplan.model.robot import is_point
from rtplan.model.scenario import momentum_unit, speed_unit
from rtplan.result import Plan
from rtplan.runtime.messages import RobotState, Status
from rtplan.sampling import Sample
from rtplan.verification import verify_trajectory

# How far a robot may be from a plan's start: in CoM heights, √(g h), M h √(g h) and radians.
_DISTANCE, _SPEED, _SPIN, _TURN = 0.025, 0.025, 0.02, 0.1

_ADMITTED: WeakKeyDictionary[Plan, bytes] = WeakKeyDictionary()


def admit(plan: Plan, *, allow_relaxation: bool = False) -> bytes:
    """The plan as it is published. Only the first call for a plan takes any time."""
    if plan.report.method in RELAXATIONS and not allow_relaxation:
        raise InputError(
            f"the plan was made by method '{plan.report.method}', which does not hold angular "
            "momentum: plan again with 'refined'"
        )
    if plan not in _ADMITTED:
        verdict = verify_trajectory(plan.scenario, plan, plan.report.method)
        if not verdict.ok:
            raise InputError(f"the plan fails verification: {'; '.join(verdict.faults)}")
        _ADMITTED[plan] = packed_with_holding(plan.scenario, plan.contacts, plan)
    return _ADMITTED[plan]


def differences_from_start(plan: Plan, state: RobotState) -> tuple[list[str], list[str]]:
    """How the robot is not where the plan starts: in what bears its weight, and in free limbs,
    of whose place a scenario says nothing."""
    start, scenario = plan.sample(0), plan.scenario
    reach = _DISTANCE * scenario.robot.com_height
    velocity = state.linear_momentum / scenario.robot.mass
    faults = [
        *_apart("the CoM", state.com, start.com, reach, "m"),
        *_apart("its velocity", velocity, start.com_velocity, _SPEED * speed_unit(scenario), "m/s"),
        *_apart(
            "its angular momentum",
            state.angular_momentum,
            start.angular_momentum,
            _SPIN * momentum_unit(scenario),
            "N·m·s",
        ),
    ]
    if state.status in (Status.OK, Status.STALE) and state.plan_id:
        faults.append(f"it is still following plan {state.plan_id}")
    free = []
    for index, name in enumerate(plan.effectors):
        if state.active[index] != start.active[index]:
            faults.append(f"{name} {'touches' if state.active[index] else 'does not touch'}")
        elif start.active[index]:
            faults += _apart(name, state.position[index], start.position[index], reach, "m")
            if not is_point(scenario.robot.effectors[name]):  # a point may roll as it likes
                faults += _turned(name, state, start, index)
        elif state.quaternion[index].any():
            free += _apart(name, state.position[index], start.position[index], reach, "m")
    return faults, free


def _apart(what: str, measured: Array, planned: Array, limit: float, unit: str) -> list[str]:
    if np.linalg.norm(measured - planned) <= limit:  # false of NaN
        return []
    here, there = (", ".join(f"{round(x, 3) + 0.0:g}" for x in v) for v in (measured, planned))
    return [f"{what} is ({here}) {unit}, not within {limit:.2g} of ({there})"]


def _turned(name: str, state: RobotState, start: Sample, index: int) -> list[str]:
    measured = state.quaternion[index]
    if not measured.any():
        return []
    cosine = abs(measured @ start.quaternion[index]) / np.linalg.norm(measured)
    angle = 2 * np.arccos(np.minimum(cosine, 1))
    return [] if angle <= _TURN else [f"{name} is turned {angle:.2g} rad from its contact"]
