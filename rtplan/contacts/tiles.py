"""Joins touching coplanar regions, so that a contact may lie across their seams."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from shapely.geometry.base import BaseGeometry

from rtplan.contacts import flat
from rtplan.contacts.exposure import part_within
from rtplan.contacts.tile_pieces import SEAM, convex_pieces
from rtplan.model.angles import Array
from rtplan.model.limits import MAX_VERTICES
from rtplan.model.scenario import Scenario, region_names
from rtplan.model.terrain import Polygon, Region

# How far a tile may differ from the joint plane: just inside what verification accepts.
_OFF_PLANE = 9.4e-5
_TILT = 9.9e-4
# Each distinct friction costs a pass over the floor; more are rounded down to this many.
_FRICTION_LEVELS = 4
_LEAST_OVERLAP = 0.02

Indices = NDArray[np.intp]
Plane = tuple[Array, Array]
"""A point and the normal."""


def merged_regions(scenario: Scenario) -> tuple[Region, ...]:
    """Large convex parts of what touching coplanar tiles cover together, and no tile does alone.

    They may overlap, and each has the lowest friction of its tiles. Their names are new.
    """
    taken = set(region_names(scenario.terrain))
    names = (name for number in itertools.count() if (name := f"tiles_{number}") not in taken)
    merged = []
    for allow in (("foot",), ("hand",), ("foot", "hand")):
        tiles = [region for region in scenario.terrain if set(region.allow) == set(allow)]
        polygons = [tile.polygon for tile in tiles]
        friction = np.array(
            [scenario.friction if t.friction is None else t.friction for t in tiles]
        )
        overlap = _overlap_needed(scenario, allow)
        for members, plane in _coplanar_sets(polygons):
            floor = [polygons[index] for index in members]
            for vertices, grip in _merge(floor, friction[members], plane, overlap):
                keys: dict[str, Any] = {
                    "vertices": vertices,
                    "allow": allow,
                    "friction": grip,
                    "normal": plane[1],
                }
                merged.append(Region(name=next(names), **keys))
    return tuple(merged)


def _overlap_needed(scenario: Scenario, kinds: Sequence[str]) -> float:
    """Half the diagonal of the largest CoP rectangle."""
    limbs = [limb for limb in scenario.robot.effectors.values() if limb.kind in kinds]
    diagonals = [math.dist(*zip(limb.cop_x, limb.cop_y, strict=True)) for limb in limbs]
    return max([2 * _LEAST_OVERLAP, *diagonals]) / 2


def _merge(
    tiles: Sequence[Polygon], friction: Array, plane: Plane, overlap: float
) -> Iterator[tuple[list[list[float]], float]]:
    origin, axes = plane[0], _axes_along(tiles[0], plane[1])
    # A region may be slightly concave. Only what lies inside all its edges counts.
    cores = [part_within(tile, tile.inward, tile.offsets - 1e-9) for tile in tiles]
    if len(solid := [index for index, core in enumerate(cores) if len(core) > 2]) < 2:
        return
    shapes, friction = flat.hulls([(cores[i] - origin) @ axes.T for i in solid]), friction[solid]
    distinct = np.unique(friction)
    levels = distinct[np.unique(np.linspace(0, len(distinct) - 1, _FRICTION_LEVELS).astype(int))]
    rounded = levels[np.searchsorted(levels, friction, side="right") - 1]
    kept: list[BaseGeometry] = []
    for level in levels[::-1]:
        usable = rounded >= level
        pieces = convex_pieces(shapes[usable], rounded[usable] == level, overlap)
        singles = shapely.STRtree(shapes[usable])
        for piece in sorted(pieces, key=lambda piece: -piece.area):
            inner = piece.buffer(-1e-5, join_style="mitre")
            held = len(singles.query(inner, "within")) or shapely.within(inner, kept).any()
            if inner.area and not held:
                kept.append(piece)
                yield (origin + _few_corners(piece) @ axes).tolist(), float(level)


def _few_corners(piece: BaseGeometry) -> Array:
    """Leaving some out can only shrink it."""
    corners, tolerance = flat.corners(piece), 1e-6
    while len(corners) > MAX_VERTICES:
        tolerance *= 1.2
        corners = flat.corners(shapely.simplify(piece, tolerance))
    return corners


def _axes_along(tile: Polygon, normal: Array) -> Array:
    """(2, 3), along a tile's longest edge, so that strips and grids get tight bounding boxes."""
    edges = np.roll(tile.vertices, -1, axis=0) - tile.vertices
    across = np.cross(normal, edges[np.linalg.norm(edges, axis=1).argmax()])
    across /= np.linalg.norm(across)
    return np.array([np.cross(across, normal), across])


