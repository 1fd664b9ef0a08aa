"""The surface that a terrain was found in, as shapes that MuJoCo collides with.

Nothing here depends on the segmentation, so that a wrong region shows as a fall.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from rtplan.files.terrain import read_surface, storeys_of
from rtplan.model.angles import Array
from rtplan.model.robot import Robot
from rtplan.model.terrain import TerrainFile
from rtplan.terrain.facets import convex_faces, groups
from rtplan.terrain.surfaces import HeightMap, Mesh, small_holes

# A mesh with more triangles is rasterised: each solid costs time in every step of the physics.
_MOST_TRIANGLES = 20_000
# In metres: the thickness of a face, and how far below the lowest ground the unknown lies.
_SKIN, _PIT = 0.02, 1.0


class Field(NamedTuple):
    heights: Array
    """Over `centre`, from 0."""
    cell_size: float
    centre: Array
    yaw: float


class Shapes(NamedTuple):
    solids: list[Array]
    """The corners of each convex one."""
    fields: list[Field]


def original_surface(source: TerrainFile, robot: Robot) -> Shapes:
    surface = read_surface(source)
    if isinstance(surface, Mesh) and len(surface.faces) <= _MOST_TRIANGLES:
        return Shapes(_solids(surface), [])
    return Shapes([], [_field(storeys_of(surface, source, robot)[0])])


def _solids(mesh: Mesh) -> list[Array]:
    """MuJoCo collides with convex hulls, so a part that is not convex goes in face by face."""
    from trimesh import Trimesh

    whole, solids = Trimesh(mesh.vertices, mesh.faces), []
    for group in groups(whole, np.inf, 1e-8):
        part = Trimesh(whole.vertices, whole.faces[group])
        if part.is_convex and np.linalg.matrix_rank(part.vertices - part.centroid, 1e-3) == 3:
            solids.append(np.asarray(part.vertices))
            continue
        for face, normal in convex_faces(part):
            # Downward even from a floor whose triangles are wound the wrong way.
            inward = np.array((0, 0, -1.0)) if abs(normal[2]) > 0.5 else -normal
            solids.append(np.vstack((face, face + _SKIN * inward)))
    return solids


def _field(grid: HeightMap) -> Field:
    """With its noise. A small hole takes the nearest height, and a larger one is a pit."""
    unknown = np.isnan(grid.heights)
    nearest = ndimage.distance_transform_edt(unknown, return_distances=False, return_indices=True)
    heights = grid.heights[tuple(np.asarray(nearest))]
    heights[unknown & ~small_holes(unknown, grid.cell_size)] = heights.min() - _PIT
    centre = grid.to_world(np.append((np.array(heights.shape) - 1) / 2, heights.min()))
    return Field(heights - heights.min(), grid.cell_size, centre, grid.yaw)
