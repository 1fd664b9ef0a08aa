"""Meshes and point clouds as height maps of the ground that leaves headroom."""

import numpy as np
from numpy.typing import NDArray

from rtplan._core.raster import look_up
from rtplan.errors import InputError
from rtplan.model.angles import Array
from rtplan.terrain.clouds import cloud_heights
from rtplan.terrain.limits import MAX_RASTER_WORK, check_span
from rtplan.terrain.surfaces import CELL_SIZE, Cloud, HeightMap, Mesh, Surface, highest_near

_MOST_STOREYS = 4
# How far a thin wall must stand out, m.
_PROUD = 0.02


def height_maps(surface: Surface, cell_size: float | None, headroom: float) -> list[HeightMap]:
    """One for each storey, the lowest first."""
    if isinstance(surface, Mesh):
        return _of_mesh(surface, cell_size or CELL_SIZE, headroom)
    if isinstance(surface, Cloud):
        return [cloud_heights(surface.vertices, cell_size, headroom)]
    return [surface]


def _of_mesh(mesh: Mesh, size: float, headroom: float) -> list[HeightMap]:
    low, span = mesh.vertices.min(axis=0), np.ptp(mesh.vertices, axis=0)
    check_span(span, size)
    # Cells lie between round coordinates, where edges are likely.
    origin = np.append((np.floor(low[:2] / size + 1e-3) - 0.5) * size, 0.0)
    shape = tuple((span[:2] / size).astype(int) + 4)
    triangles = ((mesh.vertices - origin) / (size, size, 1))[mesh.faces]
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    upright = triangles[abs(normals[:, 2]) * size < 0.2 * np.hypot(*normals.T[:2])]
    work = abs(normals[:, 2]).sum() / 2 + 20 * np.ptp(upright[:, :, :2], axis=1).sum()
    if work + np.ptp(triangles[:, :, 0], axis=1).sum() > MAX_RASTER_WORK:
        cause = f"its triangles lie over more than {MAX_RASTER_WORK:,} cells in all"
        raise InputError(f"{cause}. Crop it, or give a larger `cell_size`")
    cells, bottoms, tops = _spans(upright)

    storeys: list[HeightMap] = []
    ground = look_up(triangles, np.full(shape, -np.inf), 0.0)[0]
    while len(storeys) < _MOST_STOREYS and not np.isnan(ground).all():
        while True:
            lowest, highest, balance = look_up(triangles, ground, headroom)
            # More faces over it look up than down if it is inside a solid.
            higher = np.where(np.isnan(highest) & (balance > 0), lowest, highest)
            if np.isnan(higher).all():
                break
            ground = np.fmax(ground, higher)
        # Walls and rails that are thinner than a cell lie over no cell's centre.
        beside = highest_near(ground, 1)[cells]
        proud = (tops > beside + _PROUD) & (bottoms < beside + headroom)
        at = cells[0][proud], cells[1][proud]
        np.fmax.at(ground, at, np.minimum(tops, beside + headroom)[proud])
        storeys.append(HeightMap(ground, size, origin, exact=True))
        ground = lowest
    return storeys


def _spans(upright: Array) -> tuple[tuple[NDArray[np.intp], ...], Array, Array]:
    """The cells that upright triangles stand on, and from which height to which."""
    along = np.ptp(upright[:, :, :2], axis=1).argmax(axis=1)[:, None, None]
    places = np.take_along_axis(upright, along, axis=2)
    first, middle, last = np.take_along_axis(upright, places.argsort(axis=1), axis=1).swapaxes(0, 1)
    start, bend, end = np.sort(places[:, :, 0], axis=1).T
    counts = (2 * (end - start)).astype(int) + 1
    own = np.arange(len(upright)).repeat(counts)
    share = (np.arange(len(own)) - (counts.cumsum() - counts)[own] + 0.5) / counts[own]
    bend = np.clip((bend - start) / np.maximum(end - start, 1e-9), 1e-9, 1 - 1e-9)[own]
    points = first[own] + share[:, None] * (last - first)[own]
    rises, falls = share / bend, (1 - share) / (1 - bend)
    end_z = np.where(share < bend, first[own, 2], last[own, 2])
    other = end_z + np.minimum(rises, falls) * (middle[own, 2] - end_z)
    cells = tuple(points[:, :2].round().astype(np.intp).T)
    return cells, np.minimum(points[:, 2], other), np.maximum(points[:, 2], other)
