"""Footholds that the solver may move within their planes, and the step limits between them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rtplan._core.footholds import SLIVER, Shifts
from rtplan.model.angles import Array
from rtplan.model.robot import Effector, Robot, outward
from rtplan.model.scenario import Scenario
from rtplan.model.terrain import Polygon
from rtplan.momentum.timeline import Timeline

_CORNERS = np.array([(-1.0, -1.0), (-1.0, 1.0), (1.0, -1.0), (1.0, 1.0)])


@dataclass(frozen=True, eq=False)
class Area:
    """The shifts s along a contact's own x and y with `normals @ s + room >= 0`, m."""

    normals: Array
    room: Array


def sole_corners(limb: Effector) -> Array:
    """(4, 2) in the contact frame: what must lie inside a region."""
    corners = np.array([(x, y) for x in limb.cop_x for y in limb.cop_y])
    return np.asarray(corners + limb.edge_margin * _CORNERS)


def area_in(polygon: Polygon, limb: Effector, position: Array, rotation: Array) -> Area:
    """Keeps the whole sole inside the polygon."""
    normals = polygon.inward @ rotation[:, :2]
    sole = (normals @ sole_corners(limb).T).min(axis=1)
    return Area(normals, polygon.inward @ position - polygon.offsets + sole + SLIVER)


def biped_feet(robot: Robot) -> tuple[str, ...]:
    """The two feet between which `robot.step` holds, or none."""
    feet = tuple(name for name, limb in robot.effectors.items() if limb.kind == "foot")
    return feet if len(feet) == 2 and robot.step is not None else ()


def movable_footholds(
    scenario: Scenario, timeline: Timeline, length: float, areas: Mapping[int, Area]
) -> Shifts:
    """Gives each contact in `areas` two of the reserved variables, and their rows."""
    robot, shifts = scenario.robot, Shifts(timeline.position, timeline.rotation, [*areas], length)
    for contact, area in areas.items():
        shifts.add_area(contact, area.normals, area.room, scenario.weights.foothold)
    if not areas or robot.step is None or not (feet := biped_feet(robot)):
        return shifts
    names, limbs = list(robot.effectors), timeline.effector.tolist()
    for landing, (first, last) in enumerate(zip(*timeline.span.tolist(), strict=True)):
        if (foot := names[limbs[landing]]) not in feet or first in (0, last):
            continue
        stance = timeline.contact_at.item(first - 1, names.index(feet[foot == feet[0]]))
        if stance >= 0 and (landing in areas or stance in areas):
            shifts.add_step_limits(robot.step, outward(robot.effectors[foot]), stance, landing)
    return shifts
