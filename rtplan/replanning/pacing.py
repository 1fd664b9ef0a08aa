"""A route without end, at a given velocity."""

import math

import numpy as np

from rtplan.errors import InputError, PlanningError
from rtplan.model.angles import Array, rotation_from_rpy, yaw_of
from rtplan.model.poses import Shift
from rtplan.model.robot import biped_feet
from rtplan.model.scenario import Scenario
from rtplan.model.terrain import Region
from rtplan.model.values import Vector
from rtplan.replanning.ground import Ground
from rtplan.replanning.rhythm import Rhythm
from rtplan.replanning.schedule import Schedule
from rtplan.replanning.strides import Foothold, Stride
from rtplan.schedule.polygons import box, edges_in, sole_corners
from rtplan.verification.excerpt import step_excess

# In CoM heights: how far a foothold may move, and how far before the path follows it.
_ADJUST, _SLACK = 0.375, 0.1
_STEEPEST = 0.5


class Pacing:
    """`velocity` is forward, sideways and yaw rate, in the heading's frame."""

    name = "walking"
    finished = False

    def __init__(self, scenario: Scenario, rhythm: Rhythm, velocity: Vector) -> None:
        self._scenario, self._rhythm, self._velocity = scenario, rhythm, velocity
        self._order = [name for name in rhythm.gait.order if name in rhythm.offsets]
        if len(set(self._order)) < 2:
            raise InputError("to walk at a velocity, the gait must move two limbs or more")
        for before, name in zip(np.roll(self._order, 1).tolist(), self._order, strict=True):
            stance = Foothold.at(before, 0.0, rhythm.offsets[before], np.eye(3), 0.0)
            position, yaw = self._after(stance, stance.position, name)
            landing = Foothold.at(name, 0.0, position, rotation_from_rpy(0, 0, yaw), 0.0)
            if excess := self._excess(stance, stance.position, landing):
                raise InputError(f"too fast for a step of {rhythm.gait.step_time:.3g} s: {excess}")
            if np.linalg.norm(position - rhythm.offsets[name]) > scenario.robot.com_height:
                raise InputError("too fast: each step would be longer than com_height")

    def extend(self, schedule: Schedule, ground: Ground, frame: Shift) -> bool:
        """Raises `PlanningError` if the terrain has no place for the next step."""
        gait, stance = self._rhythm.gait, schedule.final_stance()
        if missing := [name for name in self._order if name not in stance]:
            raise PlanningError(f"{missing[0]} does not touch", constraint="stance")
        step = self._rhythm.next_step(stance)
        name = next(n for n in gait.order[step:] + gait.order if n in self._order)
        last = stance[self._order[self._order.index(name) - 1]]
        # Building on where the solver put the last step would add up its small preferences.
        origin = last.nominal if last.landed is None else last.position
        position, yaw = self._after(last, origin, name)
        start = schedule.ends + gait.step_time
        if ground.regions:
            foothold = self._on_terrain(ground, last, origin, name, position, yaw)
        else:
            level = rotation_from_rpy(0.0, 0.0, yaw)
            foothold = Foothold.at(name, 0.0, position, level, self._scenario.friction)
            foothold.area = box(*[_ADJUST * self._scenario.robot.com_height] * 2)
        foothold.start = start
        schedule.strides.append(Stride({name: schedule.ends + gait.double_support}, [foothold]))
        return True

    def detour(self, landed: Foothold) -> Shift | None:
        """After a push, the path goes on from where the robot is."""
        off = (landed.position - landed.nominal) * (1, 1, 0)
        excess = np.linalg.norm(off) - _SLACK * self._scenario.robot.com_height
        return Shift(0.0, off * excess / np.linalg.norm(off)) if excess > 0 else None

    def _after(self, last: Foothold, origin: Array, name: str) -> tuple[Array, float]:
        """Where a limb lands, and its yaw, one step after another did."""
        offsets, period = self._rhythm.offsets, self._rhythm.gait.step_time
        forward, sideways, yaw_rate = self._velocity
        yaw, turn = float(yaw_of(last.rotation)), yaw_rate * period
        body = origin - rotation_from_rpy(0, 0, yaw) @ offsets[last.effector]
        body += rotation_from_rpy(0, 0, yaw + turn / 2) @ (forward, sideways, 0.0) * period
        return body + rotation_from_rpy(0, 0, yaw + turn) @ offsets[name], yaw + turn

    def _excess(self, stance: Foothold, origin: Array, landing: Foothold) -> str | None:
        robot = self._scenario.robot
        if {stance.effector, landing.effector} != set(biped_feet(robot)):
            return None
        yaw, onto = float(yaw_of(stance.rotation)), float(yaw_of(landing.rotation))
        return step_excess(robot, landing.effector, landing.position - origin, yaw, onto - yaw)

    def _on_terrain(
        self, ground: Ground, last: Foothold, origin: Array, name: str, wanted: Array, yaw: float
    ) -> Foothold:
        robot = self._scenario.robot
        near = ground.near(wanted[None], 0.5 * robot.com_height)
        places = [
            place
            for region in near
            if (place := self._on_region(region, name, wanted, yaw))
            and math.dist(place.position[:2], wanted[:2]) <= _ADJUST * robot.com_height
            and not any(self._covers(other, place) for other in near if other is not region)
        ]
        places.sort(key=lambda place: math.dist(place.position[:2], wanted[:2]))
        stride = math.dist(self._velocity[:2], (0, 0)) * self._rhythm.gait.step_time
        obstacle = None
        for place in places:
            # A place that far back gets the robot nowhere.
            if (
                stride
                and (wanted - place.position)[:2] @ (wanted - self._still(last, origin, name))[:2]
                > 0.9 * stride**2
            ):
                continue
            if (excess := self._excess(last, origin, place)) is None:
                return place
            obstacle = obstacle or excess
        where = f"({wanted[0]:.2f}, {wanted[1]:.2f})"
        cause = obstacle or f"no region has room for {name}"
        raise PlanningError(f"near {where}, {cause}", constraint="terrain", effector=name)

    def _still(self, last: Foothold, origin: Array, name: str) -> Array:
        """Where the limb would land if the robot stepped on the spot."""
        offsets, turn = self._rhythm.offsets, rotation_from_rpy(0, 0, float(yaw_of(last.rotation)))
        return origin + turn @ (offsets[name] - offsets[last.effector])

    def _on_region(self, region: Region, name: str, wanted: Array, yaw: float) -> Foothold | None:
        """Near the place over or under `wanted`, with the whole sole inside."""
        scenario, polygon = self._scenario, region.polygon
        limb, normal = scenario.robot.effectors[name], polygon.normal
        if limb.kind not in region.allow or normal[2] < _STEEPEST:
            return None
        ahead = np.array([math.cos(yaw), math.sin(yaw), 0.0])
        ahead[2] = -(ahead @ normal) / normal[2]
        ahead /= np.linalg.norm(ahead)
        rotation = np.column_stack((ahead, np.cross(normal, ahead), normal))
        position = wanted - np.array([0, 0, (wanted - polygon.vertices[0]) @ normal / normal[2]])
        for _ in range(20):
            inside = edges_in(polygon, limb, position, rotation)
            if inside[worst := inside[:, 2].argmin(), 2] >= 0:
                grip = scenario.friction if region.friction is None else region.friction
                foothold = Foothold.at(name, 0.0, position, rotation, grip)
                near = box(*[_ADJUST * scenario.robot.com_height] * 2)
                foothold.area = np.concatenate((inside, near))
                return foothold
            position = position + polygon.inward[worst] * (1e-4 - inside[worst, 2])
        return None

    def _covers(self, region: Region, place: Foothold) -> bool:
        """Whether a region lies over a corner of the sole, as a kerb does over the floor."""
        polygon, robot = region.polygon, self._scenario.robot
        if polygon.normal[2] < _STEEPEST:
            return False
        corners = sole_corners(robot.effectors[place.effector]) @ place.rotation[:, :2].T
        corners += place.position
        over = (polygon.vertices[0] - corners) @ polygon.normal / polygon.normal[2]
        corners[:, 2] += over
        inside = (corners @ polygon.inward.T > polygon.offsets).all(axis=1)
        return bool((inside & (over > 0.01) & (over < robot.com_height)).any())
