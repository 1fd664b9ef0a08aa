"""The frame and units inside the solver.

The origin is the initial CoM and x is the initial heading; the units are the CoM's height, the
robot's weight and √(height / gravity). So one set of weights and tolerances serves every robot,
wherever it stands and whichever way it faces.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from rtplan._core.tables import turned
from rtplan.model.angles import Array
from rtplan.model.scenario import time_unit
from rtplan.model.values import Vector
from rtplan.schedule.horizon import Horizon


class Units:
    def __init__(self, horizon: Horizon, heading: float) -> None:
        scenario = horizon.scenario
        self.length = scenario.robot.com_height
        self.force = scenario.robot.mass * scenario.gravity
        self.time = time_unit(scenario)
        self.speed = self.length / self.time
        self.impulse = self.force * self.time
        self.momentum = self.impulse * self.length
        self.origin, self.heading = horizon.initial.com, heading
        cos, sin = math.cos(heading), math.sin(heading)
        self.world_axes = (cos, -sin, 0.0), (sin, cos, 0.0), (0.0, 0.0, 1.0)
        """The world's x, y and z, in the solver's frame."""

    def vector(self, world: ArrayLike, unit: float = 1.0) -> Array:
        return turned(world, -self.heading, 1 / unit)

    def triple(self, world: Vector, unit: float) -> Vector:
        """`vector`, of one, without NumPy's overhead."""
        (x, y, z), (sin, cos, _) = world, self.world_axes[1]
        return (cos * x + sin * y) / unit, (cos * y - sin * x) / unit, z / unit

    def point(self, world: ArrayLike) -> Array:
        return self.vector(np.subtract(world, self.origin), self.length)

    def world_vector(self, inside: Array, unit: float = 1.0) -> Array:
        return turned(inside, self.heading, unit)

    def world_point(self, inside: Array) -> Array:
        return self.world_vector(inside, self.length) + self.origin
