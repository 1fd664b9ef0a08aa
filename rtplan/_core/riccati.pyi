from collections.abc import Mapping
from typing import Literal, NamedTuple

from rtplan._core.problem import Problem
from rtplan._core.rows import Program
from rtplan.model.angles import Array

class Answer(NamedTuple):
    ending: Literal["converged", "unsupported", "stuck", "late"]
    x: Array
    probes: Array
    cost: float
    rounds: int
    iterations: int
    strained: bool
    assembly_seconds: float

def instruction_sets() -> tuple[str, ...]: ...

class Workspace:
    def __init__(self, instructions: str | None = None) -> None: ...
    @property
    def bytes(self) -> int: ...
    @property
    def allocations(self) -> int: ...
    def refine(
        self,
        problem: Problem,
        extra: Program,
        how: Mapping[str, object],
        under_strain: Mapping[str, object],
        rules: Mapping[str, object],
        guess: Array | None,
        seconds: float,
    ) -> Answer: ...
    def solve(self, program: Program, tolerance: Mapping[str, float], seconds: float) -> Answer: ...
    def time_factorisation(self) -> float: ...
