"""A scenario's surface, or else its terrain and something under each contact that is off it."""

import mujoco
import numpy as np

from rtplan.model.angles import Array
from rtplan.model.contact import Contact
from rtplan.model.scenario import Scenario
from rtplan.model.terrain import VERTEX_TOLERANCE, Polygon
from rtplan.sim.fullbody.surface import Field, original_surface

UP = np.array([0.0, 0.0, 1.0])
# Collision bits that no model is likely to use.
GROUND, FIRST_GROUND = 1 << 29, 1 << 30
# Under what can be walked on there is a riser; a rail or a wall is only a board.
_BLOCK_DEPTH = 0.2
_BOARD_DEPTH = 0.04
_WALKABLE = 0.5
_SLAB_MARGIN = 0.04
# Stiffer than MuJoCo's default, with which a loaded foot sinks by millimetres.
_SOLREF = (0.005, 1.0)
_SOLIMP = (0.95, 0.99, 0.001, 0.5, 2.0)
_COLOURS = ((0.72, 0.62, 0.48, 1.0), (0.62, 0.55, 0.45, 1.0))


Solid = tuple[Array, float]
"""The corners of a convex solid, and its friction."""


def add_ground(
    spec: mujoco.MjSpec, scenario: Scenario, rise: float = 0.0, layer: int = GROUND
) -> None:
    """`rise` higher than the scenario says. It stops the shapes whose `contype` has `layer`."""
    floor = floor_height(scenario)

    def add_surface(friction: float, position: Array, **shape: object) -> None:
        spec.worldbody.add_geom(
            pos=position + rise * UP,
            priority=1,  # Otherwise MuJoCo takes the larger friction of the two shapes.
            condim=3 if friction else 1,
            friction=(friction, 0, 0),
            solref=_SOLREF,
            solimp=_SOLIMP,
            contype=0,
            conaffinity=layer,
            **shape,
        )

    if floor is not None:
        add_surface(scenario.friction, floor * UP, type=mujoco.mjtGeom.mjGEOM_PLANE, size=(0, 0, 1))
    if scenario.surface is None:
        solids = _solids(scenario, floor)
    else:
        original = original_surface(scenario.surface, scenario.robot)
        solids = [(corners, scenario.friction) for corners in original.solids]
        for index, field in enumerate(original.fields):
            shape = _add_field(spec, f"rtplan/field_{layer}_{index}", field)
            add_surface(scenario.friction, field.centre, rgba=_COLOURS[0], **shape)
    for index, (corners, friction) in enumerate(solids):
        # Mesh vertices are single precision, so they are kept near their own origin.
        centre, name = corners.mean(axis=0), f"rtplan/solid_{layer}_{index}"
        spec.add_mesh(name=name, uservert=(corners - centre).ravel())
        shape = {"type": mujoco.mjtGeom.mjGEOM_MESH, "meshname": name, "rgba": _COLOURS[index % 2]}
        add_surface(friction, centre, **shape)


def _add_field(spec: mujoco.MjSpec, name: str, field: Field) -> dict[str, object]:
    """MuJoCo's rows run along y, and it scales the heights to the third size."""
    columns, rows = field.heights.shape
    half = (np.array((columns, rows)) - 1) * field.cell_size / 2
    size = (*half, max(field.heights.max(), 1e-6), _BLOCK_DEPTH)
    spec.add_hfield(name=name, nrow=rows, ncol=columns, size=size, userdata=field.heights.T.ravel())
    turn = (np.cos(field.yaw / 2), 0, 0, np.sin(field.yaw / 2))
    return {"type": mujoco.mjtGeom.mjGEOM_HFIELD, "hfieldname": name, "quat": turn}


def floor_height(scenario: Scenario) -> float | None:
    """Without terrain, there is a floor where the lowest feet stand level, or a gait begins."""
    feet = [c for c in scenario.contacts if scenario.robot.effectors[c.effector].kind == "foot"]
    if scenario.terrain or scenario.surface or not feet:
        return None
    height = min(contact.position[2] for contact in feet)
    lowest = [contact for contact in feet if contact.position[2] < height + VERTEX_TOLERANCE]
    level = all(_on_floor(scenario, contact, height) for contact in lowest)
    return height if level or scenario.gait is not None else None


def _on_floor(scenario: Scenario, contact: Contact, height: float) -> bool:
    return (
        abs(contact.position[2] - height) < 1e-6
        and contact.rotation[2, 2] > 1 - 1e-6
        and contact.friction in (None, scenario.friction)
    )


def _solids(scenario: Scenario, floor: float | None) -> list[Solid]:
    solids = []
    for region in scenario.terrain:
        polygon = region.polygon
        depth = _depth(polygon.normal, walkable=region.allow != ("hand",))
        solids.append(_prism(polygon.vertices, depth, _friction(scenario, region.friction)))
    return solids + slabs(scenario, floor)


def slabs(scenario: Scenario, floor: float | None) -> list[Solid]:
    """One under each contact that lies on neither a region nor the floor. Its face comes first."""
    return [
        _slab(scenario, contact)
        for contact in scenario.contacts
        if floor is None or not _on_floor(scenario, contact, floor)
        if not any(_lies_on(region.polygon, contact) for region in scenario.terrain)
    ]


def _slab(scenario: Scenario, contact: Contact) -> Solid:
    effector = scenario.robot.effectors[contact.effector]
    spare = _SLAB_MARGIN + np.array(contact.adjust or (0.0, 0.0))
    left, right = effector.cop_x[0] - spare[0], effector.cop_x[1] + spare[0]
    near, far = effector.cop_y[0] - spare[1], effector.cop_y[1] + spare[1]
    outline = np.array([(left, near, 0), (right, near, 0), (right, far, 0), (left, far, 0)])
    face = outline @ contact.rotation.T + contact.position
    depth = _depth(contact.rotation[:, 2], walkable=effector.kind == "foot")
    return _prism(face, depth, _friction(scenario, contact.friction))


def _prism(face: Array, depth: Array, friction: float) -> Solid:
    return np.vstack([face, face + depth]), friction


def _depth(normal: Array, *, walkable: bool) -> Array:
    return -_BLOCK_DEPTH * UP if walkable and normal[2] > _WALKABLE else -_BOARD_DEPTH * normal


def _friction(scenario: Scenario, own: float | None) -> float:
    return scenario.friction if own is None else own


def _lies_on(polygon: Polygon, contact: Contact) -> bool:
    point = np.array(contact.position)
    return bool(
        abs((point - polygon.vertices[0]) @ polygon.normal) <= VERTEX_TOLERANCE
        and (polygon.inward @ point >= polygon.offsets - VERTEX_TOLERANCE).all()
    )
