"""How far a cycle looks: which steps its plan holds."""

from rtplan.footsteps.placer import Placer
from rtplan.footsteps.tail import braking_periods
from rtplan.model.limits import SAME_INSTANT
from rtplan.model.scenario import Scenario, time_unit
from rtplan.schedule.schedule import Schedule


class HorizonTiming:
    """In seconds."""

    def __init__(self, scenario: Scenario) -> None:
        unit, self.length = time_unit(scenario), scenario.runtime.horizon
        self.lead = 2.5 * unit
        """A step is planned this long before it lifts, so that the weight can be shifted."""
        self.lean = unit
        """This long before it lifts, the body leans into it, and it can no longer be cancelled."""
        self.settle = 2.0 * unit
        """From the last landing to the end of the plan."""

    def last_step(self, placer: Placer, schedule: Schedule, start: float) -> int:
        """The last that a plan holds before its stopping tail."""
        phases, times = schedule.phases, schedule.steps()
        row_of = {step: row for row, step in enumerate(phases["step"].tolist())}
        velocity, period = phases["velocity"], phases["period"].tolist()

        def stopped(step: int) -> float:
            if (row := row_of.get(step)) is None:
                return times[step][1]
            periods = braking_periods(placer, velocity[row].tolist(), period[row])
            return times[step][1] + float(period[row]) * periods

        kept, until = schedule.committed, start + self.length - self.settle
        for step, (lifts, lands, _) in reversed(times.items()):
            soon = lifts <= start + self.lead + SAME_INSTANT
            if step <= kept or soon or (lands <= until and stopped(step) <= until):
                kept = max(kept, step)
                break
        # Steps that themselves come to rest as soon as a tail would are the better tail.
        last = next(reversed(times), kept)
        ends = kept in times and last > kept and times[last][1] <= stopped(kept)
        return last if ends and stopped(last) <= stopped(kept) else kept
