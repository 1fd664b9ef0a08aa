"""Cuts away the parts of regions that others cover, such as the floor under a box or a wall."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
import shapely

from rtplan._core.polygons import area_and_perimeter, clip, encloses
from rtplan.contacts import flat
from rtplan.model.angles import Array, cross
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
    riser: float = 0.0
    """Kept free round anything lower."""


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
    low[:, :2] -= cover.riser
    high[:, :2] += cover.riser
    by_top = np.argsort(high[:, 2])
    first_above = high[by_top, 2].searchsorted(low[:, 2] + cover.lowest)
    found = {}
    for index in floors:
        floor, others = polygons[index], by_top[first_above[index] :]
        if not len(others) or floor.normal[2] < _UPWARD:
            continue
        overlap = np.minimum(high[others], high[index]) - np.maximum(low[others], low[index])
        near = (overlap[:, :2] > _SPECK).all(axis=1) & (overlap[:, 2] > -cover.highest)
        shadows = [_shadow(polygons[i], floor, cover) for i in others[near & (others != index)]]
        if shadows := [shadow for shadow in shadows if len(shadow)]:
            axes = _axes(floor)
            whole, *covers = ((p - floor.vertices[0]) @ axes.T for p in (floor.vertices, *shadows))
            uncut = [np.column_stack((whole, np.zeros(len(whole))))]
            pieces = reduce(_without, map(flat.corners, flat.hulls(covers)), uncut)
            if pieces is not uncut:
                found[index] = [_polygon(piece, floor, axes) for piece in pieces]
    return found


def part_within(polygon: Polygon, normals: Array, offsets: Array) -> Array:
    """The vertices of the part where `normals @ p >= offsets`."""
    return clip(np.ascontiguousarray(polygon.vertices), np.column_stack((normals, -offsets)))


def _width(polygon: Polygon) -> float:
    return float((polygon.vertices @ polygon.inward.T - polygon.offsets).max(axis=0).min())


def _axes(floor: Polygon) -> Array:
    return np.array([cross(floor.inward[0], floor.normal), floor.inward[0]])


def _polygon(piece: Array, floor: Polygon, axes: Array) -> Polygon:
    corners = flat.corners(shapely.LineString(piece[:, :2]))
    vertices = floor.vertices[0] + corners @ axes
    inward = flat.left_of(corners, np.roll(corners, -1, axis=0)) @ axes
    return Polygon(vertices, floor.normal, inward, (inward * vertices).sum(axis=1))


def _shadow(above: Polygon, floor: Polygon, cover: Cover) -> Array:
    """Points whose hull, seen along the floor's normal, is covered. There may be none."""
    level, is_wall = floor.normal @ floor.vertices[0], abs(above.normal[2]) < STEEP
    band = np.array([level + cover.lowest, -level - cover.highest])
    over = part_within(above, np.array([floor.normal, -floor.normal]), band)
    if not is_wall or not len(over):
        return _grown(over, floor, cover) if _width(above) >= cover.narrowest else over[:0]
    is_tall = (above.vertices @ floor.normal).max() > level + cover.highest
    along = cross(above.normal, floor.normal)
    axes = np.array([along, cross(floor.normal, along)]) / np.linalg.norm(along)
    return _rectangle_round(over, axes, _HALF_WALL + (cover.berth if is_tall else cover.riser))


def _grown(points: Array, floor: Polygon, cover: Cover) -> Array:
    """By the margin from risers, unless they begin on the floor, as those of a ramp do."""
    if not cover.riser or not len(points):
        return points
    if ((points - floor.vertices[0]) @ floor.normal).min() < cover.lowest + cover.riser:
        return points
    axes = _axes(floor)
    (outline,) = flat.hulls([(points - floor.vertices[0]) @ axes.T])
    grown = outline.buffer(cover.riser, join_style="mitre", mitre_limit=1.5)
    return np.asarray(floor.vertices[0] + flat.corners(grown) @ axes)


def _rectangle_round(points: Array, axes: Array, margin: float) -> Array:
    local = (points - points[0]) @ axes.T
    (x0, y0), (x1, y1) = local.min(axis=0) - margin, local.max(axis=0) + margin
    return np.asarray(points[0] + np.array([(x0, y0), (x1, y0), (x1, y1), (x0, y1)]) @ axes)


def _without(pieces: list[Array], corners: Array) -> list[Array]:
    """A piece under the shadow with these corners gives way to what it has beyond each edge."""
    if len(corners) < 3:
        return pieces
    inward = flat.left_of(corners, np.roll(corners, -1, axis=0))
    edges = np.column_stack((inward, np.zeros(len(inward)), -(inward * corners).sum(axis=1)))
    kept, cut, parts = list[Array](), list[Array](), list[Array]()
    for piece in pieces:
        (cut if _solid_area(clip(piece, edges)) else kept).append(piece)
    if not cut:
        return pieces
    for edge in edges[:, None]:
        parts += [clip(piece, -edge) for piece in cut]
        if len(pieces) > _MOST_OVERLAPPING:
            cut = [clip(piece, edge) for piece in cut]
    for part in sorted(filter(_solid_area, parts), key=_solid_area, reverse=True):
        crowded = len(kept) > 4 * _MOST_OVERLAPPING
        if crowded or not any(encloses(other, part, 1e-7) for other in kept):
            kept.append(part)
    return kept


def _solid_area(piece: Array) -> float:
    """Zero for a speck or a line."""
    area, perimeter = area_and_perimeter(piece)
    return area if 2 * area > _SPECK * perimeter else 0.0
