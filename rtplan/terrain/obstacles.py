"""What cannot be stepped on, as regions: lids that swings clear, and walls that routes go round.

Everything here is in a height map's own coordinates: i, j and the height.
"""

from collections.abc import Sequence

import numpy as np
import shapely
from scipy import ndimage

from rtplan.model.angles import Array
from rtplan.terrain.surfaces import EIGHT_WAYS, Labels, Mask, highest_near


def lids(heights: Array, mask: Mask, labels: Labels, tile: int) -> Array:
    """(n, 4, 3): a level rectangle on top of each connected part of the mask, tile by tile."""
    rows, columns = mask.nonzero()
    if not len(rows):
        return np.empty((0, 4, 3))
    parts = ndimage.label(mask, EIGHT_WAYS)[0][mask]
    keys = np.stack((parts, labels[mask], rows // tile, columns // tile))
    order = np.lexsort(keys)
    begins = np.concatenate(([True], np.diff(keys[:, order]).any(axis=0)))
    starts, group = np.flatnonzero(begins), begins.cumsum() - 1
    cells = (rows + 1j * columns)[order]
    centre = np.add.reduceat(cells, starts) / np.bincount(group)
    cells -= centre[group]
    axis = np.exp(0.5j * np.angle(np.add.reduceat(cells**2, starts)))
    cells /= axis[group]
    along, across = (
        np.stack((np.minimum.reduceat(part, starts) - 0.5, np.maximum.reduceat(part, starts) + 0.5))
        for part in (cells.real, cells.imag)
    )
    corners = (centre + axis * (along[[0, 1, 1, 0]] + 1j * across[[0, 0, 1, 1]])).T
    tops = np.maximum.reduceat(heights[mask][order], starts)[:, None].repeat(4, axis=1)
    return np.stack((corners.real, corners.imag, tops), axis=2)


def noses(outlines: Sequence[Array], reach: float) -> list[Array]:
    """Each (n, 2) outline, grown by so many cells."""
    if not outlines:
        return []
    owner = np.arange(len(outlines)).repeat([len(outline) for outline in outlines])
    shapes = shapely.polygons(shapely.linearrings(np.concatenate(outlines), indices=owner))
    grown = shapely.buffer(shapes, reach, join_style="mitre", mitre_limit=1.5)
    points, owner = shapely.get_coordinates(shapely.convex_hull(grown), return_index=True)
    return [ring[:-1] for ring in np.split(points, np.flatnonzero(np.diff(owner)) + 1)]


def walls(
    heights: Array, floor: Array, least: float, most: float, longest: float, gentle: float
) -> Array:
    """(n, 4, 3): upright faces round what rises over `least` above the `floor` that is near it.

    They end `most` above that floor, and are at most `longest` cells long. Cells that differ by
    less than `gentle` have none between them.
    """
    tall = heights > floor + least
    if not tall.any():
        return np.empty((0, 4, 3))
    cracks = []
    for i, j in ((1, 0), (0, 1)):
        here, there = np.s_[: len(tall) - i, : tall.shape[1] - j], np.s_[i:, j:]
        level = abs(heights[here] - heights[there]) < gentle
        sheer = (tall[here] != tall[there]) & ~level
        middles = np.argwhere(sheer) + np.array((i, j)) / 2
        cracks.append(middles[:, None] + np.array(((-j, -i), (j, i))) / 2)
    if not len(segments := np.concatenate(cracks)):
        return np.empty((0, 4, 3))
    lines = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(segments)))
    lines = shapely.segmentize(shapely.simplify(lines, 1.0), longest)
    points, line = shapely.get_coordinates(lines, return_index=True)
    at = tuple(np.clip(points.round().astype(int), 0, np.array(tall.shape) - 1).T)
    tops = highest_near(np.where(tall, np.minimum(heights, floor + most), np.nan), 2)[at]
    bottoms = -highest_near(np.where(tall, -floor, np.nan), 2)[at]
    first = np.flatnonzero((line[1:] == line[:-1]) & np.isfinite(tops[1:] + tops[:-1]))
    first = first[np.linalg.norm(points[first + 1] - points[first], axis=1) > 0.5]
    bottom = np.minimum(bottoms[first], bottoms[first + 1])
    z = np.column_stack((bottom, bottom, tops[first + 1], tops[first]))
    return np.dstack((points[first[:, None] + (0, 1, 1, 0)], z))
