"""Stairs, slopes, stones and gaps in a robot's size, as scenarios of robot, terrain and goal."""

import math

import numpy as np
from terrains import stone

from rtplan import Region, Scenario
from rtplan.model.robot import outline_of, usual_place

DATA = "package://example-robot-data/robots"
MODELS = {
    "G1": f"{DATA}/g1_description/urdf/g1_29dof_rev_1_0.urdf",
    "Talos": f"{DATA}/talos_data/robots/talos_reduced.urdf",
    "Romeo": f"{DATA}/romeo_description/urdf/romeo_small.urdf",
    "Go2": f"{DATA}/go2_description/urdf/go2.urdf",
    "ANYmal C": f"{DATA}/anymal_c_simple_description/urdf/anymal.urdf",
    "Solo 12": f"{DATA}/solo_description/robots/solo12.urdf",
}


class Course:
    """Built along x, from the floor that the robot stands on to one that holds its goal."""

    def __init__(self, robot):
        self.robot, self.h = robot, robot.com_height
        feet = [limb for limb in robot.effectors.values() if limb.kind == "foot"]
        foot, step = feet[0], robot.step
        self.foot_room = np.ptp(outline_of(foot)[0]) + 2 * foot.edge_margin + foot.riser_margin
        # A quadruped's file has no step limits.
        self.highest = step.max_height if step else self.h / 3
        self.longest = math.sqrt(step.max_length**2 - step.min_width**2) if step else 0.7 * self.h
        self.half_length = max(abs(usual_place(limb)[0]) for limb in feet) + 0.45 * self.h
        self.half_width = max(abs(usual_place(limb)[1]) for limb in feet) + 0.7 * self.h
        self.x, self.z, self.terrain = -self.half_length, 0.0, []
        self.add(2 * self.half_length)

    def add(self, length, *, step=0.0, gap=0.0, slope=0.0):
        near, low, y = self.x + gap, self.z + step, self.half_width
        self.x, self.z = near + length, low + length * math.tan(slope)
        corners = (near, -y, low), (self.x, -y, self.z), (self.x, y, self.z), (near, y, low)
        self.terrain.append(Region(vertices=corners))

    def scenario(self, **last):
        self.add(2 * self.half_length, **last)
        goal = {"com": (self.x - self.half_length, 0, self.z + self.h)}
        return Scenario(robot=self.robot, terrain=self.terrain, goal=goal)


def level(robot, distance):
    return Scenario(robot=robot, goal={"com": (distance, 0, robot.com_height)})


def stairs(robot, rise, tread, count):
    course = Course(robot)
    for _ in range(count - 1):
        course.add(tread, step=rise)
    return course.scenario(step=rise)


def _stairs(course, rng):
    """Two to four, of 30 to 100 % of the highest step, on treads with 0.08 to 0.25 h to spare."""
    rise = rng.choice((-1, 1)) * rng.uniform(0.3, 1) * course.highest
    tread = max(course.foot_room + rng.uniform(0.08, 0.25) * course.h, 1.5 * abs(rise))
    if course.robot.step is None:  # its hind feet are several stairs below, if those are steep
        tread = max(tread, rng.uniform(0.7, 1) * course.h)
    for _ in range(rng.integers(1, 4)):
        course.add(tread, step=rise)
    return course.scenario(step=rise)


def _slope(course, rng):
    """Of 5° to 15°."""
    slope = rng.choice((-1, 1)) * math.radians(rng.uniform(5, 15))
    course.add(rng.uniform(1.2, 2) * course.h, slope=slope)
    return course.scenario()


def _stones(course, rng):
    """Three pairs, each tilted by up to 0.1 rad, and up to a quarter of the highest step off."""
    h, length = course.h, course.foot_room + rng.uniform(0.12, 0.25) * course.h
    width = course.half_width - 0.35 * h
    for _ in range(3):
        course.x += rng.uniform(0.03, 0.12) * h + length
        for side in (1, -1):
            height = rng.uniform(-0.25, 0.25) * course.highest
            centre = course.x - length / 2, side * (width / 2 + 0.02 * h), height
            course.terrain.append(stone(centre, (*rng.uniform(-0.1, 0.1, 2), 0), (length, width)))
    return course.scenario(gap=0.08 * h)


def _gaps(course, rng):
    """Two, of 30 to 90 % of what the longest step leaves between toe and heel."""
    one, other = rng.uniform(0.3, 0.9, 2) * (course.longest - course.foot_room)
    course.add(course.foot_room + rng.uniform(0.3, 0.8) * course.h, gap=one)
    return course.scenario(gap=other)


KINDS = {"stairs": _stairs, "slope": _slope, "stones": _stones, "gaps": _gaps}


def random_course(robot, kind, seed):
    return KINDS[kind](Course(robot), np.random.default_rng([seed, list(KINDS).index(kind)]))
