"""Lays what a file holds into the world, by the keys of `terrain`."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from rtplan.errors import InputError
from rtplan.model.angles import Array, rotation_from_rpy
from rtplan.model.limits import LARGEST_NUMBER
from rtplan.model.terrain import Placement
from rtplan.terrain import limits
from rtplan.terrain.surfaces import Cloud, HeightMap, Mesh, Surface

_SAMPLES = 20_000
# Points that lie further than this from nearly all the others are strays, m.
_STRAY = 5.0


def placed(content: ArrayLike | Mesh | Cloud, keys: Placement) -> Surface:
    if keys.cell_size is not None:
        limits.check_cell_size(keys.cell_size)
    if not isinstance(content, Mesh | Cloud):
        return _height_map(content, keys)
    if not (abs(content.vertices) < LARGEST_NUMBER).all():
        raise InputError("has a vertex that is not a finite number. Is it damaged?")
    if isinstance(content, Mesh) and not 0 <= content.faces.min() <= content.faces.max() < len(
        content.vertices
    ):
        raise InputError("has a face that names no vertex. Is it cut off?")
    turned = keys.scale * content.vertices @ rotation_from_rpy(*keys.rpy or (0, 0, 0)).T
    surface = replace(content, vertices=turned * (1, 1, keys.height_scale or 1) + keys.origin)
    points = _samples(surface)
    if isinstance(surface, Cloud):
        low, high = np.percentile(points, (0.1, 99.9), axis=0)
        near = (surface.vertices > low - _STRAY) & (surface.vertices < high + _STRAY)
        surface = Cloud(surface.vertices[near.all(axis=1)])
    if keys.rpy is None and len(points) > 1000:
        limits.check_up(points - keys.origin)
    return surface


def _samples(surface: Mesh | Cloud) -> Array:
    random = np.random.default_rng(0)
    if isinstance(surface, Cloud):
        count = len(surface.vertices)
        return surface.vertices[random.choice(count, min(count, _SAMPLES), replace=False)]
    triangles = surface.vertices[surface.faces]
    sides = triangles[:, 1:] - triangles[:, :1]
    areas = np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1)
    if not areas.sum():
        raise InputError("has no triangle with an area")
    chosen = triangles[random.choice(len(areas), _SAMPLES, p=areas / areas.sum())]
    return np.asarray((random.dirichlet((1, 1, 1), _SAMPLES)[:, :, None] * chosen).sum(axis=1))


def _height_map(content: ArrayLike, keys: Placement) -> HeightMap:
    try:
        array = np.asanyarray(content)
    except ValueError:
        raise InputError("a height map's rows must be equally long") from None
    if array.ndim != 2 or array.dtype.kind not in "fiu":
        raise InputError(
            f"a height map is a 2-D array of numbers, not one of {array.dtype} with the shape "
            f"{array.shape}"
        )
    if min(array.shape) < 4:
        hint = ". Save a list of points as .xyz" * (array.shape[1] == 3)
        raise InputError(f"a height map needs 4 × 4 cells or more, not {array.shape}{hint}")
    limits.check_count(array.size, limits.MAX_CELLS, "cells")
    if keys.cell_size is None:
        raise InputError("a height map needs `cell_size`: the metres from one cell to the next")
    roll, pitch, yaw = keys.rpy or (0, 0, 0)
    if roll or pitch:
        raise InputError("a height map can only be turned about z", key=["rpy"])
    heights = np.ma.filled(array.astype(float, order="C"), np.nan)
    heights[~(abs(heights) < LARGEST_NUMBER)] = np.nan
    if keys.unknown is not None:
        heights[np.asarray(array == keys.unknown)] = np.nan
    heights *= keys.scale * (keys.height_scale or 1)
    limits.check_relief(heights, keys.cell_size)
    return HeightMap(heights, keys.cell_size, np.array(keys.origin), yaw)
