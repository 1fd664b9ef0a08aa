"""The three forms in which terrain is measured or modelled, in metres and with z up."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from rtplan.model.angles import Array, rotation_from_rpy

Mask = NDArray[np.bool_]
Labels = NDArray[np.int32]

# Of a mesh, and the finest of a cloud, m.
CELL_SIZE = 0.02
EIGHT_WAYS = np.ones((3, 3), bool)
# A hole is small if it has no more than this area, or this many cells, and no square this wide.
_HOLE_AREA, _HOLE_CELLS, _HOLE_WIDTH = 0.0025, 8, 0.05
_COARSEST_FILLED = 0.1


@dataclass(frozen=True, eq=False)
class HeightMap:
    """`heights[i, j]` lies at `origin` + (i, j) × `cell_size`, turned by `yaw`. NaN is unknown."""

    heights: Array
    cell_size: float
    origin: Array
    yaw: float = 0.0
    exact: bool = False
    """It comes from a model, so that a single high cell is a pole and no outlier."""
    inset: float = 0.0
    """How far from its centre a cell's height may have been measured, in cells."""

    def to_world(self, cells: Array) -> Array:
        """From (..., 3) of i, j and height."""
        return np.asarray(cells @ self._axes + self.origin)

    @cached_property
    def _axes(self) -> Array:
        return (rotation_from_rpy(0, 0, self.yaw) * (self.cell_size, self.cell_size, 1.0)).T


@dataclass(frozen=True, eq=False)
class Mesh:
    vertices: Array
    faces: NDArray[np.int64]
    """(F, 3), anticlockwise from outside."""

    @classmethod
    def of(cls, parts: Sequence[Any]) -> "Mesh":
        """Of several things that have `vertices` and `faces`."""
        firsts = np.cumsum([0, *(len(part.vertices) for part in parts[:-1])])
        faces = [part.faces + first for part, first in zip(parts, firsts, strict=True)]
        return cls(np.vstack([part.vertices for part in parts]), np.vstack(faces))


@dataclass(frozen=True, eq=False)
class Cloud:
    vertices: Array


Surface = HeightMap | Mesh | Cloud


def specks(mask: Mask, most: float) -> Mask:
    """The connected parts that have at most so many cells."""
    parts, small = ndimage.label(mask, EIGHT_WAYS)[0][mask], np.zeros_like(mask)
    small[mask] = (np.bincount(parts) <= most)[parts]
    return small


def small_holes(unknown: Mask, cell_size: float) -> Mask:
    """Those in the edge of a large gap count too."""
    if cell_size > _COARSEST_FILLED or not unknown.any():
        return np.zeros_like(unknown)
    width = max(2, math.ceil(_HOLE_WIDTH / cell_size - 1e-9))
    squares = spread(np.pad(unknown, width - 1, constant_values=True), width, np.logical_and)
    narrow = unknown & ~spread(squares, width, np.logical_or)
    return specks(narrow, max(_HOLE_CELLS, _HOLE_AREA / cell_size**2))


def highest_near(heights: Array, radius: int) -> Array:
    """Within so many cells along each axis; -inf where none is known. In single precision."""
    padded = np.full(np.add(heights.shape, 2 * radius), -np.inf, np.float32)
    padded[radius:-radius, radius:-radius] = heights
    return spread(np.fmax(padded, -np.inf, out=padded), 2 * radius + 1, np.maximum)


def spread(grid: NDArray[Any], width: int, combine: np.ufunc) -> NDArray[Any]:
    """Over each square of that width, in the grid's own memory. Doubling the width in flat arrays
    is several times as fast as SciPy's filters."""
    (rows, columns), done = grid.shape, 1
    flat, spare = grid.ravel(), np.empty(grid.size, grid.dtype)
    while step := min(done, width - done):
        combine(flat[step:], flat[:-step], out=spare[:-step])
        spare[-step:], down = flat[-step:], step * columns
        combine(spare[down:], spare[:-down], out=flat[:-down])
        done += step
    return flat.reshape(rows, columns)[: rows - width + 1, : columns - width + 1]
