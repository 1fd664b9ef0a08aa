import numpy as np
from numpy.typing import NDArray

from rtplan.model.angles import Array

def fill_contacts(
    limbs: list[tuple[object, ...]],
    effector: NDArray[np.intp],
    position: Array,
    axes: Array,
    friction: Array,
    landing: Array,
    lift_off: Array,
) -> NDArray[np.void]: ...
def switches_around(
    time: Array, contact_at: NDArray[np.int64], effector: NDArray[np.intp], first: NDArray[np.intp]
) -> Array: ...
def poses_by_step(
    contact_at: NDArray[np.int64], position: Array, rotation: Array, com: Array
) -> tuple[Array, Array]: ...
def find_stances(
    time: Array, active: NDArray[np.uint8], position: Array, rotation: Array
) -> Array: ...
