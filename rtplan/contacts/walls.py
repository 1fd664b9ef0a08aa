"""The steep regions that a swing can pass neither over nor under."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rtplan.contacts.exposure import STEEP, bounds
from rtplan.contacts.moves import meet_wall
from rtplan.model.angles import Array
from rtplan.model.terrain import Polygon

NO_WALL = -1
_TOLERANCE = 1e-3


class Walls:
    """A wall blocks a move if it spans the heights from `low` to `high` over the higher end."""

    def __init__(self, polygons: Sequence[Polygon], low: float, high: float) -> None:
        self._polygons, self._heights = polygons, (low, high)
        self._least, self._most = bounds(polygons)
        steep = np.array([abs(polygon.normal[2]) < STEEP for polygon in polygons])
        self._walls = np.flatnonzero(steep & (self._most[:, 2] - self._least[:, 2] > high - low))
        self._shapes: dict[int, tuple[Array, Array, Array]] = {}

    def blocking(self, starts: Array, ends: Array, margin: float = 0.0) -> NDArray[np.int64]:
        """For each straight move, a wall in its way or NO_WALL.

        A move must also pass a wall's ends by `margin`.
        """
        found = np.full(len(ends), NO_WALL)
        if not len(self._walls) or not len(ends):
            return found
        starts = np.broadcast_to(starts, ends.shape)
        places = np.vstack((starts, ends))[:, :2]
        near = (self._least[self._walls, :2] <= places.max(axis=0) + margin) & (
            self._most[self._walls, :2] >= places.min(axis=0) - margin
        )
        for index in self._walls[near.all(axis=1)]:
            if index not in self._shapes:
                self._shapes[index] = _shape_of(self._polygons[index])
            found[meet_wall(starts, ends, *self._shapes[index], *self._heights, margin)] = index
        return found

    def clear(self, starts: Array, ends: Array, margin: float = 0.0) -> NDArray[np.bool_]:
        return np.asarray(self.blocking(starts, ends, margin) == NO_WALL)


def _shape_of(wall: Polygon) -> tuple[Array, Array, Array]:
    """Its plane, edges and tips, as `meet_wall` takes them."""
    along = wall.vertices[:, :2] @ (wall.normal[1], -wall.normal[0])
    return (
        np.append(wall.normal, -wall.normal @ wall.vertices[0]),
        np.column_stack((wall.inward, _TOLERANCE - wall.offsets)),
        wall.vertices[[along.argmin(), along.argmax()]],
    )
