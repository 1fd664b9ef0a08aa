import numpy as np
from numpy.typing import NDArray

from rtplan.model.angles import Array

def roll_out(
    time: Array,
    contact_at: NDArray[np.int64],
    position: Array,
    rotation: Array,
    force: Array,
    cop: Array,
    torque: Array,
    initial: Array,
    body_force: Array,
    mass: float,
    euler: bool,
) -> Array: ...