def _coplanar_sets(tiles: Sequence[Polygon]) -> Iterator[tuple[Indices, Plane]]:
    """Sets of two or more tiles that may touch, and the plane that they share."""
    if len(tiles) < 2:
        return
    survey = _Survey(tiles)
    for left in survey.neighbourhoods():
        while len(left) > 1:
            fits, plane = survey.plane_of_first(left)
            if fits.sum() > 1:
                yield left[fits], plane
            left = left[1:][~fits[1:]]


class _Survey:
    """The tiles' vertices and normals in flat arrays."""

    def __init__(self, tiles: Sequence[Polygon]) -> None:
        self.sizes = np.array([len(tile.vertices) for tile in tiles])
        self.starts = np.cumsum(self.sizes) - self.sizes
        self.vertices = np.concatenate([tile.vertices for tile in tiles])
        self.normals = np.array([tile.normal for tile in tiles])
        spokes = self.vertices - self.vertices[self.starts].repeat(self.sizes, axis=0)
        # Each tile's first spoke is zero, so no triangle joins two tiles.
        fans = np.linalg.norm(np.cross(spokes, np.roll(spokes, -1, axis=0)), axis=1)
        self.areas = np.add.reduceat(fans, self.starts) / 2

    def neighbourhoods(self) -> list[Indices]:
        """Parallel tiles whose boxes are chained together, the largest tile first."""
        low = np.minimum.reduceat(self.vertices, self.starts) - SEAM
        high = np.maximum.reduceat(self.vertices, self.starts) + SEAM
        boxes = np.asarray(shapely.box(*low.T[:2], *high.T[:2]))
        first, second = shapely.STRtree(boxes).query(boxes)
        level = (low[first, 2] <= high[second, 2]) & (low[second, 2] <= high[first, 2])
        first, second = first[level], second[level]
        parallel = (self.normals[first] * self.normals[second]).sum(axis=1) > math.cos(2 * _TILT)
        links = coo_matrix((parallel[parallel], (first[parallel], second[parallel])))
        labels = connected_components(links, directed=False)[1]
        groups = np.split(labels.argsort(kind="stable"), np.bincount(labels).cumsum()[:-1])
        return [group[np.argsort(-self.areas[group], kind="stable")] for group in groups]

    def plane_of_first(self, tiles: Indices) -> tuple[NDArray[np.bool_], Plane]:
        """The first tile's plane, adjusted to take in more of the others, and which lie on it."""
        origin, normal = self.vertices[self.starts[tiles[0]]], self.normals[tiles[0]]
        sizes, normals = self.sizes[tiles], self.normals[tiles]
        starts = np.cumsum(sizes) - sizes
        points = self.vertices[np.arange(sizes.sum()) + (self.starts[tiles] - starts).repeat(sizes)]
        trials = []
        for _ in range(4):
            height = np.maximum.reduceat(abs((points - origin) @ normal), starts)
            tilt = np.linalg.norm(normals - normal, axis=1)
            misfit = np.maximum(height / _OFF_PLANE, tilt / _TILT)
            trials.append((misfit < 1, (origin, normal)))
            if (misfit < 1).all() or (close := misfit < 2).sum() < 2:
                break
            normal = self.areas[tiles[close]] @ normals[close]
            normal /= np.linalg.norm(normal)
            heights = (points[close.repeat(sizes)] - origin) @ normal
            origin = origin + normal * (heights.min() + heights.max()) / 2
        return max(trials, key=lambda trial: trial[0].sum() * trial[0][0])
