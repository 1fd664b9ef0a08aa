"""Finds the planar patches of a height map, and covers each with convex pieces."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from rtplan._core.pieces import convex_pieces
from rtplan._core.planes import grow_patches
from rtplan.model.angles import Array
from rtplan.terrain.surfaces import Labels, Mask, small_holes, spread

# Unknown cells that a piece may lie over: a small hole within a patch, and a notch in its edge.
# A notch is filled only in a convex patch; in any other, it may be the corner of an obstacle.
_FILLED, _NOTCH = -1, -2
STEEPEST = math.radians(35)
# In metres: how far a cell may lie off its plane, and the noise from which ground is rough.
_TOLERANCE, _ROUGH = (0.01, 0.03), 0.011
# In metres: the side of the smallest piece, and of the square that another must add to a patch.
_SMALLEST, _GAIN = 0.04, 0.15
_NARROWEST = 0.06
_AXES = ((1, 0), (0, 1))


class Patches(NamedTuple):
    labels: Labels
    """From 1, and 0 for a cell that is in none."""
    planes: Array
    """For each label (a, b, c): the height is a i + b j + c."""
    roughness: Array
    """For each label, three standard deviations from its plane."""
    tolerance: float


def shifted(grid: NDArray[np.generic], i: int, j: int) -> Array:
    """The neighbours, in that direction, of all cells but the border."""
    rows, columns = grid.shape
    return grid[1 + i : rows - 1 + i, 1 + j : columns - 1 + j]  # type: ignore[return-value]


def find_patches(heights: Array, cell_size: float) -> Patches:
    """The border of `heights` must be NaN."""
    middle = shifted(heights, 0, 0)
    bends = [abs(shifted(heights, i, j) + shifted(heights, -i, -j) - 2 * middle) for i, j in _AXES]
    sample = bends[0].ravel()[:: 1 + middle.size // 10_000]
    sample = sample[~np.isnan(sample)]
    # The median of a second difference of Gaussian noise is 1.65 standard deviations.
    noise = float(np.median(sample)) / 1.65 if len(sample) else 0.0
    tolerance = float(np.clip(max(4 * noise, 0.6 * cell_size), *_TOLERANCE))

    # The flattest cells begin, so that no patch starts as a ramp across a step.
    rank = np.full(heights.shape, 255, np.uint8)
    shifted(rank, 0, 0)[:] = np.fmin(np.fmax(*bends) * (8 / tolerance), 255)
    seeds = np.flatnonzero(rank < 16)
    worst = spread(np.pad(np.where(np.isnan(heights), 0, rank), 1), 3, np.maximum)
    order = seeds[worst.ravel()[seeds].argsort(kind="stable")]
    steepest = math.tan(STEEPEST) * cell_size
    labels, planes, variances = grow_patches(heights, order, tolerance, steepest)

    own = shifted(labels, 0, 0)
    within = (shifted(labels, 1, 0) == own) & (shifted(labels, -1, 0) == own) & (own > 0)
    excess = np.where(within, bends[0] ** 2 - 6 * _ROUGH**2, 0.0)
    rough = np.bincount(own.ravel(), excess.ravel(), len(planes)) > 0
    if rough.any():
        labels[rough[labels]] = 0
    return Patches(labels, planes, 3 * np.sqrt(variances), tolerance)


def fill_holes(labels: Labels, unknown: Mask, cell_size: float) -> Mask:
    """Labels the unknown cells that pieces may lie over, and returns them."""
    small = np.pad(small_holes(unknown[1:-1, 1:-1], cell_size), 1)
    highest = spread(np.pad(labels, 1), 3, np.maximum)
    lowest = spread(np.pad(np.where(small, labels.max(), labels), 1), 3, np.minimum)
    seen = ~unknown
    known = sum(shifted(seen, i - 1, j - 1).view(np.uint8) for i, j in np.ndindex(3, 3))
    labels[small | (unknown & (np.pad(known, 1) >= 4))] = _NOTCH
    labels[small & (lowest >= highest)] = _FILLED
    return labels < 0


def cover(
    patches: Patches, heights: Array, cell_size: float, inset: float
) -> tuple[list[tuple[int, Array]], Mask]:
    """Each piece's label and (n, 2) outline, and the cells that lie in or beside a piece."""
    labels, planes, _, tolerance = patches
    flat, width = labels.ravel(), labels.shape[1]
    own = shifted(labels, 0, 0)
    differs = (shifted(labels, 1, 0) != own) | (shifted(labels, -1, 0) != own)
    differs |= (shifted(labels, 0, 1) != own) | (shifted(labels, 0, -1) != own)
    edges = np.flatnonzero(np.pad(differs & (own > 0), 1))
    beside = edges[:, None] + (width, -width, 1, -1)
    is_foreign = (flat[beside] != flat[edges, None]) & (flat[beside] != _FILLED)
    inside = labels != 0
    inside.ravel()[edges[is_foreign.any(axis=1)]] = False
    # On ground that curves, a piece may reach over its neighbour while their planes agree.
    a, b, c = planes[flat[edges]].T[:, :, None]
    rise = heights.ravel()[beside] - a * (beside // width) - b * (beside % width) - c
    is_foreign &= (flat[beside] <= 0) | (abs(rise) > tolerance)
    keys = np.sort((flat[edges, None] * np.int64(flat.size) + beside)[is_foreign])
    rims = np.divmod(keys[np.diff(keys, prepend=-1) > 0], flat.size)
    room = ndimage.distance_transform_cdt(inside, "chessboard")

    def by_label(cells: NDArray[np.intp], owners: NDArray[np.integer]) -> Iterator[Labels]:
        pairs = np.column_stack(np.divmod(cells, width)).astype(np.int32)
        ends = np.searchsorted(owners, np.arange(1, labels.max() + 2)).tolist()
        return (pairs[first:last] for first, last in pairwise(ends))

    edges = edges[flat[edges].argsort(kind="stable")]
    # Where there is much room, every third row and column is enough.
    wanted = room <= 2
    wanted[::3, ::3] = True
    seeds = np.flatnonzero(wanted & (room > 0) & (labels > 0))
    # A narrow place gets a piece only if the patch has no wider one.
    best = np.zeros(labels.max() + 1, room.dtype)
    np.maximum.at(best, flat[seeds], room.ravel()[seeds])
    seeds = seeds[room.ravel()[seeds] >= np.minimum(best, _NARROWEST / cell_size)[flat[seeds]]]
    seeds = seeds[(flat[seeds] * np.int64(width + 1) - room.ravel()[seeds]).argsort(kind="stable")]

    covered = np.zeros(labels.shape, np.uint8)
    sizes = tolerance, _SMALLEST / cell_size, (_GAIN / cell_size) ** 2
    groups = by_label(edges, flat[edges]), by_label(rims[1], rims[0]), by_label(seeds, flat[seeds])
    pieces = [
        (label, outline)
        for label, (outer, rim, inner) in enumerate(zip(*groups, strict=True), 1)
        if len(inner)
        for outline in convex_pieces(
            labels, heights, label, planes[label], outer, rim, inner, covered, *sizes, inset
        )
    ]
    return pieces, covered == 1
