"""Brings the schedule into line with the contacts that the controller measures."""

import math
from dataclasses import dataclass, field

import numpy as np

from rtplan.model.angles import Array
from rtplan.model.scenario import Scenario, speed_unit
from rtplan.replanning.schedule import Schedule
from rtplan.replanning.strides import Foothold
from rtplan.runtime.messages import RobotState

# A swing ends at rest, so any sensor reports its touchdown a little after the fact. In seconds.
_GRACE = 0.02
# How fast a late limb feels for the surface, in √(g h).
_DESCENT = 0.05
# A foot on a steeper surface says little about the ground's height.
_LEVEL = 0.5


@dataclass
class Touchdowns:
    """What one state showed."""

    rise: float = 0.0
    """How much higher than planned the ground was found, m."""
    landed: list[Foothold] = field(default_factory=list)
    fault: str | None = None
    """Names a limb that is more than `max_late` late."""


def reconcile(
    schedule: Schedule, scenario: Scenario, state: RobotState, stamp: float, start: float
) -> Touchdowns:
    """`stamp` is the time of the state, and `start` that of the plan to be made from it."""
    found, names = Touchdowns(), list(scenario.robot.effectors)
    lifted = dict.fromkeys(names, -math.inf)
    waiting: set[str] = set()
    for foothold, end in schedule.spans(schedule.promised):
        index, name = names.index(foothold.effector), foothold.effector
        touches = bool(state.active[index])
        if foothold.landed is not None:
            if touches and stamp < end:
                _measure(foothold, state, index)
        elif stamp >= end and foothold.overdue is None:
            foothold.landed = foothold.start  # it came and went while no state was read
        elif name not in waiting:
            due = foothold.start if foothold.overdue is None else foothold.overdue
            # In the first half of a swing, a touch is a limb that has not yet got away.
            earliest = max(due - scenario.runtime.early_window, (lifted[name] + due) / 2)
            if touches and stamp >= earliest:
                found.rise += _land(schedule, scenario, foothold, state, index, start)
                found.landed.append(foothold)
            elif stamp > due + scenario.runtime.max_late:
                found.fault = f"{name} has not touched down {stamp - due:.2f} s after it was due"
            elif stamp > due + _GRACE:
                _descend(schedule, scenario, foothold, start)
            waiting.add(name)
        lifted[name] = end
    return found


def _measure(foothold: Foothold, state: RobotState, index: int) -> None:
    w, x, y, z = state.quaternion[index].tolist()
    if w or x or y or z:
        foothold.position, foothold.quaternion = state.position[index].copy(), (w, x, y, z)


def _land(
    schedule: Schedule,
    scenario: Scenario,
    foothold: Foothold,
    state: RobotState,
    index: int,
    start: float,
) -> float:
    normal: Array = foothold.rotation[:, 2]
    if foothold.overdue is not None and foothold.start > start:
        schedule.delay(start - foothold.start, foothold.start)
    foothold.landed = min(foothold.start, start)
    _measure(foothold, state, index)
    if scenario.robot.effectors[foothold.effector].kind != "foot" or normal[2] < _LEVEL:
        return 0.0
    feet = sum(
        abs(other.start - foothold.start) < 1e-6 for other, _ in schedule.spans(schedule.promised)
    )
    return float((foothold.position - foothold.nominal) @ normal / normal[2]) / feet


def _descend(schedule: Schedule, scenario: Scenario, foothold: Foothold, start: float) -> None:
    """Puts the landing off until the next plan can have taken over, and lower down."""
    if foothold.overdue is None:
        foothold.overdue = foothold.start
    landing = start + max(2 / scenario.runtime.rate, 0.1 * np.sqrt(scenario.robot.com_height))
    if (by := landing - foothold.start) <= 0:
        return
    speed = max(scenario.swing.touchdown_speed, _DESCENT * speed_unit(scenario))
    moving = min(by, landing - start)
    foothold.position = foothold.position - foothold.rotation[:, 2] * speed * moving
    schedule.delay(by, foothold.start)
