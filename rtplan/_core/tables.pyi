from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rtplan.model.angles import Array

class _Contacts(Protocol):
    @property
    def effector(self) -> NDArray[np.intp]: ...
    @property
    def position(self) -> Array: ...
    @property
    def rotation(self) -> Array: ...
    @property
    def friction(self) -> Array: ...

class _Units(Protocol):
    origin: tuple[float, float, float]
    heading: float
    length: float
    time: float

def turned(vectors: ArrayLike, yaw: float, scale: float) -> Array: ...
def fill_contacts(
    limbs: list[tuple[object, ...]],
    timeline: _Contacts,
    ramps: Array,
    units: _Units,
    most_grip: float,
    movable: list[int],
) -> NDArray[np.void]: ...
def switches_around(
    time: Array,
    contact_at: NDArray[np.int64],
    effector: NDArray[np.intp],
    first: NDArray[np.intp],
    landed: Array | None,
) -> Array: ...
def poses_by_step(
    contact_at: NDArray[np.int64], position: Array, rotation: Array, com: Array
) -> tuple[Array, Array]: ...
def find_stances(
    time: Array, active: NDArray[np.uint8], position: Array, rotation: Array
) -> Array: ...
