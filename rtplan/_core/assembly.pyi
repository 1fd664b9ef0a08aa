from collections.abc import Mapping

from rtplan._core.problem import Problem
from rtplan._core.rows import Program
from rtplan.model.angles import Array

def assemble(
    problem: Problem, how: Mapping[str, object], guess: Array | None = None
) -> Program: ...
