"""Cuts away the parts of regions that others cover, such as the floor under a box or a wall."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtplan._core.polygons import clip
from rtplan.model.angles import Array
from rtplan.model.terrain import Polygon

# Overlapping pieces leave a sole more room, but their number can grow fourfold with each cover.
_MOST_OVERLAPPING = 24
_SPECK = 1e-3
_UPWARD = 0.5
# A region whose normal rises less than this is a wall. It gets this half thickness, m.
STEEP = 0.2
_HALF_WALL = 0.002


class Cover(NamedTuple):
    """What keeps a sole off a floor: a region between these heights over it. All in metres."""

    lowest: float
    highest: float
    narrowest: float = 0.0
    """Anything narrower, if it is no wall, is a rung that a foot fits under."""
    berth: float = 0.0
    """Kept free round a wall that rises past `highest`, since a sole turns as it swings."""


def bounds(polygons: Sequence[Polygon]) -> tuple[Array, Array]:
    """The lowest and highest corners of their boxes."""
    vertices = np.concatenate([polygon.vertices for polygon in polygons])
    starts = np.cumsum([0, *(len(polygon.vertices) for polygon in polygons[:-1])])
    return np.minimum.reduceat(vertices, starts), np.maximum.reduceat(vertices, starts)


def exposed_pieces(
    polygons: Sequence[Polygon], floors: Sequence[int], cover: Cover
) -> dict[int, list[Polygon]]:
    """Convex pieces of each of the `floors` that another covers in part."""
    low, high = bounds(polygons)
    steep = np.array([abs(polygon.normal[2]) < STEEP for polygon in polygons])
    low[steep, :2] -= cover.berth + _HALF_WALL
    high[steep, :2] += cover.berth + _HALF_WALL
    by_top = np.argsort(high[:, 2])
    first_above = high[by_top, 2].searchsorted(low[:, 2] + cover.lowest)
    found = {}
    for index in floors:
        floor, others = polygons[index], by_top[first_above[index] :]
        if not len(others) or floor.normal[2] < _UPWARD:
            continue
        overlap = np.minimum(high[others], high[index]) - np.maximum(low[others], low[index])
        near = (overlap[:, :2] > _SPECK).all(axis=1) & (overlap[:, 2] > -cover.highest)
        pieces = [floor]
        for other in others[near & (others != index)]:
            if shadow := _shadow(polygons[other], floor, cover):
                pieces = _without(pieces, shadow)
        if pieces != [floor]:
            found[index] = pieces
    return found


def _width(polygon: Polygon) -> float:
    return float((polygon.vertices @ polygon.inward.T - polygon.offsets).max(axis=0).min())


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


def _shadow(above: Polygon, floor: Polygon, cover: Cover) -> Polygon | None:
    level, is_wall = floor.normal @ floor.vertices[0], abs(above.normal[2]) < STEEP
    band = [(*floor.normal, -level - cover.lowest), (*-floor.normal, level + cover.highest)]
    over = clip(np.ascontiguousarray(above.vertices), np.array(band))
    if not len(over) or (not is_wall and _width(above) < cover.narrowest):
        return None
    flat = over - np.outer(over @ floor.normal - level, floor.normal)
    if is_wall:
        is_tall = (above.vertices @ floor.normal).max() > level + cover.highest
        along = np.cross(above.normal, floor.normal)
        axes = np.array([along, np.cross(floor.normal, along)]) / np.linalg.norm(along)
        flat = _rectangle_round(flat, axes, _HALF_WALL + cover.berth * is_tall)
    return _polygon(flat, floor.normal)


def _rectangle_round(points: Array, axes: Array, margin: float) -> Array:
    local = (points - points[0]) @ axes.T
    (x0, y0), (x1, y1) = local.min(axis=0) - margin, local.max(axis=0) + margin
    return np.asarray(points[0] + np.array([(x0, y0), (x1, y0), (x1, y1), (x0, y1)]) @ axes)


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
