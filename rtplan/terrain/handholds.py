"""The walls and rails of a mesh that a hand can reach from the ground."""

from collections.abc import Iterator, Sequence

import numpy as np

from rtplan.model.angles import Array
from rtplan.terrain.facets import COPLANAR, Face, groups, joined
from rtplan.terrain.segmentation import BODY_HEIGHT
from rtplan.terrain.surfaces import HeightMap, Mesh

# In metres.
_NARROWEST, _WIDEST_RAIL, _SHORTEST = 0.02, 0.15, 0.2
# Neighbouring triangles that meet at less than this angle are of one tube.
_SMOOTH = 1.1
# In CoM heights: how high a hand reaches, and how far from the feet.
_HIGHEST, _ASIDE = 2.0, (0.3, 0.6)


def handholds(mesh: Mesh, storeys: Sequence[HeightMap], com_height: float) -> list[Face]:
    from trimesh import Trimesh

    whole = Trimesh(mesh.vertices, mesh.faces)
    found, tubes = [], np.zeros(len(whole.faces), bool)
    for group in groups(whole, _SMOOTH, _NARROWEST * _SHORTEST):
        if rail := _top_of_tube(whole.triangles[group].reshape(-1, 3), whole.face_normals[group]):
            found.append(rail)
            tubes[group] = True
    for group in groups(whole, COPLANAR, _NARROWEST * _SHORTEST):
        normal = whole.face_normals[group[whole.area_faces[group].argmax()]]
        if normal[2] > -0.2 and not tubes[group[0]]:
            found += _walls_and_tops(whole.triangles[group], normal)
    return [face for face in found if any(_in_reach(face, each, com_height) for each in storeys)]


def _walls_and_tops(triangles: Array, normal: Array) -> Iterator[Face]:
    """A face that looks up is for hands only if it is as narrow as a rail."""
    outlines = joined(triangles, normal)
    if normal[2] > 0.5 and len(outlines) > 1:
        return
    for outline in outlines:
        sides = np.roll(outline, -1, axis=0) - outline
        lengths = np.linalg.norm(sides, axis=1)
        width = np.ptp(outline @ np.cross(normal, sides / lengths[:, None]).T, axis=0).min()
        is_large = width >= _NARROWEST and lengths.max() >= _SHORTEST
        if is_large and (normal[2] <= 0.5 or width <= _WIDEST_RAIL):
            yield outline, normal


def _top_of_tube(points: Array, normals: Array) -> Face | None:
    """A strip as wide as a straight, round rail, along its top."""
    spread, directions = np.linalg.eigh(normals.T @ normals / len(normals))
    along = directions[:, 0]
    if spread[0] > 0.02 or spread[1] < 0.25 or abs(along[2]) > 0.7:
        return None
    across = np.cross((0, 0, 1), along) / np.hypot(*along[:2])
    frame = np.array((along, across, np.cross(along, across)))
    (x0, y0, z0), (x1, y1, z1) = (points @ frame.T).min(axis=0), (points @ frame.T).max(axis=0)
    if x1 - x0 < _SHORTEST or y1 - y0 < _NARROWEST or max(y1 - y0, z1 - z0) > _WIDEST_RAIL:
        return None
    return np.array(((x0, y0, z1), (x1, y0, z1), (x1, y1, z1), (x0, y1, z1))) @ frame, frame[2]


def _in_reach(face: Face, storey: HeightMap, com_height: float) -> bool:
    outline, normal = face
    shares = np.linspace(0, 1, 8, endpoint=False)[:, None, None]
    rim = (outline + shares * (np.roll(outline, -1, axis=0) - outline)).reshape(-1, 3)
    is_top = normal[2] > 0.5
    ways = np.vstack((np.eye(2), -np.eye(2))) if is_top else normal[None, :2]
    feet = rim[:, None, :2] + com_height * np.vstack([aside * ways for aside in _ASIDE])
    cells = ((feet - storey.origin[:2]) / storey.cell_size).round().astype(int)
    cells = np.clip(cells, 0, np.array(storey.heights.shape) - 1)  # the border is unknown
    ground = storey.heights[cells[..., 0], cells[..., 1]]
    low, high = (rim[:, 2:], rim[:, 2:]) if is_top else (rim[:, 2].min(), rim[:, 2].max())
    return bool(
        ((high > ground + BODY_HEIGHT * com_height) & (low < ground + _HIGHEST * com_height)).any()
    )
