from typing import Any, NamedTuple

from rtplan._core.rows import Program
from rtplan.model.angles import Array
from rtplan.model.scenario import Scenario
from rtplan.model.trajectory import Trajectory
from rtplan.momentum.description import Description
from rtplan.momentum.effort import Effort
from rtplan.momentum.formulation import Formulation
from rtplan.schedule.horizon import Horizon

SQUARES_PER_CONE: int
FINE: tuple[float, float]
FINEST: tuple[float, float]
NEGLIGIBLE_ERROR: float

class Iterate(NamedTuple):
    probes: Array  # (N, E+1, SLOTS)
    cost: float
    position: Array  # (C, 3) of each contact
    arrays: dict[str, Any]  # of its trajectory, rolled out
    error: float  # how far the convex problem's angular momentum is from that, N·m·s

class ControlProblem(Description):
    effort: Effort
    infeasible: bool
    def __init__(self, horizon: Horizon, effort: Effort, heading: Array | None = None) -> None: ...
    @property
    def scenario(self) -> Scenario: ...
    @property
    def solver(self) -> str: ...
    @property
    def fallback(self) -> str | None: ...
    def solve(
        self, how: Formulation, accuracy: tuple[float, float], guess: Array | None = None
    ) -> Iterate | None: ...
    def program(self, how: Formulation, guess: Array | None = None) -> Program: ...
    def fall_back(self, judged: bool) -> None: ...
    def trajectory(self, iterate: Iterate) -> Trajectory: ...
