from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from rtplan.model.angles import Array

class Kind(IntEnum):
    ZERO = 0
    NONNEGATIVE = 1
    CONE = 2
    PARABOLOID = 3
    SEMIDEFINITE = 4
    SQUARES = 5
    LINEAR = 6
    PROBE = 7
    LINK = 8

class Program:
    def __init__(self, reserved: int = 0) -> None: ...
    @property
    def variables(self) -> int: ...
    def append(self, kind: Kind, columns: NDArray[np.int64], matrix: Array) -> None: ...
    def blocks(self) -> list[tuple[Kind, int, list[tuple[list[int], list[float], float]]]]: ...
