"""How a plan was made, and how close it comes to its limits."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

Method = Literal["refined", "relaxed", "linearized", "sdp"]

# These cannot hold angular momentum, so their plans warn of it and are not for a robot.
RELAXATIONS = ("relaxed", "sdp")


@dataclass(frozen=True)
class Margin:
    """The closest approach to one limit."""

    constraint: str
    """reach, workspace, min_height, friction, pull, max_force, force_limits, load_rate, cop,
    torsion, balance, waypoint, goal, velocity or rest; with a gait also max_length, min_width,
    max_height, max_yaw, heading."""
    effector: str | None
    time: float
    """s."""
    margin: float
    """What is left before the limit, in `unit`; negative beyond it."""
    limit: float
    """The limit at that place and time, in `unit`. For a workspace, the limb's `max_reach`."""
    unit: str


@dataclass(frozen=True)
class Verdict:
    """What verification found."""

    faults: tuple[str, ...]
    """One line for each kind of fault. Empty if the plan holds."""
    warnings: tuple[str, ...]
    margins: tuple[Margin, ...]
    """One for each limit that applies, the tightest first, relative to its limit."""

    @property
    def ok(self) -> bool:
        return not self.faults


@dataclass(frozen=True, kw_only=True)
class Selection:
    """How the contacts were chosen."""

    solver: str
    """gurobi or search."""
    reason: str
    """Why that one ran."""
    windows: int
    """Mixed-integer problems behind the plan: one for a short walk, more when looking ahead."""
    nodes: int
    """Branch-and-bound nodes, over all attempts."""
    cost: float
    """Sum of the windows' best costs, dimensionless."""
    bound: float
    """Sum of their lower bounds."""
    finished: bool
    """False if a limit on time or nodes stopped a window before its gap closed."""
    attempts: int
    """Assignments that the fine stage tried."""
    fallbacks: int = 0
    """Nodes that ECOS solved after the solver `riccati` had failed."""


@dataclass(frozen=True)
class MovedTime:
    """A landing or a lift-off that `optimize_timing` has moved."""

    contact: int
    """Its index in the plan's contacts."""
    effector: str
    key: str
    """start or end."""
    given: float
    """s."""
    time: float
    """s."""


@dataclass(frozen=True, kw_only=True)
class Report:
    method: Method
    solver: str
    """The one whose answer this is."""
    fallback: str | None = None
    """Why ECOS took over from the solver that was asked for; None if it did not."""
    rounds: int
    """Convex problems solved."""
    iterations: int
    """Interior-point iterations, over all rounds."""
    cost: float
    """Optimum of the last convex problem, dimensionless."""
    gap: float
    """Largest difference between that problem's angular momentum and the true one, N·m·s."""
    peak_angular_momentum: float
    """Largest component, N·m·s."""
    goal_error: float | None
    """Distance from `goal.com` at the end, m."""
    margins: tuple[Margin, ...]
    """One for each limit that applies, the tightest first, relative to its limit."""
    warnings: tuple[str, ...]
    timings: Mapping[str, float]
    """Milliseconds per stage: assemble, solve, rollout, verify, `select` if contacts were
    chosen, and their `total`."""
    selection: Selection | None = None
    """None if the contacts were given."""
    moved: tuple[MovedTime, ...] | None = None
    """None unless the timing was optimised."""
