"""Checks the times that a plan has moved."""

import numpy as np

from rtplan.model.limits import SAME_INSTANT
from rtplan.model.scenario import time_unit
from rtplan.model.timing import climbing, swing_times
from rtplan.schedule.horizon import Horizon

# In √(h / g).
_TOLERANCE = 2e-3


def keeps_timing_limits(given: Horizon, retimed: Horizon) -> bool:
    """Fixed switches stay, all keep their order, and no swing goes further beyond its limits."""
    old, new = (
        np.nan_to_num([horizon.schedule.phases[key] for key in ("start", "end")], posinf=1e9)
        for horizon in (given, retimed)
    )
    order = old.argsort(axis=None)
    old_gaps, new_gaps = np.diff(old.flat[order]), np.diff(new.flat[order])
    if (new != old)[old <= given.free[0]].any():
        return False
    if ((old_gaps > SAME_INSTANT) & (new_gaps <= SAME_INSTANT)).any():
        return False
    limbs = given.schedule.phases["effector"]
    rows = np.lexsort((old[0], limbs))
    before, after = (
        (times[0, rows[1:]] - times[1, rows[:-1]])[np.diff(limbs[rows]) == 0]
        for times in (old, new)
    )
    shortest, longest = swing_times(given.scenario)
    usual, speed = climbing(given.scenario.robot)
    rises = abs(np.diff(given.schedule.phases["nominal"][rows, 2]))[np.diff(limbs[rows]) == 0]
    least = shortest + np.maximum(rises - usual, 0.0) / speed
    allowed = np.clip(after, np.minimum(before, least), np.maximum(before, longest))
    return bool((abs(after - allowed) <= _TOLERANCE * time_unit(given.scenario)).all())
