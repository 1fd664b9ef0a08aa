"""Between arrays of points in a plane and Shapely's shapes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from rtplan.model.angles import Array

Shapes = NDArray[Any]


def hulls(outlines: Sequence[Array]) -> Shapes:
    owner = np.arange(len(outlines)).repeat([len(outline) for outline in outlines])
    points = shapely.multipoints(np.concatenate(outlines), indices=owner)
    return np.asarray(shapely.convex_hull(points))


def corners(convex: BaseGeometry) -> Array:
    """(n, 2), anticlockwise, without those that hardly are any."""
    ring = shapely.get_exterior_ring(shapely.simplify(convex.convex_hull, 1e-6))
    return shapely.get_coordinates(ring)[:-1][:: 1 if shapely.is_ccw(ring) else -1]


def edges(polygons: Shapes | BaseGeometry) -> Array:
    """(n, 2 ends, 2), of holes too."""
    points, ring = shapely.get_coordinates(shapely.get_rings(polygons), return_index=True)
    return np.asarray(np.stack((points[:-1], points[1:]), axis=1)[ring[:-1] == ring[1:]])


def half_planes(points: Array, normals: Array, within: BaseGeometry) -> Shapes:
    """From each point in the direction of its unit normal, as far as matters for `within`."""
    box = shapely.bounds(within).reshape(2, 2)
    reach = 2 * (abs(points[:, None] - box).sum(axis=(1, 2)))[:, None]
    ahead, aside = reach * normals, reach * normals[:, ::-1] * (-1, 1)
    outline = np.stack((aside, -aside, ahead - aside, ahead + aside), axis=1)
    return np.asarray(shapely.polygons(points[:, None] + outline))


def left_of(starts: Array, ends: Array) -> Array:
    """The unit normal of each segment."""
    along = ends - starts
    return np.asarray(along[:, ::-1] * (-1, 1) / np.hypot(*along.T)[:, None])
