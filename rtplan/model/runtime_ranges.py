"""What the loop accepts as `runtime`. A stored scenario opens whatever it holds there."""

import numpy as np

from rtplan.errors import InputError, KeyPath
from rtplan.model.gait import GaitTiming
from rtplan.model.scenario import Scenario, place_of, switch_times, time_unit

# Wide enough for any robot, and narrow enough to catch milliseconds and millimetres.
_RANGES = {
    "rate": (0.5, 10_000, "Hz"),
    "horizon": (0.01, 30, "s"),
    "deadline": (1e-5, 2, "s"),
    "max_state_age": (1e-4, 10, "s"),
    "commit_time": (0, 5, "s"),
    "early_window": (0, 5, "s"),
    "max_late": (0, 5, "s"),
    "tolerance": (1e-6, 1, "CoM heights"),
    "contact_deadline": (1e-3, 300, "s"),
}
# What the loop's channel holds.
_MAX_INTERVALS = 512


def check_runtime(scenario: Scenario) -> None:
    def refusal(cause: str, key: KeyPath) -> InputError:
        file, line = place_of(scenario, key)
        return InputError(cause, key=key, file=file, line=line)

    for name, (least, most, unit) in _RANGES.items():
        value = getattr(scenario.runtime, name)
        # What a gait fills in suits the robot's size and its gravity, whatever they are.
        is_given = name in scenario.runtime.model_fields_set and value is not None
        if is_given and not least <= value <= most:
            cause = f"must be from {least:g} to {most:g} {unit}, not {value:g}"
            if unit == "s" and least <= value / 1000 <= most:
                cause += f"; for {value:g} ms, write {value / 1000:g}"
            raise refusal(cause, ("runtime", name))
    # However short the horizon, a cycle plans far enough to come to rest.
    span, dt = max(scenario.runtime.horizon, 2 * time_unit(scenario)), scenario.dt
    # Each touchdown and lift-off ends an interval too.
    if scenario.gait is None:
        times = np.unique(switch_times(scenario))
        switches = (times.searchsorted(times + span) - np.arange(len(times))).max(initial=0)
        key, remedy = "contacts", "spread them out, or shorten runtime.horizon"
    else:
        cycle, period = GaitTiming.of(scenario.gait)
        switches = 2 * len(cycle) * span / period
        key, remedy = "gait", f"check its period of {period:g} s"
    if scenario.gait is not None and period > span:
        span = period
    elif span / dt > switches:
        key, remedy = "dt", "raise dt, or shorten runtime.horizon"
    if (intervals := round(span / dt + switches)) > _MAX_INTERVALS:
        cause = (
            f"a cycle of {span:.3g} s at dt {dt:g} s would have up to {intervals:,} intervals, and "
            f"the limit is {_MAX_INTERVALS}; {remedy}"
        )
        raise refusal(cause, (key,))
