"""Covers the seams of a union of tiles with large convex pieces.

Each tile is grown by half a seam, so that neighbours overlap. A piece starts as the hull of the
tiles, and is cut round a point on a seam until none of the union's outline is left inside it. Then
it cannot reach over the rim or a hole.
"""

from collections.abc import Iterator

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from rtplan.contacts import flat
from rtplan.contacts.flat import Shapes

# In metres. Seams under this are closed; verification lets a contact bridge 1.4 mm.
SEAM = 1.2e-3
_GROWTH = SEAM / 2
# Tiles that share less than this much of an edge touch only at a corner.
_SHORTEST_SEAM = 5 * SEAM


def convex_pieces(
    tiles: Shapes, wanted: NDArray[np.bool_], overlap: float
) -> Iterator[BaseGeometry]:
    """Pieces of the tiles' union that cover the seams of the `wanted` ones.

    The middle of each seam ends up `overlap` deep in some piece, or half as deep as in the union.
    """
    grown = shapely.buffer(tiles, _GROWTH, join_style="mitre", mitre_limit=4)
    centres = shapely.STRtree(shapely.centroid(tiles))
    for floor in shapely.get_parts(shapely.union_all(grown)):
        members = np.sort(centres.query(floor, predicate="contains"))
        if len(members) < 2 or not wanted[members].any():
            continue
        hull = shapely.GeometryCollection(list(tiles[members])).convex_hull
        outline = _inside(hull, np.asarray(shapely.linestrings(flat.edges(floor))))
        if len(outline):
            yield from _cover(hull, outline, _seams(grown[members], wanted[members]), overlap)
        else:
            yield hull


def _seams(grown: Shapes, wanted: NDArray[np.bool_]) -> Shapes:
    """The middle of each, the longest first."""
    first, second = shapely.STRtree(grown).query(grown, predicate="intersects")
    pairs = (first < second) & (wanted[first] | wanted[second])
    ends = flat.edges(shapely.intersection(grown[first[pairs]], grown[second[pairs]]))
    lengths = np.hypot(*(ends[:, 1] - ends[:, 0]).T)
    order = np.argsort(-lengths, kind="stable")[: np.count_nonzero(lengths > _SHORTEST_SEAM)]
    return np.asarray(shapely.points(ends[order].mean(axis=1)))


def _cover(
    hull: BaseGeometry, outline: Shapes, seeds: Shapes, overlap: float
) -> Iterator[BaseGeometry]:
    rim, near = shapely.multilinestrings(outline), shapely.STRtree(seeds)
    # The room round a seed is costly, so it is found only for those that need it.
    wanted = np.minimum(overlap, shapely.distance(hull.boundary, seeds) / 2)
    depth = np.full(len(seeds), -np.inf)
    for index in np.flatnonzero(shapely.contains(hull, seeds) & (wanted > _GROWTH / 2)):
        if depth[index] >= wanted[index]:
            continue
        room = shapely.distance(rim, seeds[index])
        if room > 2 * SEAM and depth[index] < room / 2:
            piece = _cut_round(seeds[index], hull, outline)
            held = near.query(piece, predicate="contains")
            depth[held] = np.maximum(depth[held], shapely.distance(piece.boundary, seeds[held]))
            yield piece


def _cut_round(seed: shapely.Point, piece: BaseGeometry, outline: Shapes) -> BaseGeometry:
    """Cuts off the nearest of the outline, in the way that loses least, until there is none."""
    centre = shapely.get_coordinates(seed)[0]
    while len(outline):
        distances = shapely.distance(outline, seed)
        nearest, distance = outline[distances.argmin()], distances.min()
        # Square to the way there, which always works, or along the outline that meets there.
        way = shapely.get_coordinates(shapely.shortest_line(nearest, seed))
        meeting = shapely.get_coordinates(outline[distances < distance + 1e-6])
        along = flat.left_of(meeting[::2], meeting[1::2])
        normals = np.vstack((along, -along, (way[1] - way[0]) / distance))
        # Stepping back by the growth puts the cut on the tile's true edge.
        room = (normals @ (centre - shapely.get_coordinates(nearest)).T).min(axis=1) - _GROWTH
        roomy = room > (distance - _GROWTH) / 2
        sides = flat.half_planes((centre - room[:, None] * normals)[roomy], normals[roomy], piece)
        options = shapely.intersection(piece, sides)
        piece = options[shapely.area(options).argmax()]
        outline = _inside(piece, outline)
    return piece


def _inside(piece: BaseGeometry, segments: Shapes) -> Shapes:
    """What the segments have inside a convex polygon."""
    shapely.prepare(piece)
    parts = segments[shapely.intersects(piece, segments)]
    crossing = ~shapely.contains(piece, parts)
    parts[crossing] = shapely.intersection(piece, parts[crossing])
    return np.asarray(parts[shapely.length(parts) > 1e-8])
