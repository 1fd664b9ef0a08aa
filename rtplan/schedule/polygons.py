"""Where a foothold may move, as the edges that a `Schedule` keeps."""

from itertools import product

import numpy as np

from rtplan.model.angles import Array
from rtplan.model.limits import SLIVER
from rtplan.model.robot import Effector, outline_of
from rtplan.model.terrain import Polygon

_CORNERS = np.array([(-1.0, -1.0), (-1.0, 1.0), (1.0, -1.0), (1.0, 1.0)])


def sole_corners(limb: Effector) -> Array:
    """(4, 2) in the contact frame: what must lie inside a region."""
    corners = np.array([*product(*outline_of(limb))])
    return np.asarray(corners + limb.edge_margin * _CORNERS)


def edges_in(polygon: Polygon, limb: Effector, position: Array, rotation: Array) -> Array:
    """Keeps the whole sole inside the polygon."""
    normals = polygon.inward @ rotation[:, :2]
    sole = (normals @ sole_corners(limb).T).min(axis=1)
    return np.column_stack((normals, polygon.inward @ position - polygon.offsets + sole + SLIVER))


def box(along: float, across: float) -> Array:
    x, y = along + SLIVER, across + SLIVER
    return np.array([(1.0, 0.0, x), (-1.0, 0.0, x), (0.0, 1.0, y), (0.0, -1.0, y)])
