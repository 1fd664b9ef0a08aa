"""The frame and units inside the solver.

The origin is the initial CoM and x is the initial heading; the units are the CoM's height, the
robot's weight and √(height / gravity). So one set of weights and tolerances serves every robot,
wherever it stands and whichever way it faces.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from rtplan.model.angles import Array, rotation_from_rpy
from rtplan.model.scenario import Scenario


class Units:
    def __init__(self, scenario: Scenario, heading: float) -> None:
        self.length = scenario.robot.com_height
        self.force = scenario.robot.mass * scenario.gravity
        self.time = math.sqrt(self.length / scenario.gravity)
        self.speed = self.length / self.time
        self.impulse = self.force * self.time
        self.momentum = self.impulse * self.length
        self.origin: Array = np.array(scenario.initial.com)
        self.heading = heading
        self.rotation_to_world = rotation_from_rpy(0.0, 0.0, heading)

    def vector(self, world: ArrayLike, unit: float = 1.0) -> Array:
        inside: Array = np.asarray(world, float) @ (self.rotation_to_world / unit)
        return inside

    def point(self, world: ArrayLike) -> Array:
        return self.vector(np.asarray(world, float) - self.origin, self.length)

    def world_vector(self, inside: Array, unit: float = 1.0) -> Array:
        return inside @ (self.rotation_to_world.T * unit)

    def world_point(self, inside: Array) -> Array:
        return self.world_vector(inside, self.length) + self.origin
