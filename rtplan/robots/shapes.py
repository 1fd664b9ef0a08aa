"""Where a link's shapes touch a surface: a foot's sole, or the tip of a hand."""

import math
from dataclasses import dataclass

import mujoco
import numpy as np
from scipy.optimize import Bounds, LinearConstraint, minimize
from scipy.spatial import ConvexHull, QhullError

from rtplan.model.angles import Array

UP = np.array([0.0, 0.0, 1.0])

# In lengths of the limb: a point this near the ground touches it, and a narrower patch is an edge.
_TOUCHING = 0.004
_NARROWEST = 0.04
# Likewise: what is this near the ground may catch on a stair.
_STAIR = 0.15
# A posture may leave a sole tilted or turned by this much, rad.
_MOST_TILT = 0.2
_MOST_TOE_OUT = 0.4
_CORNERS = np.array([(x, y, z) for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)], float)
_ANGLES = np.linspace(0, 2 * np.pi, 64, endpoint=False)
_RIMS = np.array([(np.cos(angle), np.sin(angle), z) for angle in _ANGLES for z in (-1, 1)])


@dataclass(frozen=True)
class Patch:
    """A contact frame in the world, at the middle of a rectangle that may be a point."""

    position: Array
    rotation: Array
    half_size: Array
    basis: str | None
    """The shapes that it was measured on, or None if there were none."""
    half_outline: tuple[float, float] = (0.0, 0.0)
    """How far a foot reaches along x and y, with any heel or toe that overhangs its sole."""
    edge: float = 0.0
    """From the outline's middle to the frame, along y, if the sole stands on its edge."""


def sole_of(model: mujoco.MjModel, data: mujoco.MjData, link: int, length: float) -> Patch:
    """The largest rectangle within what touches the ground. `length` is the leg's."""
    geoms, basis = _shapes_of(model, link), "visual shapes"
    if solid := [geom for geom in geoms if collides(model, geom)]:
        geoms, basis = solid, "collision shapes"
    axes = data.xmat[link].reshape(3, 3)
    if not geoms:
        return Patch(data.xpos[link].copy(), _facing(UP, axes), np.zeros(2), None)
    normal = _flat_side(_outermost(model, data, geoms, -UP), length)
    rotation = _facing(normal, axes)
    points = _outermost(model, data, geoms, -normal) @ rotation
    lowest = points[:, 2].min()
    centre, half_size = _rectangle_within(points[points[:, 2] < lowest + _TOUCHING * length, :2])
    half_size[2 * half_size < _NARROWEST * length] = 0
    sides = (*rotation.T[:2], *-rotation.T[:2])
    points = np.vstack([points, *(_outermost(model, data, geoms, way) @ rotation for way in sides)])
    x, y = np.abs(points[points[:, 2] < lowest + _STAIR * length, :2] - centre).max(axis=0)
    return Patch(rotation @ (*centre, lowest), rotation, half_size, basis, (x, y))


def tip_of(model: mujoco.MjModel, data: mujoco.MjData, link: int, elbow: Array) -> Patch:
    """The far end of a hand, along that axis of its link which best continues the forearm."""
    geoms = _shapes_of(model, link)  # Many a hand is only drawn, on a wrist that collides.
    origin, axes = data.xpos[link], data.xmat[link].reshape(3, 3)
    outward = _nearest_axis(axes, origin - elbow)
    extent = ((_outermost(model, data, geoms, outward) - origin) @ outward).max() if geoms else 0
    across = axes[:, np.abs(outward @ axes) < 0.5][:, 0]
    rotation = np.column_stack((across, np.cross(-outward, across), -outward))
    return Patch(origin + extent * outward, rotation, np.zeros(2), "shapes" if geoms else None)


def geom_vertices(model: mujoco.MjModel, geom: int) -> Array:
    """Of a mesh, in the geom's frame."""
    mesh = model.geom_dataid[geom]
    first = model.mesh_vertadr[mesh]
    return np.asarray(model.mesh_vert[first : first + model.mesh_vertnum[mesh]], float)


def collides(model: mujoco.MjModel, geom: int) -> bool:
    return bool(model.geom_contype[geom] or model.geom_conaffinity[geom])


