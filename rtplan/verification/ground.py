"""Finds the terrain that bears a contact, and the friction that it gives."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from rtplan.model.angles import Array
from rtplan.model.robot import Effector, outline_of
from rtplan.model.terrain import Polygon, Region

# In metres, but for the tilt.
OVERHANG = 7e-4
OFF_PLANE = 1e-4
TILT = 1e-3
# The first stance is measured, not chosen: this only decides whose friction it takes.
_GIVEN_OVERHANG = 1e-3
# Moving a sharp corner's edges out moves its tip much farther; this bounds it.
_TIP_OVERHANG = 5e-3
_BATCH = 64

Point = tuple[float, float]


class Footprint:
    """A limb's sole, grown by `margin` on each side and placed in the world."""

    def __init__(
        self, limb: Effector, position: Array, rotation: Array, margin: float = 0.0
    ) -> None:
        (back, front), (right, left) = outline_of(limb)
        back, front, right, left = back - margin, front + margin, right - margin, left + margin
        self.kind, self.position, self.rotation = limb.kind, position, rotation
        self.outline = [(back, right), (front, right), (front, left), (back, left)]
        self.corners: Array = position + np.array(self.outline) @ rotation[:, :2].T


def regions_near(terrain: Sequence[Region], prints: Sequence[Footprint]) -> Iterator[list[Region]]:
    """For each footprint, the regions whose bounding box meets its own."""
    outlines = [region.polygon.vertices for region in terrain]
    starts = np.cumsum([0, *map(len, outlines[:-1])])
    vertices = np.concatenate(outlines)
    low = np.minimum.reduceat(vertices, starts) - _TIP_OVERHANG
    high = np.maximum.reduceat(vertices, starts) + _TIP_OVERHANG
    # Successive contacts are close together, so one box rules out most regions for a whole batch.
    for first in range(0, len(prints), _BATCH):
        corners = np.array([footprint.corners for footprint in prints[first : first + _BATCH]])
        least, most = corners.min(axis=1), corners.max(axis=1)
        near = np.flatnonzero(((low <= most.max(axis=0)) & (high >= least.min(axis=0))).all(axis=1))
        for meets in ((low[near] <= most[:, None]) & (high[near] >= least[:, None])).all(axis=2):
            yield [terrain[index] for index in near[meets].tolist()]


def friction_under(
    footprint: Footprint, regions: Sequence[Region], default: float, *, chosen: bool
) -> float | None:
    """None if nothing bears the whole footprint. Only a chosen one may rest on several tiles."""
    normal = footprint.rotation[:, 2].tolist()
    parallel = [
        (default if region.friction is None else region.friction, region.polygon)
        for region in regions
        if footprint.kind in region.allow and math.dist(region.polygon.normal, normal) < TILT
    ]
    parallel.sort(key=lambda item: -item[0])
    for friction, polygon in parallel:
        if _holds(polygon, footprint, OVERHANG if chosen else _GIVEN_OVERHANG):
            return friction
    if chosen and len(parallel) > 1:
        bare = [footprint.outline]
        for friction, polygon in parallel:
            if not (bare := _left_bare(bare, polygon, footprint)):
                return friction
    return None


def _holds(polygon: Polygon, footprint: Footprint, overhang: float) -> bool:
    return bool(
        abs((footprint.position - polygon.vertices[0]) @ polygon.normal) < OFF_PLANE
        and (footprint.corners @ polygon.inward.T - polygon.offsets).min() >= -overhang
    )


def _left_bare(pieces: list[list[Point]], tile: Polygon, footprint: Footprint) -> list[list[Point]]:
    """The convex pieces, in the contact's frame, less what the tile bears."""
    origin, axes = footprint.position, footprint.rotation[:, :2]
    flat = (tile.vertices - origin) @ axes
    (back, right), (front, left) = flat.min(axis=0), flat.max(axis=0)
    edges = np.column_stack((tile.inward @ axes, tile.inward @ origin - tile.offsets + OVERHANG))
    box = np.array([(1, 0, -back), (-1, 0, front), (0, 1, -right), (0, -1, left)])
    sides = np.vstack((edges, box + np.array([0, 0, _TIP_OVERHANG]))).tolist()
    (slope_x, slope_y), gap = tile.normal @ axes, (origin - tile.vertices[0]) @ tile.normal
    bare = []
    for piece in pieces:
        inside, offcuts = piece, []
        for side in sides:
            inside, outside = _split(inside, *side)
            if not inside:
                break
            if outside:
                offcuts.append(outside)
        level = all(abs(gap + slope_x * x + slope_y * y) < OFF_PLANE for x, y in inside)
        bare += offcuts if inside and level else [piece]
    return bare


def _split(piece: list[Point], a: float, b: float, c: float) -> tuple[list[Point], list[Point]]:
    """The parts where a x + b y + c is at least zero, and below it. A piece may be a mere line."""
    depths = [a * x + b * y + c for x, y in piece]
    if min(depths) >= -1e-12:
        return piece, []
    if max(depths) <= 1e-12:
        return [], piece
    inside: list[Point] = []
    outside: list[Point] = []
    for index, (x, y) in enumerate(piece):
        (last_x, last_y), last, depth = piece[index - 1], depths[index - 1], depths[index]
        if (last < 0) != (depth < 0):
            share = last / (last - depth)
            crossing = (last_x + share * (x - last_x), last_y + share * (y - last_y))
            inside.append(crossing)
            outside.append(crossing)
        (outside if depth < 0 else inside).append((x, y))
    return inside, outside
