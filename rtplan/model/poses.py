"""Quaternions (w, x, y, z), and moves of the whole world."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from typing_extensions import Self

from rtplan.model.angles import Array, mean_angle, rotation_from_rpy, yaw_of
from rtplan.model.values import Quaternion, Vector


def as_vector(values: Array) -> Vector:
    x, y, z = values.tolist()
    return x, y, z


def quaternion_of(rotation: Array) -> Quaternion:
    from scipy.spatial.transform import Rotation  # slow to load, and no plan needs it

    # Older SciPy refuses an array that is read-only.
    x, y, z, w = Rotation.from_matrix(np.array(rotation)).as_quat().tolist()
    return w, x, y, z


def product(left: Quaternion, right: Quaternion) -> Quaternion:
    (a, b, c, d), (w, x, y, z) = left, right
    return (
        a * w - b * x - c * y - d * z,
        a * x + b * w + c * z - d * y,
        a * y - b * z + c * w + d * x,
        a * z + b * y - c * x + d * w,
    )


def about_z(yaw: float) -> Quaternion:
    return math.cos(yaw / 2), 0.0, 0.0, math.sin(yaw / 2)


def mean_yaw(rotations: Array) -> float:
    return mean_angle(yaw_of(rotations))


@dataclass(frozen=True, eq=False)
class Shift:
    """A turn about the world's z, and then a translation."""

    yaw: float
    offset: Array

    @classmethod
    def rise(cls, height: float) -> Self:
        return cls(0.0, np.array([0.0, 0.0, height]))

    @cached_property
    def rotation(self) -> Array:
        return rotation_from_rpy(0.0, 0.0, self.yaw)

    def vector(self, vectors: ArrayLike) -> Array:
        turned: Array = np.asarray(vectors, float) @ self.rotation.T
        return turned

    def point(self, points: ArrayLike) -> Array:
        return self.vector(points) + self.offset

    def then(self, other: "Shift") -> "Shift":
        return Shift(self.yaw + other.yaw, other.point(self.offset))
