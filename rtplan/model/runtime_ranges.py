"""What the loop accepts as `runtime`. A stored scenario opens whatever it holds there."""

from rtplan.errors import InputError, KeyPath
from rtplan.model.scenario import Scenario, place_of, time_unit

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
_MAX_INTERVALS = 1000


def check_runtime(scenario: Scenario) -> None:
    def refusal(cause: str, key: KeyPath) -> InputError:
        file, line = place_of(scenario, key)
        return InputError(cause, key=key, file=file, line=line)

    for name, (least, most, unit) in _RANGES.items():
        value = getattr(scenario.runtime, name)
        if value is not None and not least <= value <= most:
            cause = f"must be from {least:g} to {most:g} {unit}, not {value:g}"
            if unit == "s" and least <= value / 1000 <= most:
                cause += f"; for {value:g} ms, write {value / 1000:g}"
            raise refusal(cause, ("runtime", name))
    # However short the horizon, a cycle plans far enough to come to rest.
    span = max(scenario.runtime.horizon, 2 * time_unit(scenario))
    if (intervals := round(span / scenario.dt)) > _MAX_INTERVALS:
        cause = (
            f"a cycle of {span:.3g} s would have {intervals:,} intervals of {scenario.dt:g} s, and "
            f"the limit is {_MAX_INTERVALS:,}; raise dt, or shorten runtime.horizon"
        )
        raise refusal(cause, ("dt",))
