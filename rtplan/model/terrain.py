"""Convex planar regions, as perception gives them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from rtplan.model.angles import Array
from rtplan.model.complaints import Invalid
from rtplan.model.contact import Contact
from rtplan.model.limits import MAX_VERTICES
from rtplan.model.robot import Effector, Kind
from rtplan.model.values import Name, NonNegative, Value, Vector

# How far, in metres, a vertex may lie off the plane, or outside another edge.
VERTEX_TOLERANCE = 0.005
_SAME_VERTEX = 1e-6
_NARROWEST = 1e-4
# Below this cosine, noise could decide which side of a region faces a direction.
_EDGE_ON = 0.05
# Beyond these, in metres and radians, neither rounding nor noise explains a contact's place.
_ASTRAY = 0.02
_ASKEW = 0.1


@dataclass(frozen=True, eq=False)
class Polygon:
    """A region's exact geometry: the points p on its plane with `inward @ p >= offsets`."""

    vertices: Array
    """(V, 3), distinct, on the plane, anticlockwise about `normal`."""
    normal: Array
    """Unit vector to the contact side."""
    inward: Array
    """(V, 3) unit vectors in the plane; row i belongs to the edge that leaves vertex i."""
    offsets: Array

    @cached_property
    def sphere(self) -> tuple[float, ...]:
        """The centre and the radius of one that holds every vertex."""
        centre = self.vertices.sum(axis=0) / len(self.vertices)
        return *centre.tolist(), float(np.linalg.norm(self.vertices - centre, axis=1).max())


class Region(Value):
    """A convex planar patch that limbs may touch."""

    name: Name | None = None
    """Default: region_0, region_1 and so on, by its place in the list."""
    vertices: Annotated[tuple[Vector, ...], Field(max_length=MAX_VERTICES)]
    """In order round the edge, either way, m."""
    allow: tuple[Kind, ...] = ("foot", "hand")
    """What may touch it. Empty: an obstacle."""
    friction: NonNegative | None = None
    """Default: the scenario's."""
    normal: Vector | None = None
    """Any vector to the contact side. Default: up. A wall or ceiling needs it."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        _ = self.polygon
        return self

    @cached_property
    def polygon(self) -> Polygon:
        """The plane passes through the first vertex, square to the outline's area vector."""
        label = f"region {self.name!r}" if self.name else "this region"
        outline = np.array(self.vertices, float).reshape(-1, 3)
        following = np.roll(outline, -1, axis=0)
        points = outline[np.linalg.norm(following - outline, axis=1) > _SAME_VERTEX]
        if len(points) < 3:
            raise Invalid(f"{label} is degenerate: it needs three distinct vertices", "vertices")
        origin, points = points[0], points - points[0]
        winding = np.cross(points, np.roll(points, -1, axis=0)).sum(axis=0)
        if np.linalg.norm(winding) < _NARROWEST * np.linalg.norm(points, axis=1).max():
            cause = "its vertices lie on a line, or its edges cross"
            raise Invalid(f"{label} is degenerate: {cause}", "vertices")
        winding /= np.linalg.norm(winding)
        heights = points @ winding
        if (warp := np.ptp(heights) / 2) > VERTEX_TOLERANCE + 1e-9:
            cause = f"a vertex lies {1e3 * warp:.1f} mm off its plane (at most 5 mm)"
            raise Invalid(f"{label} is not planar: {cause}", "vertices")
        points = points - np.outer(heights, winding)
        if self._facing(winding, label) < 0:
            winding, points = -winding, points[::-1]
        inward = np.cross(winding, np.roll(points, -1, axis=0) - points)
        inward /= np.maximum(np.linalg.norm(inward, axis=1), 1e-300)[:, None]
        offsets = (inward * points).sum(axis=1)
        if (offsets - points @ inward.T).max() > VERTEX_TOLERANCE:
            cause = "list its vertices in order, or split it into convex parts"
            raise Invalid(f"{label} is concave: {cause}", "vertices")
        return Polygon(points + origin, winding, inward, offsets + inward @ origin)

    def _facing(self, winding: Array, label: str) -> float:
        side = np.array(self.normal or (0, 0, 1), float)
        facing = float(winding @ side)
        if abs(facing) > _EDGE_ON * np.linalg.norm(side):
            return facing
        if self.normal is None:
            raise Invalid(f"{label} is a wall: give `normal` to say which side can be touched")
        raise Invalid(f"points to neither side of {label}", "normal")


def frame_on(normal: Array, yaw: float) -> Array:
    """Flat on a surface that is no wall, with x along the yaw as seen from above."""
    ahead = np.array([math.cos(yaw), math.sin(yaw), 0.0])
    ahead[2] = -(ahead @ normal) / normal[2]
    ahead /= np.linalg.norm(ahead)
    return np.column_stack((ahead, np.cross(normal, ahead), normal))


def how_far_off(region: Region, contact: Contact, limb: Effector) -> str | None:
    """Why the contact is clearly not on the region, if so. It may overhang the edge."""
    polygon, position, rotation = region.polygon, np.array(contact.position), contact.rotation
    if (height := abs((position - polygon.vertices[0]) @ polygon.normal)) > _ASTRAY:
        return f"it is {height:.3g} m off that region's plane"
    corners = position + [rotation @ (x, y, 0) for x in limb.cop_x for y in limb.cop_y]
    if (beyond := (polygon.offsets - corners @ polygon.inward.T).min(axis=0).max()) > _ASTRAY:
        return f"it is {beyond:.3g} m outside that region's edge"
    if (tilt := math.acos(np.clip(rotation[:, 2] @ polygon.normal, -1, 1))) > _ASKEW:
        return f"it is tilted {tilt:.3g} rad against that region"
    return None
