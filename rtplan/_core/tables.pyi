from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rtplan.model.angles import Array
from rtplan.model.values import Vector
from rtplan.schedule.horizon import Horizon

class _Units(Protocol):
    origin: Vector
    heading: float
    length: float
    time: float

def turned(vectors: ArrayLike, yaw: float, scale: float) -> Array: ...
def fill_contacts(
    limbs: list[tuple[object, ...]], horizon: Horizon, units: _Units, most_grip: float
) -> NDArray[np.void]: ...
def poses_by_interval(
    contact_at: NDArray[np.int64], position: Array, rotation: Array, com: Array
) -> tuple[Array, Array]: ...
def stance_table(horizon: Horizon, position: Array, rotation: Array) -> Array: ...