def _shapes_of(model: mujoco.MjModel, link: int) -> list[int]:
    """Those fixed to the link count too: a link such as `l_sole` is often a bare frame."""
    is_fixed_to_it = model.body_weldid[model.geom_bodyid] == model.body_weldid[link]
    return np.flatnonzero(is_fixed_to_it).tolist()


def _outermost(
    model: mujoco.MjModel, data: mujoco.MjData, geoms: list[int], direction: Array
) -> Array:
    """Points of the shapes in the world, among them all that lie farthest in `direction`."""
    kinds, points = mujoco.mjtGeom, []
    for geom in geoms:
        axes, size = data.geom_xmat[geom].reshape(3, 3), model.geom_size[geom]
        toward = direction @ axes
        match kinds(model.geom_type[geom]):
            case kinds.mjGEOM_SPHERE:
                local = size[0] * toward[None]
            case kinds.mjGEOM_CAPSULE:
                local = size[0] * toward + np.outer((-size[1], size[1]), UP)
            case kinds.mjGEOM_ELLIPSOID:
                local = size**2 * toward[None] / np.linalg.norm(size * toward)
            case kinds.mjGEOM_CYLINDER:
                local = _RIMS * size[[0, 0, 1]]
            case kinds.mjGEOM_MESH:
                local = geom_vertices(model, geom)
            case _:
                local = _CORNERS * size
        points.append(data.geom_xpos[geom] + local @ axes.T)
    return np.vstack(points)


def _flat_side(points: Array, length: float) -> Array:
    """The upward normal of the largest face that looks nearly down. Straight up without one."""
    try:
        # The point above them gives a volume to studs that all lie in one plane.
        hull = ConvexHull(np.vstack([points, points.mean(axis=0) + length * UP]))
    except (QhullError, ValueError):
        return UP
    normals = -hull.equations[:, :3]
    is_low = normals[:, 2] > np.cos(_MOST_TILT)
    a, b, c = hull.points[hull.simplices[is_low]].transpose(1, 0, 2)
    areas = np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2
    if areas.max(initial=0) < (_NARROWEST * length) ** 2:
        return UP
    return np.asarray(normals[is_low][areas.argmax()])


def _facing(normal: Array, link_axes: Array) -> Array:
    """A frame on the sole. Its x follows the link's, so that a foot may stand toed out."""
    forward = np.array([1.0, 0.0, 0.0])
    axis = _nearest_axis(link_axes, forward)
    left = np.cross(normal, axis if axis @ forward > np.cos(_MOST_TOE_OUT) else forward)
    left /= np.linalg.norm(left)
    return np.column_stack((np.cross(left, normal), left, normal))


def _nearest_axis(axes: Array, direction: Array) -> Array:
    both_ways = np.vstack([axes.T, -axes.T])
    return np.asarray(both_ways[(both_ways @ direction).argmax()])


def _rectangle_within(points: Array) -> tuple[Array, Array]:
    """Centre and half size of the largest upright rectangle in the hull of 2D points."""
    low, high = points.min(axis=0), points.max(axis=0)
    middle, scale = (low + high) / 2, (high - low) / 2
    if scale.min() < 1e-6:
        return middle, scale
    try:
        edges = ConvexHull((points - middle) / scale).equations
    except QhullError:  # A slanting line, in which only a point fits.
        return middle, np.zeros(2)
    outward, room = edges[:, :2], -edges[:, 2]
    rows = np.hstack([outward, np.abs(outward)])

    def smallness(box: Array) -> float:
        return -math.log(box[2] * box[3])

    best = minimize(
        smallness,
        np.array([0, 0, 0.1, 0.1]),
        method="SLSQP",
        bounds=Bounds([-1, -1, 1e-3, 1e-3], 1),
        constraints=LinearConstraint(rows, ub=room),
        tol=1e-10,
    ).x
    centre, half_size = best[:2], best[2:]
    # Whatever the solver did, the rectangle must not overhang.
    fitting = ((room - outward @ centre) / (np.abs(outward) @ half_size)).min()
    return middle + scale * centre, scale * half_size * np.clip(fitting, 0, 1)
