"""A route along the contacts that a scenario gives."""

import math
from collections.abc import Mapping

import numpy as np

from rtplan.errors import InputError
from rtplan.model.poses import Shift
from rtplan.model.scenario import Scenario
from rtplan.replanning.ground import Ground
from rtplan.replanning.schedule import Aim, Schedule
from rtplan.replanning.strides import Foothold, foothold_of, split

# How far a limb may be from the contact that the scenario expects, in CoM heights.
_ASTRAY = 0.075


class Script:
    """The scenario's contacts as strides, in its own frame and time."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        regions = Ground(scenario.terrain).regions
        footholds = [
            foothold_of(contact, scenario.robot, scenario.friction, regions)
            for contact in scenario.contacts
            if contact.start < scenario.duration
        ]
        for foothold in footholds:
            if foothold.end >= scenario.duration:
                foothold.end = math.inf
        first, self.strides = split(footholds, scenario.robot, 0.0)
        self.stances = [first]
        """Before each stride, and after the last."""
        for stride in self.strides:
            self.stances.append(stride.stance_after(self.stances[-1]))

    def friction_at(self, effector: str, position: np.ndarray) -> float | None:
        """Of the given contact that lies there, if any."""
        reach = _ASTRAY * self.scenario.robot.com_height
        near = (stance[effector] for stance in self.stances if effector in stance)
        return next((f.friction for f in near if math.dist(f.nominal, position) < reach), None)

    def place_of(self, stance: Mapping[str, Foothold], frame: Shift) -> int:
        """The first stride that can follow a stance. Raises `InputError` if none can."""
        height, best, least = self.scenario.robot.com_height, None, math.inf
        here = np.array([held.position for held in stance.values()]).reshape(-1, 3)
        nearest = math.inf
        for index, known in enumerate(self.stances):
            if known.keys() != stance.keys():
                continue
            there = frame.point(np.array([known[name].nominal for name in stance]).reshape(-1, 3))
            off = np.linalg.norm(here - there, axis=1)
            room = [_ASTRAY * height + (_widest(known[name]) if index else 0) for name in stance]
            nearest = min(nearest, off.max(initial=0))
            # Where the scenario passes a place twice, the first time wins.
            if (off <= room).all() and off.sum() < least - 0.01 * height:
                best, least = index, off.sum()
        if best is None and math.isinf(nearest):
            raise InputError(f"the scenario has no stance on {', '.join(stance) or 'nothing'}")
        if best is None:
            raise InputError(
                f"the robot stands {nearest:.2f} m from the nearest of the scenario's stances; "
                "move it, or run with --relative"
            )
        if best == len(self.strides) > 0:
            raise InputError("the robot has already reached the scenario's last stance")
        return best


def _widest(foothold: Foothold) -> float:
    return 0.0 if foothold.area is None else min(float(foothold.area[:, 2].max()), 1.0)


class Following:
    """Hands the script's strides to the schedule, from one of them on."""

    name = "following"

    def __init__(self, script: Script, first: int) -> None:
        self._script, self._next = script, first
        self.finished = False

    def extend(self, schedule: Schedule, ground: Ground, frame: Shift) -> bool:
        scenario, strides = self._script.scenario, self._script.strides
        if self.finished:
            return False
        since = strides[self._next - 1].arrives if self._next else 0.0
        later, until = schedule.ends - since, scenario.duration
        if self._next < len(strides):
            stride = strides[self._next].copy()
            self._next += 1
            if self._next < len(strides):
                until = stride.arrives
            stride.delay(later)
            for foothold in stride.footholds:
                foothold.move(frame)
            schedule.strides.append(stride)
        schedule.aims += [
            Aim(point.time + later, frame.point(point.com), point.tolerance)
            for point in scenario.waypoints
            if since < point.time <= until
        ]
        self.finished = self._next == len(strides)
        if self.finished and (goal := scenario.goal).com is not None:
            schedule.home = Aim(scenario.duration + later, frame.point(goal.com), goal.tolerance)
        return True
