import numpy as np
from numpy.typing import NDArray

from rtplan.model.angles import Array
from rtplan.verification.scans import Arrays

def feet_that_meet(
    plan: Arrays,
    keyframes: Array,
    offsets: NDArray[np.intp],
    soles: list[tuple[float, float, float, float] | None],
    inside: float,
    height: float,
) -> list[tuple[float, int, int]]: ...
