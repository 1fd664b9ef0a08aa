"""How a robot stands when its scenario does not say."""

import math
from collections.abc import Sequence

import numpy as np

from rtplan.model.angles import Array, mean_angle, rotation_from_rpy, rpy_of, yaw_of
from rtplan.model.complaints import Invalid
from rtplan.model.contact import Contact
from rtplan.model.limits import LARGEST_NUMBER
from rtplan.model.robot import Robot, outward, point_feet
from rtplan.model.terrain import Region, frame_on
from rtplan.model.values import Vector

# In CoM heights.
_HALF_WIDTH, _HEADROOM = 0.1375, 1.5


def usual_stance(robot: Robot, terrain: Sequence[Region], com: Vector | None) -> list[Contact]:
    """Each foot under its hip, facing along x: under `com`, or else at the origin."""
    feet = {name: limb for name, limb in robot.effectors.items() if limb.kind == "foot"}
    half_width = max(
        _HALF_WIDTH * robot.com_height, 0.6 * ((robot.step and robot.step.min_width) or 0)
    )
    places = {}
    for index, (name, limb) in enumerate(feet.items()):
        side = outward(limb) or (1 - 2 * index) * (len(feet) == 2)
        places[name] = limb.offset[0], limb.offset[1] or side * half_width
    if len(set(places.values())) < max(len(feet), 1):
        cause = "the `offset` of its feet does not tell them apart" if feet else "it has no feet"
        raise Invalid(f"is required: the robot has no usual stance, since {cause}", "contacts")
    x, y, _ = com or (0.0, 0.0, 0.0)
    level = None if com is None else com[2] - robot.com_height
    return [
        _foot_at(name, x + forward, y + left, level, terrain, _HEADROOM * robot.com_height)
        for name, (forward, left) in places.items()
    ]


def _foot_at(
    name: str, x: float, y: float, level: float | None, terrain: Sequence[Region], headroom: float
) -> Contact:
    """On the region nearest to `level`, or else on the lowest that leaves room to stand."""
    if not terrain:
        return Contact(effector=name, position=(x, y, 0.0))
    found: list[tuple[float, Region]] = []
    for region in terrain:
        polygon = region.polygon
        if "foot" in region.allow and polygon.normal[2] > 0.5:
            z = (polygon.vertices[0] - (x, y, 0.0)) @ polygon.normal / polygon.normal[2]
            if (polygon.inward @ (x, y, z) >= polygon.offsets - 1e-6).all():
                found.append((float(z), region))
    if not found:
        cause = f"no region for a foot lies under {name}, at ({x:.3g}, {y:.3g}) in its usual stance"
        raise Invalid(
            f"{cause}. Say where the robot starts, with `initial` or `contacts`", "terrain"
        )
    free = [each for each in found if not any(1e-6 < z - each[0] < headroom for z, _ in found)]
    z, region = min(free, key=lambda each: each[0] if level is None else abs(each[0] - level))
    rpy = rpy_of(frame_on(region.polygon.normal, 0.0))
    return Contact(effector=name, position=(x, y, z), rpy=rpy)


def com_over(robot: Robot, stance: Sequence[Contact]) -> Vector:
    feet = [contact for contact in stance if robot.effectors[contact.effector].kind == "foot"]
    if not feet:
        raise Invalid("is required, since no foot touches at the start", "initial")
    hips = np.mean([robot.effectors[contact.effector].offset for contact in feet], axis=0)
    middle = np.mean([contact.position for contact in feet], axis=0)
    x, y, _ = (middle - _facing(feet) @ hips * (len(feet) > 1)).tolist()
    return x, y, float(middle[2]) + robot.com_height


def feet_about(robot: Robot, stance: Sequence[Contact]) -> dict[str, tuple[float, float]]:
    """Where each foot of a stance is, from their middle: forward and to the left."""
    feet = [contact for contact in stance if robot.effectors[contact.effector].kind == "foot"]
    if not feet:
        return {}
    if len(point_feet(robot)) > 2:  # they may stand turned with no yaw to show it
        return {foot.effector: robot.effectors[foot.effector].offset[:2] for foot in feet}
    places = np.array([contact.position for contact in feet])
    seen = ((places - places.mean(axis=0)) @ _facing(feet)).tolist()
    return {contact.effector: (x, y) for contact, (x, y, _) in zip(feet, seen, strict=True)}


def _facing(feet: Sequence[Contact]) -> Array:
    return rotation_from_rpy(0, 0, mean_angle([yaw_of(contact.rotation) for contact in feet]))


def level_ground(robot: Robot, stance: Sequence[Contact], *places: Sequence[float]) -> Region:
    """What a scenario without terrain walks on, as far as the stance and these places."""
    feet = [c for c in stance if robot.effectors[c.effector].kind == "foot"] or stance
    points = np.array([*(contact.position for contact in feet), *places])
    height, margin = math.fsum(points[: len(feet), 2]) / len(feet), 4 * robot.com_height
    box = points.min(axis=0) - margin, points.max(axis=0) + margin
    (west, south, _), (east, north, _) = np.clip(box, -LARGEST_NUMBER, LARGEST_NUMBER)
    corners = (west, south), (east, south), (east, north), (west, north)
    return Region(name="floor", vertices=[(x, y, height) for x, y in corners], allow=["foot"])
