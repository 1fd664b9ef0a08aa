"""Seeded terrains in a robot's size, as scenarios of robot, terrain and goal."""

import math
from typing import Literal

import numpy as np
from numpy.random import Generator

from rtplan.model.angles import rotation_from_rpy
from rtplan.model.robot import Robot, StepLimits, outline_of, usual_place
from rtplan.model.scenario import Scenario
from rtplan.model.terrain import Region

CourseKind = Literal["stairs", "slope", "stones", "gaps", "level"]
_CORNERS = np.array([(1, 1, 0), (-1, 1, 0), (-1, -1, 0), (1, -1, 0)]) / 2


class Course:
    """Built along x, from the floor that the robot stands on to one that holds its goal."""

    def __init__(self, robot: Robot) -> None:
        self.robot, self.h = robot, robot.com_height
        feet = [limb for limb in robot.effectors.values() if limb.kind == "foot"]
        foot, step = feet[0], robot.step or StepLimits()
        self.foot_room = (
            float(np.ptp(outline_of(foot)[0])) + 2 * foot.edge_margin + foot.riser_margin
        )
        # A quadruped's file has no step limits.
        self.highest = self.h / 3 if step.max_height is None else step.max_height
        length, width = step.max_length or 0.7 * self.h, step.min_width or 0.0
        self.longest = math.sqrt(max(length**2 - width**2, 0))
        self.half_length = max(abs(usual_place(limb)[0]) for limb in feet) + 0.45 * self.h
        self.half_width = max(abs(usual_place(limb)[1]) for limb in feet) + 0.7 * self.h
        self.x, self.z, self.terrain = -self.half_length, 0.0, list[Region]()
        self.add(2 * self.half_length)

    def add(
        self, length: float, *, step: float = 0.0, gap: float = 0.0, slope: float = 0.0
    ) -> None:
        near, low, y = self.x + gap, self.z + step, self.half_width
        self.x, self.z = near + length, low + length * math.tan(slope)
        corners = (near, -y, low), (self.x, -y, self.z), (self.x, y, self.z), (near, y, low)
        self.terrain.append(Region(vertices=corners))

    def scenario(self, **last: float) -> Scenario:
        self.add(2 * self.half_length, **last)
        goal = {"com": (self.x - self.half_length, 0, self.z + self.h)}
        return Scenario(robot=self.robot, terrain=self.terrain, goal=goal)


def _stairs(course: Course, rng: Generator) -> Scenario:
    """Two to four, of 30 to 100 % of the highest step, on treads with 0.08 to 0.25 h to spare."""
    rise = rng.choice((-1, 1)) * rng.uniform(0.3, 1) * course.highest
    tread = max(course.foot_room + rng.uniform(0.08, 0.25) * course.h, 1.5 * abs(rise))
    if course.robot.step is None:  # its hind feet are several stairs below, if those are steep
        tread = max(tread, rng.uniform(0.7, 1) * course.h)
    for _ in range(rng.integers(1, 4)):
        course.add(tread, step=rise)
    return course.scenario(step=rise)


def _slope(course: Course, rng: Generator) -> Scenario:
    """Of 5° to 15°."""
    slope = rng.choice((-1, 1)) * math.radians(rng.uniform(5, 15))
    course.add(rng.uniform(1.2, 2) * course.h, slope=slope)
    return course.scenario()


def _stones(course: Course, rng: Generator) -> Scenario:
    """Three pairs, each tilted by up to 0.1 rad, and up to a quarter of the highest step off."""
    h, length = course.h, course.foot_room + rng.uniform(0.12, 0.25) * course.h
    width = course.half_width - 0.35 * h
    for _ in range(3):
        course.x += rng.uniform(0.03, 0.12) * h + length
        for side in (1, -1):
            height = rng.uniform(-0.25, 0.25) * course.highest
            centre = course.x - length / 2, side * (width / 2 + 0.02 * h), height
            roll, pitch = rng.uniform(-0.1, 0.1, 2)
            corners = _CORNERS * (length, width, 0) @ rotation_from_rpy(roll, pitch, 0).T
            course.terrain.append(Region(vertices=corners + centre))
    return course.scenario(gap=0.08 * h)


def _gaps(course: Course, rng: Generator) -> Scenario:
    """Two, of 30 to 90 % of what the longest step leaves between toe and heel."""
    one, other = rng.uniform(0.3, 0.9, 2) * max(course.longest - course.foot_room, 0)
    course.add(course.foot_room + rng.uniform(0.3, 0.8) * course.h, gap=one)
    return course.scenario(gap=other)


def _level(course: Course, rng: Generator) -> Scenario:
    """A floor of 2 to 5 h between the two ends."""
    course.add(rng.uniform(2, 5) * course.h)
    return course.scenario()


# A kind's place here is part of its seed, so a new one goes last.
_KINDS = {"stairs": _stairs, "slope": _slope, "stones": _stones, "gaps": _gaps, "level": _level}


def random_course(robot: Robot, kind: CourseKind, seed: int) -> Scenario:
    """The robot must have feet."""
    return _KINDS[kind](Course(robot), np.random.default_rng([seed, list(_KINDS).index(kind)]))
