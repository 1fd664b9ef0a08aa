"""The variables that outlive an interval, and their rows: footholds' shifts, switches' delays."""

import math
from typing import NamedTuple

import numpy as np

from rtplan._core.footholds import Shifts
from rtplan._core.strides import add_separations, add_stride_costs, add_swing_limits
from rtplan.model.angles import Array
from rtplan.model.robot import biped_feet, outward
from rtplan.model.swings import swept_sole
from rtplan.model.timing import PEAK_ACCELERATION, climbing, swing_acceleration, swing_times
from rtplan.momentum.units import Units
from rtplan.schedule.horizon import Horizon
from rtplan.schedule.schedule import Retiming

_NO_SOLE = (math.nan,) * 4
# On a single plan's times. At rest they change nothing else, and should then stay as given.
_FAINT = 2e-4


class Spans(NamedTuple):
    """K times from one contact switch to the next, which may change. In seconds."""

    switches: Array
    """(K+1). The first is fixed."""
    ends_fixed: bool
    """So is the last. Otherwise all that follows it moves with it."""
    gain: Array
    """(K, 2) the least and the most that may be added to each."""
    stretch: Array
    """(K) what has been added already."""


class Reserved:
    def __init__(self, horizon: Horizon, units: Units, spans: Spans | None) -> None:
        scenario, limbs = horizon.scenario, horizon.robot.effectors
        feet, weights = biped_feet(horizon.robot), scenario.weights
        sides = {e: outward(limbs[name]) for e, name in enumerate(limbs) if name in feet}
        free = len(spans.gain) - spans.ends_fixed if spans else 0
        relative = weights.foothold * horizon.relative
        shifts = Shifts(horizon, units.length, weights.foothold - relative, sides, free)
        self.program, self.positions = shifts.program, shifts.positions
        self._spans, self._unit = spans, units.time
        self.switches: tuple[Array, int, int] | None = None
        """As `Problem` takes them."""
        if spans:
            self.switches = spans.switches / units.time, free, self.program.variables - free
            stretch, gain = spans.stretch / units.time, spans.gain / units.time
            weight = weights.timing if horizon.receding else _FAINT
            shifts.add_spans(self.switches[2], gain, stretch, weight)
        elif not self.program.variables:
            return
        soles = np.array(
            [swept_sole(scenario, b) if b.kind == "foot" else _NO_SOLE for b in limbs.values()]
        )
        step = horizon.robot.step
        min_width = step.min_width if step and sides and all(sides.values()) else None
        add_separations(shifts, soles, min_width or 0.0)
        add_stride_costs(shifts, soles, relative)
        if horizon.receding or spans:
            reach = swing_acceleration(scenario) / PEAK_ACCELERATION
            limits = units.time, swing_times(scenario), reach, climbing(scenario.robot)
            add_swing_limits(shifts, horizon.airborne, self.switches, *limits)

    def retiming(self, x: Array) -> Retiming:
        """Where a solution puts the switches."""
        assert self._spans is not None
        assert self.switches is not None
        (_, free, first), times = self.switches, self._spans.switches.copy()
        times[1 : free + 1] += x[first : first + free] * self._unit
        return Retiming(self._spans.switches, times)
