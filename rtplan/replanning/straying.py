"""Notices when the plans move the coming step far from where it was chosen, as after a push."""

import math
from typing import NamedTuple

from rtplan.model.angles import Array
from rtplan.model.poses import Shift
from rtplan.model.scenario import State
from rtplan.replanning.schedule import Schedule
from rtplan.replanning.strides import Foothold
from rtplan.result import Plan

# In CoM heights.
_ASTRAY = 0.1


class Detour(NamedTuple):
    """How things will stand when a step that has gone astray lands."""

    stance: dict[str, Foothold]
    state: State


class Lookout:
    def __init__(self, com_height: float) -> None:
        self._far = _ASTRAY * com_height
        self._strayed: dict[Foothold, Array] = {}
        """The latest step to have gone astray, and where to."""

    def move(self, shift: Shift) -> None:
        self._strayed = {step: shift.point(place) for step, place in self._strayed.items()}

    def detour(self, schedule: Schedule, plan: Plan, start: float) -> Detour | None:
        """Once for each time that the step strays, and only if other steps follow it."""
        for kept, stride in enumerate(schedule.strides[: schedule.promised], 1):
            if stride.arrives > start and stride.footholds and kept < len(schedule.strides):
                step = stride.footholds[-1]
                if math.dist(step.position, self._strayed.get(step, step.nominal)) <= self._far:
                    return None
                self._strayed = {step: step.position}
                then = plan.sample(stride.arrives - start)
                state = State(
                    com=then.com,
                    linear_momentum=then.linear_momentum,
                    angular_momentum=then.angular_momentum,
                )
                return Detour(schedule.stances()[kept], state)
        return None
