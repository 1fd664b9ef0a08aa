"""A point cloud as a height map, on cells that suit its density and its noise."""

import math

import numpy as np
from numpy.typing import NDArray

from rtplan.errors import InputError
from rtplan.model.angles import Array
from rtplan.terrain.limits import check_span
from rtplan.terrain.patches import shifted
from rtplan.terrain.surfaces import CELL_SIZE, HeightMap, Mask

_CELLS = (CELL_SIZE, 0.025, 0.03, 0.04, 0.05, 0.06, 0.08, 0.1, 0.15, 0.2)
# In metres: cells grow until their mean has no more noise than this, or they are this large.
_QUIET, _COARSE = 0.005, 0.06
# A surface is five times its noise thick, within these bounds, m.
_LAYER = (0.025, 0.12)
_SAMPLE = 200_000


def cloud_heights(points: Array, size: float | None, headroom: float) -> HeightMap:
    """In each cell, the mean of the top layer under the first gap that leaves headroom."""
    low = points.min(axis=0)
    points = points - low
    check_span(points.max(axis=0), size or CELL_SIZE)
    finest = size or _filled_cell(points, headroom)
    noise, count = _noise(points, finest, headroom)
    quiet = min(finest * noise / (_QUIET * math.sqrt(count)), _COARSE)
    size = size or next(each for each in _CELLS if each >= max(finest, quiet))
    thickness = float(np.clip(5 * noise, *_LAYER))

    cells, shape = _cells(points, size)
    cells, z = _lowest_storey(*_sorted(cells, points[:, 2]), headroom)
    # A point with no other close to it counts only in a cell that has nothing better.
    close = (np.diff(cells, prepend=-1) == 0) & (np.diff(z, prepend=z[0]) < thickness)
    close[:-1] |= close[1:]
    starts, own = _groups(cells)
    counts = close | ~np.logical_or.reduceat(close, starts)[own]
    # A cell at a tread's edge may hold one point of it, and many of the riser.
    around = np.pad(_top_layers(cells[counts], z[counts], shape, thickness), 1, "edge")
    lone = np.flatnonzero(~counts)
    rows, columns = np.divmod(cells[lone], shape[1])
    for i, j in np.ndindex(3, 3):
        counts[lone] |= abs(around[rows + i, columns + j] - z[lone]) < thickness / 2
    cells, z = cells[counts], z[counts]
    heights = _top_layers(cells, z, shape, thickness)
    heights[~_is_ground(cells, z, shape, headroom)] = np.nan
    return HeightMap(heights + low[2], size, np.append(low[:2], 0.0), inset=0.5)


def _top_layers(
    cells: NDArray[np.int64], z: Array, shape: tuple[int, int], thickness: float
) -> Array:
    starts, own = _groups(cells)
    layer = z > np.maximum.reduceat(z, starts)[own] - thickness
    heights = np.full(shape, np.nan)
    heights.ravel()[cells[starts]] = np.bincount(own, z * layer) / np.bincount(own, layer)
    return heights


def _cells(points: Array, size: float) -> tuple[NDArray[np.int64], tuple[int, int]]:
    rows, columns = (points[:, :2] / size).round().astype(np.int64).T
    shape = int(rows.max()) + 1, int(columns.max()) + 1
    return rows * shape[1] + columns, shape


def _sorted(cells: NDArray[np.int64], z: Array) -> tuple[NDArray[np.int64], Array]:
    order = np.argsort(cells + z / (z.max() + 1))
    return cells[order], z[order]


def _groups(cells: NDArray[np.int64]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Where each cell's points begin, and the number of each point's cell."""
    begins = np.diff(cells, prepend=-1) > 0
    return np.flatnonzero(begins), begins.cumsum() - 1


def _lowest_storey(
    cells: NDArray[np.int64], z: Array, headroom: float
) -> tuple[NDArray[np.int64], Array]:
    starts, own = _groups(cells)
    storey = (np.diff(z, prepend=z[0]) > headroom).cumsum()
    lowest = storey == storey[starts][own]
    return cells[lowest], z[lowest]


def _is_ground(cells: NDArray[np.int64], z: Array, shape: tuple[int, int], headroom: float) -> Mask:
    """A cell whose points all hang over those of two neighbours has seen only the ceiling."""
    bottoms = np.full(shape, np.inf)
    np.minimum.at(bottoms.ravel(), cells, z)
    around, under = np.pad(bottoms, 1, constant_values=np.inf), bottoms - headroom
    lower = np.zeros(shape, np.uint8)
    for i, j in np.ndindex(3, 3):
        lower += shifted(around, i - 1, j - 1) < under
    return np.asarray(np.isfinite(bottoms) & (lower < 2))


def _noise(points: Array, size: float, headroom: float) -> tuple[float, float]:
    """The standard deviation of the heights in a typical cell, and how many it has."""
    cells = _cells(points, size)[0]
    chosen = (cells - cells[0]) % (1 + len(cells) // _SAMPLE) == 0
    cells, z = _lowest_storey(*_sorted(cells[chosen], points[chosen, 2]), headroom)
    own = _groups(cells)[1]
    counts = np.bincount(own)
    squares = np.bincount(own, (z - (np.bincount(own, z) / counts)[own]) ** 2)
    variances = squares / np.maximum(counts - 1, 1)
    return math.sqrt(np.median(variances)), float(np.median(counts))


def _filled_cell(points: Array, headroom: float) -> float:
    """The smallest at which few cells between two others are empty."""
    for size in _CELLS:
        cells, shape = _cells(points, size)
        known = _is_ground(cells, points[:, 2], shape, headroom)
        shares = []
        for grid in (known, known.T):
            between = grid[2:] & grid[:-2]
            shares.append((between & grid[1:-1]).sum() / max(between.sum(), 0.5 * known.sum()))
        if min(shares) > 0.93:
            return size
    raise InputError(
        f"its points are too sparse to fill cells of {_CELLS[-1]:g} m. If it is in "
        "millimetres or centimetres, give `scale`; otherwise give a `cell_size`"
    )
