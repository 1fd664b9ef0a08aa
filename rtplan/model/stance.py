"""How a robot stands when its scenario does not say, at the start and at a goal."""

import math
from collections.abc import Sequence

import numpy as np

from rtplan.model.angles import Array, mean_angle, rotation_from_rpy, rpy_of, yaw_of
from rtplan.model.complaints import Invalid
from rtplan.model.contact import Contact
from rtplan.model.limits import LARGEST_NUMBER
from rtplan.model.robot import Robot, outward, point_feet, usual_place
from rtplan.model.terrain import Region, frame_on
from rtplan.model.values import Vector

# In CoM heights.
_HALF_WIDTH, _HEADROOM = 0.1375, 1.5
_NEAR_GOAL = (0.1, 0.25, 0.5)
# A foot may start this far from a region, m: those of a map leave seams between them.
_SEAM = 0.05


def usual_stance(robot: Robot, terrain: Sequence[Region], com: Vector | None) -> list[Contact]:
    """Each foot at its usual place, facing along x: about `com`, or else at the origin."""
    feet = {name: limb for name, limb in robot.effectors.items() if limb.kind == "foot"}
    half_width = max(
        _HALF_WIDTH * robot.com_height, 0.6 * ((robot.step and robot.step.min_width) or 0)
    )
    places = {}
    for index, (name, limb) in enumerate(feet.items()):
        side = outward(limb) or (1 - 2 * index) * (len(feet) == 2)
        forward, left = usual_place(limb)
        places[name] = forward, left or side * half_width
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
    if not (free := _ground_at(x, y, terrain, headroom, (_SEAM,))):
        cause = f"no region for a foot lies under {name}, at ({x:.3g}, {y:.3g}) in its usual stance"
        advice = "Say where the robot starts, with `initial` or `contacts`"
        raise Invalid(
            f"{cause}. {advice}, or move a terrain file with `origin`{_extent(terrain)}", "terrain"
        )
    z, region = min(free, key=lambda each: each[0] if level is None else abs(each[0] - level))
    rpy = rpy_of(frame_on(region.polygon.normal, 0.0))
    return Contact(effector=name, position=(x, y, z), rpy=rpy)


def _ground_at(
    x: float, y: float, terrain: Sequence[Region], headroom: float, slacks: Sequence[float]
) -> list[tuple[float, Region]]:
    """The regions for feet that leave room to stand there, each after its height. If none lies
    there, those within the first of the `slacks` that has any."""
    floors = []
    for region in terrain:
        polygon = region.polygon
        if "foot" in region.allow and polygon.normal[2] > 0.5:
            z = (polygon.vertices[0] - (x, y, 0.0)) @ polygon.normal / polygon.normal[2]
            floors.append(((polygon.offsets - polygon.inward @ (x, y, z)).max(), float(z), region))
    for slack in (1e-6, *slacks):
        if found := [(z, region) for outside, z, region in floors if outside <= slack]:
            return [one for one in found if not any(1e-6 < z - one[0] < headroom for z, _ in found)]
    return []


def _extent(terrain: Sequence[Region]) -> str:
    points = np.concatenate([region.polygon.vertices for region in terrain])
    (west, south, _), (east, north, _) = points.min(axis=0), points.max(axis=0)
    return f". The terrain spans x {west:.2f} to {east:.2f} and y {south:.2f} to {north:.2f}"


def com_at(
    robot: Robot,
    terrain: Sequence[Region],
    contacts: Sequence[Contact],
    place: tuple[float, float],
    heading: float,
) -> Vector:
    """`com_height` over the mean of the lowest ground under each hip, or nearest to it. Without
    terrain, over the last feet to land."""
    height, heights = robot.com_height, []
    feet = {name: limb for name, limb in robot.effectors.items() if limb.kind == "foot"}
    for name, limb in feet.items():
        if not terrain:
            own = sorted((c for c in contacts if c.effector == name), key=lambda c: c.start)
            heights += [contact.position[2] for contact in own[-1:]]
            continue
        x, y = place + (rotation_from_rpy(0, 0, heading) @ limb.offset)[:2]
        slacks = [share * height for share in _NEAR_GOAL]
        if found := _ground_at(x, y, terrain, _HEADROOM * height, slacks):
            heights.append(min(z for z, _ in found))
    if not heights:
        cause = f"no region for a foot lies at ({place[0]:g}, {place[1]:g})"
        raise Invalid(cause + (_extent(terrain) if terrain else ""), "goal", "position")
    return *place, math.fsum(heights) / len(heights) + height


def com_over(robot: Robot, stance: Sequence[Contact]) -> Vector:
    feet = [contact for contact in stance if robot.effectors[contact.effector].kind == "foot"]
    if not feet:
        raise Invalid("is required, since no foot touches at the start", "initial")
    hips = np.mean([(*usual_place(robot.effectors[c.effector]), 0.0) for c in feet], axis=0)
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
