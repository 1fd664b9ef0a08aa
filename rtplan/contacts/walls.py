"""The steep regions that a swing can pass neither over nor under."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from rtplan.contacts.exposure import STEEP, bounds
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
            wall = self._polygons[index]
            for moves, points in _meetings(wall, starts, ends, margin):
                points[:, 2] = np.maximum(starts[moves, 2], ends[moves, 2])
                depth = points @ wall.inward.T - wall.offsets + _TOLERANCE
                low, high = ((depth + up * wall.inward[:, 2] > 0).all(1) for up in self._heights)
                found[moves[low & high]] = index
        return found

    def clear(self, starts: Array, ends: Array, margin: float = 0.0) -> NDArray[np.bool_]:
        return np.asarray(self.blocking(starts, ends, margin) == NO_WALL)


def _meetings(
    wall: Polygon, starts: Array, ends: Array, margin: float
) -> Iterator[tuple[NDArray[np.intp], Array]]:
    """Seen from above: the moves that cross the wall's plane or brush an end, and where."""
    before, after = ((point - wall.vertices[0]) @ wall.normal for point in (starts, ends))
    moves = np.flatnonzero(before * after < 0)
    share = before[moves] / (before[moves] - after[moves])
    yield moves, starts[moves] + share[:, None] * (ends[moves] - starts[moves])

    along, travel = wall.vertices @ np.cross(wall.normal, (0, 0, 1)), (ends - starts)[:, :2]
    squared_length = (travel**2).sum(axis=1)
    for end in wall.vertices[[along.argmin(), along.argmax()]]:
        off = end[:2] - starts[:, :2]
        ahead = (off * travel).sum(axis=1)
        aside = off[:, 0] * travel[:, 1] - off[:, 1] * travel[:, 0]
        passes = (ahead > 0) & (ahead < squared_length)
        moves = np.flatnonzero(passes & (aside**2 < margin**2 * squared_length))
        yield moves, np.tile(end, (len(moves), 1))
