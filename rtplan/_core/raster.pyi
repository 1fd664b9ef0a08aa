import numpy as np
from numpy.typing import NDArray

_Array = NDArray[np.float64]
_Ints = NDArray[np.int32]

def look_up(triangles: _Array, ground: _Array, reach: float) -> tuple[_Array, _Array, _Ints]: ...
