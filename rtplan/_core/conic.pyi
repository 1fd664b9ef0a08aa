from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtplan._core.rows import Program
from rtplan.model.angles import Array

class Columns(NamedTuple):
    values: Array
    rows: NDArray[np.int64]
    starts: NDArray[np.int64]
    right_side: Array

class Conic(NamedTuple):
    cost: Array
    equalities: Columns
    inequalities: Columns
    nonnegative: int
    cones: list[int]
    semidefinite: int
    finite: bool

def to_conic(program: Program, squares_per_cone: int, cost_scale: float) -> Conic: ...
