from numpy.typing import ArrayLike

from rtplan.model.angles import Array

class Units:
    length: float
    force: float
    time: float
    speed: float
    impulse: float
    momentum: float
    heading: float
    def vector(self, world: ArrayLike, unit: float = 1.0) -> Array: ...
    def point(self, world: ArrayLike) -> Array: ...
    def world_vector(self, inside: Array, unit: float = 1.0) -> Array: ...
    def world_point(self, inside: Array) -> Array: ...
