"""A mesh's triangles, grouped into planes and smooth surfaces."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import shapely
from numpy.typing import NDArray

from rtplan.model.angles import Array
from rtplan.model.limits import MAX_VERTICES

if TYPE_CHECKING:
    from trimesh import Trimesh

Face = tuple[Array, Array]
"""The vertices of a convex polygon, and its normal."""

# Neighbours that meet at less than this angle are of one plane, if all are this flat, m.
COPLANAR, _FLAT = 0.002, 0.002


def convex_faces(whole: "Trimesh") -> Iterator[Face]:
    """All of a mesh, with coplanar triangles joined where that is convex."""
    for group in groups(whole, COPLANAR, 1e-8):
        normal = whole.face_normals[group[whole.area_faces[group].argmax()]]
        yield from ((outline, normal) for outline in joined(whole.triangles[group], normal))


def groups(whole: "Trimesh", angle: float, least_area: float) -> list[NDArray[np.intp]]:
    """The faces that are connected by bends of less than `angle`."""
    from trimesh.graph import connected_component_labels

    pairs = whole.face_adjacency[whole.face_adjacency_angles < angle]
    labels = connected_component_labels(pairs, len(whole.faces))  # type: ignore[no-untyped-call]
    kept = np.flatnonzero((np.bincount(labels, whole.area_faces) >= least_area)[labels])
    kept = kept[labels[kept].argsort(kind="stable")]
    return np.split(kept, np.flatnonzero(np.diff(labels[kept])) + 1) if len(kept) else []


def _axes(normal: Array) -> Array:
    return np.asarray(np.linalg.svd(normal[None])[2][1:])


def joined(triangles: Array, normal: Array) -> list[Array]:
    """One polygon if coplanar triangles make a convex one, and otherwise those triangles."""
    axes, origin = _axes(normal), triangles[0, 0]
    flat = (triangles - origin) @ axes.T
    areas = abs(np.linalg.det(flat[:, 1:] - flat[:, :1])) / 2
    hull = shapely.simplify(shapely.linestrings(flat.reshape(-1, 2)).convex_hull, 1e-4)
    corners = shapely.get_coordinates(hull)[:-1]
    is_flat = np.ptp((triangles - origin) @ normal) < _FLAT
    if is_flat and 0 < hull.area < 1.001 * areas.sum() and len(corners) <= MAX_VERTICES:
        return [origin + corners @ axes]
    return list(triangles[areas > 1e-8])
