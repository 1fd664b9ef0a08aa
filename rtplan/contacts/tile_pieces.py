"""Covers the seams of a union of tiles with large convex pieces.

A piece starts as the hull of the tiles, and is cut round a point on a seam until none of the
union's outline is left inside it. Then it cannot reach over the rim or a hole.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.spatial import ConvexHull

from rtplan.contacts.tile_union import (
    GROWTH,
    SEAM,
    Corners,
    Mask,
    Tiling,
    clipped,
    connected,
    depth_in,
    shares_inside,
    sides_of,
    simplified,
)
from rtplan.model.angles import Array

# Tiles that share less than this much of an edge, in metres, touch only at a corner.
_SHORTEST_SEAM = 5 * SEAM


class Piece:
    """A convex polygon."""

    def __init__(self, corners: Corners) -> None:
        corners = simplified(corners)
        self.corners: Array = np.array(corners)
        self.sides = sides_of(self.corners, np.array(corners[1:] + corners[:1]))
        self.area = _area(corners)
        self._box = [*self.corners.min(axis=0).tolist(), *self.corners.max(axis=0).tolist()]

    def depth(self, points: Array) -> Array:
        return np.asarray(depth_in(self.sides, points).min(axis=1))

    def lies_in_any(self, others: Sequence["Piece"]) -> bool:
        x, y = self.corners.mean(axis=0).tolist()
        return any(
            other.depth(self.corners).min() > -1e-5
            for other in others
            if other._box[0] < x < other._box[2] and other._box[1] < y < other._box[3]
        )


def convex_pieces(tiling: Tiling, usable: Mask, wanted: Mask, overlap: float) -> Iterator[Piece]:
    """Pieces of the `usable` tiles' union that cover the seams of the `wanted` ones.

    The middle of each seam ends up `overlap` deep in some piece, or half as deep as in the union.
    """
    first, second = tiling.owner[tiling.edge], tiling.cover
    joined = usable[first] & usable[second]
    seams = np.flatnonzero(joined & (wanted[first] | wanted[second]))
    ends = tiling.segments(tiling.edge[seams], tiling.shares[seams])
    lengths = np.hypot(*(ends[:, 1] - ends[:, 0]).T)
    order = np.argsort(-lengths, kind="stable")[: np.count_nonzero(lengths > _SHORTEST_SEAM)]
    seeds, seed_tile = ends[order].mean(axis=1), first[seams[order]]
    outline, outline_tile = tiling.outline(usable)
    for group in connected(len(usable), first[joined], second[joined]):
        member = np.zeros_like(usable)
        member[group] = True
        if member[seed_tile].any():
            points = np.concatenate([tiling.tiles[tile] for tile in group])
            hull = Piece(points[ConvexHull(points).vertices].tolist())
            rim = outline[member[outline_tile]]
            yield from _cover(hull, rim, seeds[member[seed_tile]], overlap)


def _cover(hull: Piece, outline: Array, seeds: Array, overlap: float) -> Iterator[Piece]:
    seeds = seeds[hull.depth(seeds) > GROWTH]
    obstacles = _inside(hull.sides, outline)
    if not len(obstacles):
        if len(seeds):
            yield hull
        return
    depth = np.full(len(seeds), -np.inf)
    # The room round a seed is costly, so it is found only for those that need it.
    wanted = np.minimum(overlap, hull.depth(seeds) / 2)
    for index, seed in enumerate(seeds):
        if depth[index] >= wanted[index]:
            continue
        room = np.hypot(*_ways_to(obstacles, seed).T).min()
        if room > 2 * SEAM and depth[index] < room / 2:
            piece = _cut_round(seed, hull.corners.tolist(), obstacles)
            depth = np.maximum(depth, piece.depth(seeds))
            yield piece


def _cut_round(seed: Array, corners: Corners, obstacles: Array) -> Piece:
    """Cuts off the nearest obstacle, in the way that loses least, until there is none."""
    x, y = seed.tolist()
    while len(obstacles):
        ways = _ways_to(obstacles, seed)
        distances = np.hypot(*ways.T)
        nearest = distances.argmin()
        # Square to the way there, which always works, or along the outline that meets there.
        meeting = obstacles[distances < distances[nearest] + 1e-6]
        normals = sides_of(meeting[:, 0], meeting[:, 1])[:, :2].tolist()
        normals.append((-ways[nearest] / distances[nearest]).tolist())
        (x0, y0), (x1, y1) = obstacles[nearest].tolist()
        # Stepping back by the growth puts the cut on the tile's true edge.
        cuts = [(a, b, -max(a * x0 + b * y0, a * x1 + b * y1) - GROWTH) for a, b in normals]
        room = (distances[nearest] - GROWTH) / 2
        options = [
            (clipped(corners, a, b, c), (a, b, c)) for a, b, c in cuts if a * x + b * y + c > room
        ]
        corners, cut = max(options, key=lambda option: _area(option[0]))
        obstacles = _inside(np.array([cut]), obstacles)
    return Piece(corners)


def _ways_to(segments: Array, point: Array) -> Array:
    """From the point to the nearest point of each segment."""
    start, along = segments[:, 0] - point, segments[:, 1] - segments[:, 0]
    share = -(start * along).sum(axis=1) / np.maximum((along * along).sum(axis=1), 1e-300)
    return np.asarray(start + share.clip(0, 1)[:, None] * along)


def _inside(sides: Array, segments: Array) -> Array:
    """What the segments have inside a convex polygon."""
    start, end = segments[:, 0], segments[:, 1]
    enter, leave = shares_inside(depth_in(sides, start), depth_in(sides, end))
    shares = np.column_stack((enter.max(axis=1), leave.min(axis=1)))
    parts = start[:, None] + shares[..., None] * (end - start)[:, None]
    return np.asarray(parts[shares[:, 0] < shares[:, 1]])


def _area(corners: Corners) -> float:
    following = corners[1:] + corners[:1]
    return sum(x0 * y1 - x1 * y0 for (x0, y0), (x1, y1) in zip(corners, following, strict=True)) / 2
