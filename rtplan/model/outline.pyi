from collections.abc import Sequence

from rtplan.model.angles import Array
from rtplan.model.values import Vector

def flatten(
    vertices: Sequence[Vector], side: Vector
) -> tuple[tuple[Array, Array, Array, Array], float, float, float]: ...
