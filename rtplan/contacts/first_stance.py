"""The contacts that a scenario with a gait gives, with the friction of the ground under them."""

import numpy as np

from rtplan.contacts.exposure import bounds
from rtplan.contacts.ground import Placement
from rtplan.model.angles import Array, yaw_of
from rtplan.model.scenario import Scenario
from rtplan.model.swings import sunk_depth
from rtplan.model.terrain import Polygon
from rtplan.schedule.point_feet import turned_with_feet
from rtplan.schedule.polygons import sole_corners
from rtplan.schedule.schedule import Schedule

_OVERHANG = 1e-3


def first_stance(scenario: Scenario) -> dict[str, Placement]:
    stance = {}
    low, high = bounds([region.polygon for region in scenario.terrain])
    margin = sunk_depth(scenario)
    phases = Schedule.of(scenario, scenario.contacts).phases
    yaws = yaw_of(turned_with_feet(scenario.robot, phases)).tolist()
    for contact, yaw in zip(scenario.contacts, yaws, strict=True):
        position, rotation = np.array(contact.position), contact.rotation
        limb, friction = scenario.robot.effectors[contact.effector], contact.friction
        if friction is None:
            corners = position + sole_corners(limb) @ rotation[:, :2].T
            near = (low - margin < corners.max(axis=0)) & (corners.min(axis=0) < high + margin)
            ground = [
                (region.polygon, scenario.friction if region.friction is None else region.friction)
                for region in (scenario.terrain[i] for i in np.flatnonzero(near.all(axis=1)))
                if limb.kind in region.allow
            ]
            friction = _friction_under(scenario, corners, rotation[:, 2], ground)
        stance[contact.effector] = Placement(position, rotation, friction, yaw)
    return stance


def _friction_under(
    scenario: Scenario, corners: Array, normal: Array, ground: list[tuple[Polygon, float]]
) -> float:
    """That of the best region that bears the sole exactly, else at most the scenario's.

    A measured stance may lie across tiles, or a little off them, and ice is still ice there.
    """
    exact, nearest, grip = [], np.full(len(corners), sunk_depth(scenario)), np.zeros(len(corners))
    for polygon, friction in sorted(ground, key=lambda item: -item[1]):
        inside = (corners @ polygon.inward.T > polygon.offsets - _OVERHANG).all(axis=1)
        heights = (corners - polygon.vertices[0]) @ polygon.normal
        tilt = np.linalg.norm(normal - polygon.normal)
        if inside.all() and tilt < 1e-3 and abs(heights.mean()) < 1e-4:
            exact.append(friction)
        nearer = inside & (abs(heights) < nearest - 1e-4) & (tilt < 0.3)
        nearest[nearer], grip[nearer] = abs(heights[nearer]), friction
    borne = nearest < sunk_depth(scenario)
    return max(exact, default=float(grip[borne].min(initial=scenario.friction)))
