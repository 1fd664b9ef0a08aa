import numpy as np
from numpy.typing import NDArray

from rtplan.model.angles import Array

def move_limbs(
    time: Array,
    com: Array,
    velocity: Array,
    heading: Array,
    stances: Array,
    limbs: Array,
    starts: Array,
    regions: Array,
    vertices: Array,
    first_vertex: NDArray[np.intp],
    clearance: float,
    step_over: float,
    sunk: float,
    touchdown_speed: float,
    to_rest: float,
    foot_gap: float,
    widest_bow: float,
) -> tuple[Array, NDArray[np.intp], Array, Array]: ...
