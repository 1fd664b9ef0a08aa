"""From a height map to regions for feet, and obstacles."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rtplan.model.angles import Array
from rtplan.terrain.obstacles import lids, noses, walls
from rtplan.terrain.patches import cover, fill_holes, find_patches
from rtplan.terrain.surfaces import HeightMap, highest_near, specks

# In CoM heights: what a swing passes over; what would meet the body, and the room that is kept
# from that; and the largest side of a lid and of a wall.
_STEP_OVER, BODY_HEIGHT, _BODY_ROOM = 0.5, 0.75, 0.2
_LID, _WALL = 0.5, 2.0
_OUTLIER_CELLS = 3
# In cells: how near lower ground makes a step, and how far its edge may be beyond its last cell.
_NOSE_CELLS, _NOSE = 3, 0.9


class Outlines(NamedTuple):
    """The vertices of convex polygons, in the world."""

    ground: list[tuple[int, Array]]
    """Each with the number of its plane."""
    roughness: Array
    """Of each plane."""
    noses: list[Array]
    lids: Array
    walls: Array
    footing: HeightMap
    """Only the cells of the ground."""


def segment(grid: HeightMap, com_height: float) -> Outlines:
    size, heights = grid.cell_size, np.pad(grid.heights, 1, constant_values=np.nan)
    labels, planes, roughness, tolerance = patches = find_patches(heights, size)

    def cells(share: float) -> int:
        return min(math.ceil(share * com_height / size), max(heights.shape))

    rows, columns = np.ogrid[: len(heights), : heights.shape[1]]
    a, b, c = (part.take(labels) for part in planes.T)
    heights = np.where(labels > 0, a * rows + b * columns + c, heights)
    if not grid.exact:
        stray = (labels == 0) & ~np.isnan(heights)
        # An outlier beside a riser touches that riser's cells, but stands out over both treads.
        spikes = stray & (heights > highest_near(np.where(stray, np.nan, heights), 2) + tolerance)
        heights[specks(stray, _OUTLIER_CELLS) | specks(spikes, _OUTLIER_CELLS)] = np.nan
    unknown = np.isnan(heights)
    crowded = highest_near(heights, cells(_BODY_ROOM)) > heights + BODY_HEIGHT * com_height
    floor = -highest_near(np.where(labels > 0, -heights, np.nan), cells(_BODY_ROOM) + 1)
    labels[crowded] = 0
    filled = np.zeros_like(unknown) if grid.exact else fill_holes(labels, unknown, size)
    pieces, covered = cover(patches, heights, size, grid.inset)

    # A lid goes on what stands out of the ground nearby, unless it is only the flank of a region.
    ground = np.where(covered, heights, np.nan)
    loose = ~(covered | crowded | unknown)
    loose &= heights > highest_near(ground, 1) + tolerance
    if loose.any():
        loose &= heights > tolerance - highest_near(-ground, cells(_STEP_OVER))
        loose &= heights < highest_near(ground, cells(_STEP_OVER)) + BODY_HEIGHT * com_height
    tops = lids(heights, loose, labels, max(cells(_LID), 4))
    limits = _STEP_OVER * com_height, BODY_HEIGHT * com_height, cells(_WALL)
    if (heights > floor + limits[0]).any():
        heights[filled] = highest_near(heights, 1)[filled]
    sides = walls(heights, floor, *limits, max(tolerance, size / 2))
    # Noise must not lift a wall over the ground behind it.
    sides[:, :, 2] -= tolerance

    def placed(points: Array) -> Array:
        return grid.to_world(points - (1, 1, 0))

    def on_plane(label: int, outline: Array) -> Array:
        return np.asarray(outline @ axes[label] + origins[label])

    # The true edge of a step lies anywhere up to the next cell, and a swing must clear it.
    fall = (abs(a) + abs(b)) * _NOSE_CELLS + 2 * tolerance
    drops = (heights > fall - highest_near(-ground, _NOSE_CELLS)) & covered
    is_raised = np.bincount(labels[drops], minlength=len(planes)) > 0
    raised = [piece for piece in pieces if is_raised[piece[0]]]
    grown = noses([outline for _, outline in raised], _NOSE + grid.inset)
    corners = np.array(((0, 0, 1), (1, 0, 1), (0, 1, 1)))
    points = placed(np.dstack((np.tile(corners[:, :2], (len(planes), 1, 1)), planes @ corners.T)))
    origins, axes = points[:, 0], points[:, 1:] - points[:, :1]
    return Outlines(
        [(label, on_plane(label, outline)) for label, outline in pieces],
        roughness,
        [on_plane(label, outline) for (label, _), outline in zip(raised, grown, strict=True)],
        placed(tops),
        placed(sides),
        replace(grid, heights=ground[1:-1, 1:-1]),
    )
