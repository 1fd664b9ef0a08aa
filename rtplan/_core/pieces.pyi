import numpy as np
from numpy.typing import NDArray

_Array = NDArray[np.float64]
_Ints = NDArray[np.int32]

def convex_pieces(
    labels: _Ints,
    heights: _Array,
    label: int,
    plane: _Array,
    edge: _Ints,
    rim: _Ints,
    seeds: _Ints,
    covered: NDArray[np.uint8],
    tolerance: float,
    side: float,
    gain: float,
    inset: float,
) -> list[_Array]: ...
