from rtplan._core.problem import Problem
from rtplan.model.angles import Array

def true_error(problem: Problem, probes: Array, rolled_out: Array, unit: float) -> float: ...
def strain(
    problem: Problem, probes: Array, near: float, share: float
) -> tuple[float, float, float]: ...
