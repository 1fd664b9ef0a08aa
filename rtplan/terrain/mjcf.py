"""The shapes of an MJCF scene that are fixed to the world and collide, as one mesh."""

from pathlib import Path
from typing import Any

import mujoco
import numpy as np
import trimesh
from trimesh import creation

from rtplan.errors import InputError
from rtplan.model.angles import Array
from rtplan.terrain.limits import MAX_TRIANGLES, check_count
from rtplan.terrain.surfaces import Mesh

# A plane has no end. It is kept this far beyond the other shapes and the origin, m.
_BEYOND = 5.0
_KINDS = mujoco.mjtGeom


def fixed_shapes(path: Path) -> Mesh:
    return mesh_of_world(mujoco.MjSpec.from_file(str(path)).compile())


def mesh_of_world(model: mujoco.MjModel, *places: Array) -> Mesh:
    """A plane also reaches beyond the `places`."""
    data = mujoco.MjData(model)
    mujoco.mj_kinematics(model, data)
    solid = (model.geom_contype | model.geom_conaffinity) != 0
    solid[model.pair_geom1] = solid[model.pair_geom2] = True
    geoms = np.flatnonzero(solid & (model.body_weldid[model.geom_bodyid] == 0))
    if not len(geoms):
        raise InputError("has no shape that collides and is fixed to the world")
    parts: list[Mesh] = []
    for geom in sorted(geoms, key=lambda geom: model.geom_type[geom] == _KINDS.mjGEOM_PLANE):
        rotation, position = data.geom_xmat[geom].reshape(3, 3), data.geom_xpos[geom]
        if model.geom_type[geom] == _KINDS.mjGEOM_PLANE:
            points = np.vstack([np.zeros(3), *places, *(part.vertices for part in parts)])
            seen = (points - position) @ rotation
            low, high = seen.min(axis=0) - _BEYOND, seen.max(axis=0) + _BEYOND
            shape = _sheet(np.zeros((2, 2)), low, high)
        else:
            shape = _shape(model, int(geom))
        parts.append(Mesh(shape.vertices @ rotation.T + position, shape.faces))
    return Mesh.of(parts)


def _shape(model: mujoco.MjModel, geom: int) -> Any:
    kind, size, asset = model.geom_type[geom], model.geom_size[geom], model.geom_dataid[geom]
    if kind == _KINDS.mjGEOM_BOX:
        return creation.box(2 * size)
    if kind == _KINDS.mjGEOM_CYLINDER:
        return creation.cylinder(size[0], 2 * size[1])
    if kind == _KINDS.mjGEOM_CAPSULE:
        return creation.capsule(2 * size[1], size[0], (16, 16))
    if kind in (_KINDS.mjGEOM_SPHERE, _KINDS.mjGEOM_ELLIPSOID):
        ball = creation.icosphere()
        return Mesh(ball.vertices * (size[0] if kind == _KINDS.mjGEOM_SPHERE else size), ball.faces)
    if kind == _KINDS.mjGEOM_HFIELD:
        field = model.hfield(asset)
        check_count(2 * field.data.size, MAX_TRIANGLES, "triangles")
        return _sheet(field.data.T * field.size[2], -field.size, field.size)
    first = model.mesh_vertadr[asset]
    # Its hull is what MuJoCo collides with.
    return trimesh.convex.convex_hull(model.mesh_vert[first : first + model.mesh_vertnum[asset]])


def _sheet(heights: Array, low: Array, high: Array) -> Mesh:
    lines = (np.linspace(low[axis], high[axis], heights.shape[axis]) for axis in (0, 1))
    vertices = np.dstack((*np.meshgrid(*lines, indexing="ij"), heights)).reshape(-1, 3)
    width = heights.shape[1]
    corners = np.arange(heights.size).reshape(heights.shape)[:-1, :-1].reshape(-1, 1, 1)
    halves = np.array(((0, width, width + 1), (0, width + 1, 1)))
    return Mesh(vertices, (corners + halves).reshape(-1, 3))
