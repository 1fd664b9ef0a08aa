"""What passes into and out of one cycle of the loop. Times are seconds on the planner's clock."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtplan.footsteps.terrain import Terrain
from rtplan.model.angles import Array
from rtplan.model.scenario import Scenario
from rtplan.result import Plan
from rtplan.runtime.messages import Reason
from rtplan.sampling import Sample, sample_packed
from rtplan.schedule.horizon import Horizon
from rtplan.schedule.schedule import Lifts, Retiming, Schedule


def budget_ns(scenario: Scenario) -> int:
    """From the start of a cycle to that of its plan."""
    return round(1e9 * (scenario.runtime.deadline or 1 / scenario.runtime.rate))


class Published(NamedTuple):
    """A plan that the controller has."""

    start_ns: int
    sample: Callable[[int], Sample]
    """At a time on the channel's clock."""
    packed: bytes | None = None
    """None if it is an earlier planner's, which only the channel holds."""


def published(packed: bytes, effectors: Sequence[str], start_ns: int) -> Published:
    def sample(time_ns: int) -> Sample:
        return sample_packed(packed, effectors, np.array((time_ns - start_ns) / 1e9))

    return Published(start_ns, sample, packed)


class WarmStart(NamedTuple):
    guess: Array | None = None
    """(N, E, 6) forces and levers to linearise about, in SI units and the world frame."""
    rough: bool = False
    """The guess is known to be far off."""
    on_plan: bool = False
    """The guess is the plan in force, and the robot is on it."""
    strained: bool = False
    """The soft bounds are expected to matter."""


class LastAnswer(NamedTuple):
    time: Array
    """(N+1) knots."""
    ids: NDArray[np.int64]
    """(N, E) of the phase in force, or -1."""
    loads: Array
    """(N, E, 6), as in `WarmStart.guess`."""
    published: bool
    strained: bool


class Timeline(NamedTuple):
    """As that of timeline.pxd."""

    schedule: Schedule
    published: Schedule
    reached: int
    rested: float
    step: int
    lifts: Lifts
    tail: Schedule
    aims: list[tuple[float, list[float], float, bool]]
    """Each one's time, CoM and tolerance, and whether it stays."""


class Prepared(NamedTuple):
    """All that a cycle needs but the state."""

    timeline: Timeline | None
    begun: bool
    """There is a timeline."""
    until: float
    """Its step, tail and aims hold for a plan that starts up to then."""
    spare_lifts: float
    """When the newest plan's first step begins that the schedule does not have."""
    settle: float
    terrain: Terrain
    follows_deviation: bool
    """The steps ahead follow where the `carriers` land."""
    carriers: int
    """A bit for each."""
    plans: Sequence[Published]
    last: LastAnswer | None
    origin_ns: int
    odometry_resets: int
    first_start: float
    """Of the run's first plan."""
    recovering_until: float
    turned: Sequence[float]
    """The integral of the published plans' angular momentum about x and y, kg·m²·rad. No state
    tells it: a torso also leans by design, and limbs take their share of the momentum."""
    spin: Sequence[float]
    """Its rate, from `turning_since` on."""
    turning_since: float


class Changes(NamedTuple):
    phases: int
    """How many the schedule still has."""
    reached: int
    rested: float
    expired: int
    """So many plans have been replaced."""
    rise: float
    """By which what lies ahead has followed the measured ground, m."""
    now: float | None
    """The earliest start of its plan, if it got as far as to shift the horizon."""
    off_balance: bool


class Solution(NamedTuple):
    plan: Plan | None = None
    """Verified, and ending at rest in a stance that it can hold."""
    packed: bytes | None = None
    footholds: Array | None = None
    """(C, 3) where the plan has each phase."""
    retiming: Retiming | None = None
    reason: Reason = Reason.NONE
    detail: str = ""
    answer: LastAnswer | None = None
    """The last iteration's, usable or not, with times from the plan's start."""


class Solved(NamedTuple):
    horizon: Horizon
    warm: WarmStart
    schedule: Schedule
    """The horizon's, on the planner's clock."""
    step: int
    """The last before the stopping tail."""
    error: float
    """How far off the last plan the robot will be, in units of `runtime.tolerance`."""
    solution: Solution


@dataclass(frozen=True, eq=False, kw_only=True)
class Cycle:
    """Without a `plan`, the last one stays in force."""

    plan: Plan | None = None
    """Verified, and ending at rest. Its time 0 is `start_ns`."""
    start_ns: int = 0
    reason: Reason = Reason.NONE
    """Why there is no plan, or why the plan stops short."""
    detail: str = ""
    """The same, as a sentence."""
    fault: bool = False
    """No safe motion is known."""
    notes: tuple[str, ...] = ()
    """What an operator should hear of, such as an order that was given up."""
    rounds: int = 0
    """Convex problems solved."""
    spans: bytes = b""
    """As `Effort.spans`."""
    window: tuple[Horizon, WarmStart] | None = None
    """The problem that was solved."""
    packed: bytes | None = None
    """The plan in the form that is published."""
