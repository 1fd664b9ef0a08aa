"""How far a cycle looks: where its plan starts, which strides it holds, and where it ends."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from rtplan.model.angles import Array
from rtplan.model.limits import SAME_INSTANT
from rtplan.model.scenario import Scenario, time_unit
from rtplan.replanning.schedule import Schedule


@dataclass(frozen=True)
class Horizon:
    """In seconds."""

    length: float
    dt: float
    lead: float
    """A stride is planned this long before it leaves, so that the weight can be shifted."""
    lean: float
    """This long before it leaves, the body is leaning into it: it can no longer be called off."""
    settle: float
    """From the last landing to the end of the plan."""

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        unit = time_unit(scenario)
        return cls(scenario.runtime.horizon, scenario.dt, 2.5 * unit, unit, 2.0 * unit)

    def start(self, schedule: Schedule, earliest: float) -> float:
        """A sliver of a first step would have wild forces, and merging it would move a knot."""
        knot = next(schedule.knots(earliest - 2 * SAME_INSTANT, self.dt))
        return knot if knot - earliest < 0.1 * self.dt else earliest

    def strides(self, schedule: Schedule, start: float) -> int:
        count = schedule.promised
        for stride in schedule.strides[count:]:
            soon = stride.leaves <= start + self.lead + SAME_INSTANT
            if not soon and stride.arrives > start + self.length - self.settle:
                break
            count += 1
        return count

    def knots(self, schedule: Schedule, strides: int, start: float) -> Array:
        arrives = schedule.strides[strides - 1].arrives if strides else start
        until = max(start + self.length - self.dt / 2, max(arrives, start) + self.settle)
        knots = [start]
        for knot in schedule.knots(start, self.dt):
            knots.append(knot)
            if knot >= until - SAME_INSTANT:
                break
        return np.array(knots)
