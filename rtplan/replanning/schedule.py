"""The stance that the robot is in, and the strides that lie ahead of it."""

import math
from collections.abc import Iterator
from itertools import accumulate, count
from typing import NamedTuple

from rtplan.model.angles import Array
from rtplan.model.limits import SAME_INSTANT
from rtplan.model.poses import Shift
from rtplan.replanning.strides import Foothold, Stride


class Aim(NamedTuple):
    """A place for the CoM to pass."""

    time: float
    com: Array
    tolerance: float | None


def _first_after(time: float, step: float) -> int:
    return max(math.floor((time + SAME_INSTANT) / step), 0) + 1


class Schedule:
    """Times are seconds on the planner's clock."""

    def __init__(self, stance: dict[str, Foothold], now: float) -> None:
        self.stance = stance
        self.rested = now
        """When the stance was reached. The knots count from here."""
        self.strides: list[Stride] = []
        self.promised = 0
        """How many of the strides the newest plan holds. The robot will take those."""
        self.withdrawn: list[Stride] = []
        """Called off, but in the newest plan until another replaces it."""
        self.left: dict[str, tuple[Foothold, float]] = {}
        """What each limb that is not in the stance last touched, and until when."""
        self.aims: list[Aim] = []
        self.home: Aim | None = None
        """Where the CoM stays once the last stride is over."""

    @property
    def ends(self) -> float:
        return self.strides[-1].arrives if self.strides else self.rested

    def final_stance(self) -> dict[str, Foothold]:
        return self.stances()[-1]

    def stances(self) -> list[dict[str, Foothold]]:
        """The present one, and the one after each stride."""
        after = accumulate(self.strides, lambda at, by: by.stance_after(at), initial=self.stance)
        return list(after)

    def spans(self, strides: int | None = None) -> list[tuple[Foothold, float]]:
        """Each foothold and its end, if the robot stops after that many strides."""
        ends, latest = dict.fromkeys(self.stance.values(), math.inf), dict(self.stance)
        for stride in self.strides[:strides]:
            for name, time in stride.lifts.items():
                ends[latest.pop(name)] = time
            for foothold in stride.footholds:
                ends[foothold] = foothold.end
                if foothold.end == math.inf:
                    latest[foothold.effector] = foothold
        return list(ends.items())

    def coming(self) -> Iterator[Foothold]:
        """The footholds that have yet to land."""
        for stride in (*self.strides, *self.withdrawn):
            yield from (foothold for foothold in stride.footholds if foothold.landed is None)

    def knots(self, since: float, dt: float) -> Iterator[float]:
        """Those after `since`, which does not move them, without end."""
        low = self.rested
        if low > since + SAME_INSTANT:
            yield low
        switches: list[float] = []
        for stride in self.strides:
            switches += stride.switches()
        for high in sorted(switches):
            if high <= low + SAME_INSTANT:
                continue
            if high > since + SAME_INSTANT:
                steps = max(math.ceil((high - low - SAME_INSTANT) / dt), 1)
                step = (high - low) / steps
                for index in range(_first_after(since - low, step), steps):
                    yield low + index * step
                yield high
            low = high
        for index in count(_first_after(since - low, dt)):
            yield low + index * dt

    def retire(self, now: float) -> None:
        """Folds finished strides into the stance."""
        while self.promised and (stride := self.strides[0]).arrives <= now:
            if any(foothold.landed is None for foothold in stride.footholds):
                return
            for foothold, end in self.spans(1):
                if math.isfinite(end):
                    self.left[foothold.effector] = foothold, end
            self.stance, self.rested = stride.stance_after(self.stance), stride.arrives
            del self.strides[0]
            self.promised -= 1
        self.aims = [aim for aim in self.aims if aim.time > now]

    def delay(self, by: float, since: float) -> None:
        """Moves every switch from `since` on."""
        for stride in (*self.strides, *self.withdrawn):
            stride.delay(by, since)
        self._delay_aims(by, since)

    def postpone(self, by: float) -> None:
        """Moves the strides that no plan holds yet."""
        self._delay_aims(by, self._rest_after(self.promised))
        for stride in self.strides[self.promised :]:
            stride.delay(by)

    def _delay_aims(self, by: float, since: float) -> None:
        self.aims = [aim._replace(time=aim.time + by * (aim.time > since)) for aim in self.aims]

    def _rest_after(self, strides: int) -> float:
        return self.strides[strides - 1].arrives if strides else self.rested

    def call_off(self, after: float) -> None:
        """Drops the strides that no plan holds, and those that leave after a time."""
        kept = sum(stride.leaves <= after for stride in self.strides[: self.promised])
        self.withdrawn = self.strides[kept : self.promised] + self.withdrawn
        self.strides, self.promised, self.home = self.strides[:kept], kept, None
        self.aims = [aim for aim in self.aims if aim.time <= self.ends]

    def reinstate(self) -> None:
        """Takes the first withdrawn stride after all, in place of what was to follow."""
        self.strides[self.promised :] = [self.withdrawn.pop(0)]
        self.promised += 1

    def promise(self, strides: int) -> None:
        self.promised, self.withdrawn = strides, []

    def move_ahead(self, shift: Shift) -> None:
        """Moves all that the robot has not yet touched."""
        for foothold in self.coming():
            foothold.move(shift)
        self.aims = [aim._replace(com=shift.point(aim.com)) for aim in self.aims]
        if self.home:
            self.home = self.home._replace(com=shift.point(self.home.com))

    def move(self, shift: Shift) -> None:
        behind = {*(held for held, _ in self.spans()), *(left for left, _ in self.left.values())}
        for foothold in behind.difference(self.coming()):
            foothold.move(shift)
        self.move_ahead(shift)
