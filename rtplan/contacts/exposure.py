"""Cuts away the parts of regions that others cover, such as the floor under a box."""

from collections.abc import Sequence

import numpy as np

from rtplan._core.polygons import clip
from rtplan.model.angles import Array
from rtplan.model.terrain import Polygon

# Overlapping pieces leave a sole more room, but their number can grow fourfold with each cover.
_MOST_OVERLAPPING = 24
_SPECK = 1e-3
_UPWARD = 0.5


def bounds(polygons: Sequence[Polygon]) -> tuple[Array, Array]:
    """The lowest and highest corners of their boxes."""
    vertices = np.concatenate([polygon.vertices for polygon in polygons])
    starts = np.cumsum([0, *(len(polygon.vertices) for polygon in polygons[:-1])])
    return np.minimum.reduceat(vertices, starts), np.maximum.reduceat(vertices, starts)


def exposed_pieces(
    polygons: Sequence[Polygon], floors: Sequence[int], lowest: float, highest: float
) -> dict[int, list[Polygon]]:
    """Convex pieces of each of the `floors` over which another lies between these heights."""
    low, high = bounds(polygons)
    by_top = np.argsort(high[:, 2])
    first_above = high[by_top, 2].searchsorted(low[:, 2] + lowest)
    found = {}
    for index in floors:
        floor, others = polygons[index], by_top[first_above[index] :]
        if not len(others) or floor.normal[2] < _UPWARD:
            continue
        overlap = np.minimum(high[others], high[index]) - np.maximum(low[others], low[index])
        near = (overlap[:, 0] > _SPECK) & (overlap[:, 1] > _SPECK) & (overlap[:, 2] > -highest)
        pieces = [floor]
        for other in others[near & (others != index)]:
            if shadow := _shadow(polygons[other], floor, lowest, highest):
                pieces = _without(pieces, shadow)
        if pieces != [floor]:
            found[index] = pieces
    return found


def _halfspaces(polygon: Polygon) -> Array:
    return np.column_stack((polygon.inward, -polygon.offsets))


def _polygon(vertices: Array, normal: Array) -> Polygon | None:
    """From vertices in order round a convex outline. None if it is a mere speck or line."""
    sides = np.roll(vertices, -1, axis=0) - vertices
    vertices = vertices[np.linalg.norm(sides, axis=1) > 1e-6]
    if len(vertices) < 3:
        return None
    sides = np.roll(vertices, -1, axis=0) - vertices
    lengths = np.linalg.norm(sides, axis=1)
    twice_area = np.cross(vertices - vertices[0], sides).sum(axis=0) @ normal
    if abs(twice_area) < _SPECK * lengths.sum():
        return None
    if twice_area < 0:
        return _polygon(vertices[::-1].copy(), normal)
    inward = np.cross(normal, sides) / lengths[:, None]
    return Polygon(vertices, normal, inward, (inward * vertices).sum(axis=1))


def _shadow(cover: Polygon, floor: Polygon, lowest: float, highest: float) -> Polygon | None:
    level = floor.normal @ floor.vertices[0]
    band = [(*floor.normal, -level - lowest), (*-floor.normal, level + highest)]
    over = clip(np.ascontiguousarray(cover.vertices), np.array(band))
    return _polygon(over - np.outer(over @ floor.normal - level, floor.normal), floor.normal)


def _without(pieces: list[Polygon], shadow: Polygon) -> list[Polygon]:
    inside, kept, parts = _halfspaces(shadow), [], []
    for piece in pieces:
        vertices = np.ascontiguousarray(piece.vertices)
        if not _polygon(clip(vertices, inside), piece.normal):
            kept.append(piece)
            continue
        for edge in range(len(inside)):
            earlier = inside[: edge if len(pieces) > _MOST_OVERLAPPING else 0]
            part = _polygon(clip(vertices, np.vstack((earlier, -inside[edge]))), piece.normal)
            parts += [part] if part else []
    for part in sorted(parts, key=lambda part: -float(np.ptp(part.vertices, axis=0).sum())):
        if len(kept) > 4 * _MOST_OVERLAPPING or not any(_holds(other, part) for other in kept):
            kept.append(part)
    return kept


def _holds(outer: Polygon, inner: Polygon) -> bool:
    return bool((inner.vertices @ outer.inward.T > outer.offsets - 1e-9).all())
