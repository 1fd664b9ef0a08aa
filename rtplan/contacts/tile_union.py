"""The outline of the union of convex tiles in one plane.

Each tile is grown by half a seam, so neighbours overlap. What is then left of the grown edges,
outside every other tile, is the outline: the rim, and the rims of holes.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from rtplan.model.angles import Array

# In metres. Seams under this are closed; verification lets a contact bridge 1.4 mm.
SEAM = 1.2e-3
GROWTH = SEAM / 2
# Growing a sharp corner's edges would move its tip much farther than this.
_TIP_GROWTH = 2.5e-3
_STRICTLY = 1e-8
_STRAIGHT = 1e-6
_BATCH = 64

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Corners = list[list[float]]
"""A convex polygon, anticlockwise."""


def sides_of(starts: Array, ends: Array) -> Array:
    """(n, 3) rows (a, b, c): a x + b y + c is the distance to the left of each segment."""
    along = ends - starts
    inward = along[:, ::-1] * (-1, 1) / np.maximum(np.hypot(*along.T), 1e-300)[:, None]
    return np.column_stack((inward, -(inward * starts).sum(axis=1)))


def depth_in(sides: Array, points: Array) -> Array:
    """(points, sides)."""
    return points @ sides[:, :2].T + sides[:, 2]


def clipped(corners: Corners, a: float, b: float, c: float) -> Corners:
    """The part where a x + b y + c is at least zero."""
    depths = [a * x + b * y + c for x, y in corners]
    kept = []
    for index, depth in enumerate(depths):
        if (last := depths[index - 1]) * depth < 0:
            (x0, y0), (x1, y1), share = corners[index - 1], corners[index], last / (last - depth)
            kept.append([x0 + share * (x1 - x0), y0 + share * (y1 - y0)])
        if depth >= 0:
            kept.append(corners[index])
    return kept


def simplified(corners: Corners, most: float = math.inf) -> Corners:
    """Without corners that hardly are any, and at most `most`. It can only shrink."""

    def bulge(index: int) -> float:
        (x0, y0), (x, y), (x1, y1) = (kept[(index + k) % len(kept)] for k in (-1, 0, 1))
        chord = math.hypot(x1 - x0, y1 - y0)
        return ((x - x0) * (y1 - y0) - (y - y0) * (x1 - x0)) / chord if chord else 0.0

    kept = list(corners)
    bulges = [bulge(index) for index in range(len(kept))]
    while len(kept) > 3 and ((least := min(bulges)) < _STRAIGHT or len(kept) > most):
        index = bulges.index(least)
        del kept[index], bulges[index]
        bulges[index - 1], bulges[index % len(kept)] = bulge(index - 1), bulge(index)
    return kept


def meeting_boxes(
    low: Array, high: Array, other_low: Array, other_high: Array
) -> Iterator[tuple[Indices, Indices, Mask]]:
    """Compact batches of boxes, the other boxes near each batch, and which of them meet."""
    pending = [np.arange(len(low))]
    while pending:
        some = pending.pop()
        if len(some) > _BATCH:
            centres = low[some] + high[some]
            order = centres[:, np.ptp(centres, axis=0).argmax()].argsort()
            pending += np.array_split(some[order], 2)
            continue
        least, most = low[some, None], high[some, None]
        around = (other_low <= most.max(axis=0)) & (other_high >= least.min(axis=0))
        near = np.flatnonzero(around.all(axis=1))
        meets = (other_low[near] <= most) & (other_high[near] >= least)
        yield some, near, np.asarray(meets.all(axis=2))


def connected(count: int, first: Indices, second: Indices) -> list[Indices]:
    """The groups of two or more items that the pairs link."""
    links = coo_matrix((np.ones(len(first), bool), (first, second)), shape=(count, count))
    labels = connected_components(links, directed=False)[1]
    groups = np.split(labels.argsort(kind="stable"), np.bincount(labels).cumsum()[:-1])
    return [group for group in groups if len(group) > 1]


class Tiling:
    """Grown tiles, and the spans of their edges that lie inside other tiles."""

    def __init__(self, tiles: Sequence[Array]) -> None:
        self.tiles = tiles
        grown = _grown(tiles)
        self._sizes = np.array([len(corners) for corners in grown])
        self._first = np.cumsum(self._sizes) - self._sizes
        self.owner: Indices = np.arange(len(tiles)).repeat(self._sizes)
        """The tile of each edge."""
        self._starts = np.array([corner for corners in grown for corner in corners])
        self._ends = self._starts[_following(self._sizes)]
        self._sides = sides_of(self._starts, self._ends)
        self._low = np.minimum.reduceat(self._starts, self._first)
        self._high = np.maximum.reduceat(self._starts, self._first)
        boxes = np.minimum(self._starts, self._ends), np.maximum(self._starts, self._ends)
        batches = [self._spans(*batch) for batch in meeting_boxes(*boxes, self._low, self._high)]
        edges, covers, shares = zip(*batches, strict=True)
        self.edge: Indices = np.concatenate(edges)
        self.cover: Indices = np.concatenate(covers)
        self.shares: Array = np.concatenate(shares)
        """Each span is the part of `edge` between two `shares` of its length, inside `cover`."""

    def segments(self, edge: Indices, shares: Array) -> Array:
        """(n, 2 ends, 2)."""
        start, end = self._starts[edge, None], self._ends[edge, None]
        return np.asarray(start + shares[..., None] * (end - start))

    def outline(self, usable: Mask) -> tuple[Array, Indices]:
        """The segments round the union of some tiles, which is to their left, and their tiles."""
        edges = np.flatnonzero(usable[self.owner])
        spans = usable[self.owner[self.edge]] & usable[self.cover]
        # All edges on one number line, with the stretches between them counted as covered.
        between = np.arange(len(edges) + 1)[:, None] * 2.0 - (1, 0)
        places = 2 * np.searchsorted(edges, self.edge[spans])
        covered = np.vstack((between, self.shares[spans] + places[:, None]))
        covered = covered[covered[:, 0].argsort()]
        gaps = np.column_stack((np.maximum.accumulate(covered[:-1, 1]), covered[1:, 0]))
        gaps = gaps[gaps[:, 0] < gaps[:, 1]]
        place = (gaps[:, 0] // 2).astype(np.intp)
        return self.segments(edges[place], gaps - 2 * place[:, None]), self.owner[edges[place]]

    def has_tile_around(self, points: Array, usable: Mask) -> bool:
        boxed = (self._low <= points.min(axis=0)) & (self._high >= points.max(axis=0))
        return any(
            depth_in(self._sides[self.owner == tile], points).min() > GROWTH - 2 * _STRAIGHT
            for tile in np.flatnonzero(usable & boxed.all(axis=1))
        )

    def _spans(self, edges: Indices, tiles: Indices, meets: Mask) -> tuple[Indices, Indices, Array]:
        sizes = self._sizes[tiles]
        first = np.cumsum(sizes) - sizes
        sides = self._sides[np.arange(sizes.sum()) + (self._first[tiles] - first).repeat(sizes)]
        enter, leave = shares_inside(
            depth_in(sides, self._starts[edges]), depth_in(sides, self._ends[edges])
        )
        enter = np.maximum.reduceat(enter, first, axis=1)
        leave = np.minimum.reduceat(leave, first, axis=1)
        found = np.nonzero(meets & (enter < leave) & (self.owner[edges, None] != tiles))
        return edges[found[0]], tiles[found[1]], np.column_stack((enter[found], leave[found]))


def shares_inside(start: Array, end: Array) -> tuple[Array, Array]:
    """Where segments enter and leave open half-planes, given the depths of their ends.

    One that stays outside does not enter before it leaves.
    """
    start_in, end_in = start > _STRICTLY, end > _STRICTLY
    crossing = np.divide(
        start - _STRICTLY, start - end, out=np.zeros_like(start), where=start_in != end_in
    )
    return np.where(start_in, 0.0, crossing), np.where(end_in, 1.0, crossing)


def _following(sizes: Indices) -> Indices:
    """For the corners of polygons in one array, the next corner of each."""
    following, ends = np.arange(sizes.sum()) + 1, np.cumsum(sizes)
    following[ends - 1] = ends - sizes
    return following


def _grown(tiles: Sequence[Array]) -> list[Corners]:
    sizes, points = np.array([len(tile) for tile in tiles]), np.concatenate(tiles)
    first = np.cumsum(sizes) - sizes
    sides = (sides_of(points, points[_following(sizes)]) + np.array([0, 0, GROWTH])).tolist()
    low = np.minimum.reduceat(points, first) - _TIP_GROWTH
    high = np.maximum.reduceat(points, first) + _TIP_GROWTH
    grown = []
    for start, size, (x0, y0), (x1, y1) in zip(
        first, sizes, low.tolist(), high.tolist(), strict=True
    ):
        corners = [[x0, y0], [x1, y0], [x1, y1], [x0, y1]]
        for side in sides[start : start + size]:
            corners = clipped(corners, *side)
        # A jagged sliver can have no inside at all; this stands in for it, and covers nothing.
        grown.append(simplified(corners) if len(corners) > 2 else [[x0, y0]] * 3)
    return grown
