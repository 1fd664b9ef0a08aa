from typing import Literal, NamedTuple

from rtplan._core.rows import Program
from rtplan.model.angles import Array

class Answer(NamedTuple):
    ending: Literal["converged", "unsupported", "stuck"]
    x: Array
    cost: float
    iterations: int

def instruction_sets() -> tuple[str, ...]: ...

class Workspace:
    def __init__(self, instructions: str | None = None) -> None: ...
    @property
    def bytes(self) -> int: ...
    @property
    def allocations(self) -> int: ...
    def solve(self, program: Program, feasibility: float, optimality: float) -> Answer: ...
    def time_factorisation(self) -> float: ...
