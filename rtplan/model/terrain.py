"""Convex planar regions, and the files that they can be found in."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import Field, field_validator, model_validator
from typing_extensions import Self

from rtplan.model.angles import FULL_TURN, Array, check_tilt, looks_like_degrees
from rtplan.model.complaints import Invalid
from rtplan.model.contact import Contact
from rtplan.model.limits import MAX_VERTICES
from rtplan.model.outline import flatten
from rtplan.model.robot import Effector, Kind
from rtplan.model.spelling import shown
from rtplan.model.values import ZERO, Name, NonNegative, Number, Positive, Value, Vector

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
    roughness: NonNegative = 0.0
    """The height of its bumps, m. The loop takes no touchdown within that for drift."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        _ = self.polygon
        return self

    @cached_property
    def polygon(self) -> Polygon:
        """The plane passes through the first vertex, square to the outline's area vector."""
        label = f"region {self.name!r}" if self.name else "this region"
        sides = zip(self.vertices, self.vertices[1:] + self.vertices[:1], strict=True)
        points = [point for point, following in sides if math.dist(point, following) > _SAME_VERTEX]
        if len(points) < 3:
            raise Invalid(f"{label} is degenerate: it needs three distinct vertices", "vertices")
        side = self.normal or (0.0, 0.0, 1.0)
        fields, width, warp, bulge = flatten(points, side)
        polygon = Polygon(*fields)
        if width < _NARROWEST:
            cause = "its vertices lie on a line, or its edges cross"
            raise Invalid(f"{label} is degenerate: {cause}", "vertices")
        if warp > VERTEX_TOLERANCE + 1e-9:
            cause = f"a vertex lies {1e3 * warp:.1f} mm off its plane (at most 5 mm)"
            raise Invalid(f"{label} is not planar: {cause}", "vertices")
        if polygon.normal @ side <= _EDGE_ON * math.hypot(*side):
            if self.normal is None:
                raise Invalid(f"{label} is a wall: give `normal` to say which side can be touched")
            raise Invalid(f"points to neither side of {label}", "normal")
        if bulge > VERTEX_TOLERANCE:
            cause = "list its vertices in order, or split it into convex parts"
            raise Invalid(f"{label} is concave: {cause}", "vertices")
        return polygon


class Placement(Value):
    """How a height map, a mesh or a point cloud lies in the world."""

    origin: Vector = ZERO
    """Where its own origin lies, m. Two numbers leave z at 0."""
    rpy: Vector | None = None
    """Turns about the fixed x, then y, then z, rad. [1.5708, 0, 0] if it has y up."""
    scale: Positive = 1.0
    """Its unit of length, m. 0.001 for millimetres."""
    cell_size: Positive | None = None
    """From one cell to the next, m. A height map needs it."""
    height_scale: Positive | None = None
    """Multiplies heights. An image needs it: the height of white over black, m."""
    unknown: Number | None = None
    """What marks a height map's unknown cells, besides NaN. An image's black is 0, its white 1."""

    @field_validator("origin", mode="before")
    @classmethod
    def _on_the_ground(cls, origin: object) -> object:
        items = origin.tolist() if isinstance(origin, np.ndarray) else origin
        return (*items, 0.0) if isinstance(items, list | tuple) and len(items) == 2 else items

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_tilt(rpy := self.rpy or ZERO)
        if abs(rpy[2]) > FULL_TURN:
            raise looks_like_degrees(rpy[2], "rpy", 2)
        return self


class TerrainFile(Placement):
    """A mesh, an MJCF scene, a height map or a point cloud."""

    file: Annotated[str, Field(min_length=1, max_length=4096)]
    """A path relative to the file that names it."""

    @field_validator("file")
    @classmethod
    def _printable(cls, file: str) -> str:
        if not file.isprintable():
            raise Invalid(f"{shown(file)} is not a file name")
        return file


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
