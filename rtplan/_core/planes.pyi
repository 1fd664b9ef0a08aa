import numpy as np
from numpy.typing import NDArray

_Array = NDArray[np.float64]
_Ints = NDArray[np.int32]

def grow_patches(
    heights: _Array, seeds: NDArray[np.intp], tolerance: float, steepest: float
) -> tuple[_Ints, _Array, _Array]: ...
