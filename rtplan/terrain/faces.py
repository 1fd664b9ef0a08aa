"""Cuts a mesh's concave faces into triangles. trimesh makes a fan of every face, and the fan of a
concave one covers ground that is not there."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from rtplan.model.angles import Array
from rtplan.terrain.surfaces import Mesh

_OBJ_POLYGON = re.compile(rb"^[ \t]*f(?:[ \t]+[-0-9/]+){4}", re.MULTILINE)


def obj_without_concave_faces(content: bytes) -> bytes:
    if not _OBJ_POLYGON.search(content):
        return content
    lines = re.sub(rb"\\\r?\n", b" ", content).splitlines()
    vertices, polygons, places = [], [], []
    for place, line in enumerate(lines):
        kind, *words = line.partition(b"#")[0].split() or [b""]
        if kind == b"v":
            vertices.append(words[:3])
        elif kind == b"f" and len(words) > 3:
            numbers = (int(word.partition(b"/")[0]) for word in words)
            polygons.append([n - 1 if n > 0 else len(vertices) + n for n in numbers])
            places.append(place)
    for number, triangles in _cuts(np.array(vertices, float), polygons).items():
        words = np.array(lines[places[number]].split()[1:])[triangles].tolist()
        lines[places[number]] = b"\n".join(b" ".join((b"f", *corners)) for corners in words)
    return b"\n".join(lines)


def ply_without_concave_faces(mesh: Any) -> Any:
    """From the elements that trimesh keeps of the file."""
    elements = mesh.metadata["_ply_raw"]
    if elements["face"]["length"] == len(mesh.faces):
        return mesh
    vertex, face = elements["vertex"]["data"], elements["face"]["data"]
    is_text = isinstance(face, dict)
    name = next(n for n in (face if is_text else face.dtype.names) if n.startswith("vertex_ind"))
    polygons = face[name] if is_text else face[name]["f1"]
    vertices = np.column_stack([vertex[axis] for axis in "xyz"]).astype(float)
    if not (cuts := _cuts(vertices, polygons)):
        return mesh
    faces = [
        np.asarray(corners)[cuts.get(number, [(0, k - 1, k) for k in range(2, len(corners))])]
        for number, corners in enumerate(polygons)
    ]
    return Mesh(vertices, np.vstack(faces).astype(np.int64))


def _cuts(vertices: Array, polygons: Sequence[Sequence[int]]) -> dict[int, NDArray[np.intp]]:
    """For each polygon whose fan folds over, its triangles: (n, 3) places among its corners."""
    sizes, cuts = np.array([len(polygon) for polygon in polygons]), {}
    for size in np.unique(sizes[sizes > 3]):
        numbers = np.flatnonzero(sizes == size).tolist()
        corners = vertices[np.array([polygons[number] for number in numbers])]
        corners -= corners[:, :1]
        fan = np.cross(corners[:, 1:-1], corners[:, 2:])
        normals = fan.sum(axis=1)
        for k in np.flatnonzero((np.einsum("nij,nj->ni", fan, normals) < 0).any(axis=1)):
            cuts[numbers[k]] = _triangles(corners[k], normals[k])
    return cuts


def _triangles(corners: Array, normal: Array) -> NDArray[np.intp]:
    flat = np.delete(corners, abs(normal).argmax(), axis=1)
    # A face with a hole is saved as one outline that runs in and out along a slit.
    pieces = shapely.constrained_delaunay_triangles(shapely.make_valid(shapely.Polygon(flat)))
    points = shapely.get_coordinates(pieces)
    triangles = np.asarray(KDTree(flat).query(points)[1]).reshape(-1, 4)[:, :3]
    a, b, c = corners[triangles.T]
    return np.where((np.cross(b - a, c - a) @ normal < 0)[:, None], triangles[:, ::-1], triangles)
