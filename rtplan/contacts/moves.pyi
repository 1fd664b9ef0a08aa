import numpy as np
from numpy.typing import NDArray

from rtplan.model.angles import Array

def meet_wall(
    starts: Array,
    ends: Array,
    plane: Array,
    edges: Array,
    tips: Array,
    low: float,
    high: float,
    margin: float,
) -> NDArray[np.bool_]: ...
def efforts(moves: Array, climbs_slowly: bool) -> Array: ...
def cheapest_ways(
    points: Array, nodes: Array, costs: Array, climbs_slowly: bool
) -> NDArray[np.int64]: ...
