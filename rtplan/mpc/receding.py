"""The loop's schedule over time: which steps are committed, cancelled, braking or over."""

import math
from bisect import bisect_right

import numpy as np

from rtplan.footsteps.placer import Placer
from rtplan.footsteps.scripted import Aim
from rtplan.footsteps.tail import add_tail, tail_is_needed
from rtplan.footsteps.terrain import Terrain
from rtplan.model.limits import MAX_EFFECTORS, SAME_INSTANT
from rtplan.model.poses import Shift
from rtplan.model.scenario import position_tolerance
from rtplan.mpc.cycle import Changes, Timeline
from rtplan.schedule.phases import NEVER
from rtplan.schedule.schedule import Lifts, Schedule, move

_NO_TAIL: tuple[Schedule, Lifts] = Schedule.blank(0), {}


class RecedingSchedule:
    """Times are seconds on the planner's clock."""

    def __init__(self, schedule: Schedule, placer: Placer) -> None:
        self.schedule, self._placer = schedule, placer
        self.aims: list[Aim] = []
        self.reached = 0
        """The last step that is over."""
        self.rested = 0.0
        """When that was, or when the standing robot was last given an order."""
        self._published = schedule.until(schedule.committed)
        """What the newest plan holds: the committed steps, any that were cancelled since, and
        its stopping tail. The robot takes them all unless another plan comes in time."""
        self._before_tail = schedule.committed
        self._tail_key: object = None
        self._tail: tuple[Schedule, Lifts] | None = None

    @property
    def ends(self) -> float:
        return max([self.rested, *self.schedule.switches()])

    @property
    def is_stepping(self) -> bool:
        return max(self.schedule.last_step, self._published.committed) > self.reached

    @property
    def has_cancelled(self) -> bool:
        return self._before_tail > self.schedule.committed

    def spare_step_lifts(self) -> float:
        """When the newest plan's first step begins that the schedule does not have."""
        if self._published.committed <= self.schedule.committed:
            return math.inf
        return self._published.steps()[self.schedule.committed + 1][0]

    def is_prepared(self) -> bool:
        """Whether the newest plan lifts the same limbs at the same times as the next step does."""
        step = self.schedule.committed + 1
        ours, theirs = (each.lifts(step, step) for each in (self.schedule, self._published))
        return (
            bool(ours)
            and ours.keys() == theirs.keys()
            and all(abs(time - theirs[limb][1]) <= SAME_INSTANT for limb, (_, time) in ours.items())
        )

    def take_spare(self) -> None:
        """Takes that step after all, in place of what was to follow; of a tail, all its steps."""
        step = self.schedule.committed + 1
        last = step if self.has_cancelled else self._published.committed
        self.schedule = self.schedule.until(step - 1)
        self.schedule.graft(self._published, step, last)
        self.schedule.committed = last
        self.aims = [aim for aim in self.aims if aim.step < step]

    def cancel(self, after: float) -> None:
        """Drops the steps that no plan holds, and those that lift after a time."""
        times, committed = self.schedule.steps(), self.schedule.committed
        begun = (
            step for step, (lifts, *_) in times.items() if lifts <= after and step <= committed
        )
        self.keep(max([self.reached, *begun]))

    def keep(self, step: int) -> None:
        self.schedule = self.schedule.until(step)
        self.aims = [
            aim for aim in self.aims if aim.step <= step and aim.after <= 0 and not aim.stays
        ]

    def rest(self, now: float) -> None:
        """A robot that stands starts anew, from where its limbs are."""
        if not self.is_stepping:
            phases, self.rested = self.schedule.phases, now
            phases["velocity"], phases["period"], phases["nominal"] = 0.0, 0.0, phases["position"]

    def retire(self, changes: Changes, now: float) -> None:
        """Takes over which steps a cycle has found to be over, and which phases it has kept."""
        self.reached, self.rested = changes.reached, changes.rested
        if changes.phases < (count := len(self.schedule.phases)):
            self.schedule = self.schedule.rows(np.arange(count) < changes.phases)
        if self.aims:
            self.aims = [aim for time, aim in self.timed_aims() if time > now or aim.stays]

    def timed_aims(self, last_step: int = NEVER) -> list[tuple[float, Aim]]:
        """Those that come before the step after that one begins."""
        times = self.schedule.steps() if self.aims else {}
        timed = (
            ((times[aim.step][1] if aim.step > self.reached else self.rested) + aim.after, aim)
            for aim in self.aims
            if aim.step >= self.reached
        )
        until = times[last_step + 1][0] if last_step + 1 in times else math.inf
        return [(time, aim) for time, aim in timed if time <= until]

    def timeline(self, step: int, tail: tuple[Schedule, Lifts] | None) -> Timeline:
        """For a plan that stops after that step."""
        scenario, (braking, lifts) = self._placer.scenario, tail or _NO_TAIL
        aims = [
            (time, aim.com.tolist(), position_tolerance(scenario, aim), aim.stays)
            for time, aim in self.timed_aims(step)
        ]
        return Timeline(
            self.schedule, self._published, self.reached, self.rested, step, lifts, braking, aims
        )

    def tail(self, step: int, terrain: Terrain | None, extra: int) -> tuple[Schedule, Lifts] | None:
        """The steps that stop the robot after that one, and the lift-offs that begin them."""
        cut = self.schedule.until(step)
        key = step, extra, terrain, cut.phases["start"].tolist(), cut.phases["nominal"].tobytes()
        if key != self._tail_key:
            self._tail_key, self._tail = key, None
            if tail_is_needed(self._placer, cut):
                add_tail(self._placer, cut, terrain, self.schedule.phases, extra)
                tail = cut.rows(cut.phases["step"] > step)
                # Made anew after a small shift of the ground, it is still the same tail.
                tail.phases["id"] = (
                    -2 - tail.phases["step"] * MAX_EFFECTORS - tail.phases["effector"]
                )
                self._tail = tail, cut.lifts(step + 1, NEVER - 1)
        return self._tail

    def commit(self, published: Schedule, step: int, *, stops: bool) -> None:
        """A plan holds the steps up to that one, and then its tail, which with `stops` becomes
        part of the schedule. `published` has the footholds where that plan put them."""
        phases, count = self.schedule.phases, bisect_right(published.phases["step"].tolist(), step)
        published.phases["coarse"] = phases["coarse"][:count] = False
        phases["position"][:count] = published.phases["position"][:count]
        tail = published.phases["step"][count:].tolist()
        self.schedule.committed, published.committed = step, max([step, *tail])
        self._published, self._before_tail = published, step
        if stops and published.committed > step == self.schedule.last_step:
            self.take_spare()
            self._before_tail = published.committed

    def postpone(self, by: float, start: float) -> None:
        """Moves the steps that no plan holds."""
        self.schedule.postpone(by)
        if self._published.committed == self.reached:
            self.rested = start

    def move(self, shift: Shift) -> None:
        for phases in (self.schedule.phases, self._published.phases):
            move(phases, shift)
