from rtplan.model.angles import Array
from rtplan.model.terrain import Polygon
from rtplan.sampling import Poses

_Range = tuple[float, float]

def times_between(keyframe_times: list[float], end: float, count: int) -> Array: ...
def jumps(keyframes: Array, tolerance: float) -> list[int]: ...
def crossings(
    poses: Poses,
    soles: list[tuple[_Range, _Range]],
    polygons: list[Polygon],
    through: float,
    inside: float,
) -> list[tuple[int, int, int]]: ...
