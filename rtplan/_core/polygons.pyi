import numpy as np
from numpy.typing import NDArray

from rtplan.model.angles import Array

def clip(vertices: Array, halfspaces: Array) -> Array: ...
def frames_on(normals: Array, yaws: Array, steep: float) -> Array: ...

class Polygons:
    def __init__(self, starts: NDArray[np.int64], vertices: Array, edges: Array) -> None: ...
    def landings(
        self,
        polygon: NDArray[np.int64],
        frames: Array,
        sole: Array,
        stance: NDArray[np.int64],
        limits: Array,
        aims: Array,
    ) -> Array: ...
