from collections.abc import Mapping
from typing import Literal, NamedTuple

from rtplan._core.problem import Problem
from rtplan._core.rows import Program
from rtplan.model.angles import Array

class Answer(NamedTuple):
    ending: Literal["converged", "unsupported", "stuck", "late"]
    x: Array
    cost: float
    iterations: int
    probes: Array
    error: float

def instruction_sets() -> tuple[str, ...]: ...

class Workspace:
    def __init__(self, instructions: str | None = None) -> None: ...
    @property
    def bytes(self) -> int: ...
    @property
    def allocations(self) -> int: ...
    def pose(
        self, problem: Problem, extra: Program, how: Mapping[str, object], guess: Array | None
    ) -> None: ...
    def relinearise(
        self, how: Mapping[str, object], probes: Array, error: float, same_rows: bool
    ) -> None: ...
    def advance(
        self, feasibility: float, optimality: float, exact: bool, seconds: float
    ) -> Answer: ...
    def solve(self, program: Program, feasibility: float, optimality: float) -> Answer: ...
    def time_factorisation(self) -> float: ...
