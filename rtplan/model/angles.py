"""Rotations, and angles that were probably typed in degrees."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rtplan.model.complaints import Invalid

Array = NDArray[np.float64]

# Leaves room for a full turn that was rounded up.
FULL_TURN = 2 * math.pi + 0.02


def rotation_from_rpy(roll: float, pitch: float, yaw: float) -> Array:
    """Turns about the fixed x, then y, then z."""
    cr, sr, cp, sp = math.cos(roll), math.sin(roll), math.cos(pitch), math.sin(pitch)
    cy, sy = math.cos(yaw), math.sin(yaw)
    return np.array(
        [
            [cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr],
            [sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr],
            [-sp, cp * sr, cp * cr],
        ]
    )


def rotation_from_quaternion(w: float, x: float, y: float, z: float) -> Array:
    s = 2 / (w * w + x * x + y * y + z * z)
    return np.array(
        [
            [1 - s * (y * y + z * z), s * (x * y - w * z), s * (x * z + w * y)],
            [s * (x * y + w * z), 1 - s * (x * x + z * z), s * (y * z - w * x)],
            [s * (x * z - w * y), s * (y * z + w * x), 1 - s * (x * x + y * y)],
        ]
    )


def cross(a: Array, b: Array) -> Array:
    """Of two vectors. NumPy's takes twenty times as long."""
    (ax, ay, az), (bx, by, bz) = a.tolist(), b.tolist()
    return np.array((ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx))


def yaw_of(rotation: Array) -> Array:
    """Where the frames' x axes point, seen from above."""
    return np.asarray(np.arctan2(rotation[..., 1, 0], rotation[..., 0, 0]))


def rpy_of(rotation: Array) -> tuple[float, float, float]:
    """Roll follows from the others, so that it is right even where x points straight up."""
    yaw = float(yaw_of(rotation))
    pitch = math.atan2(-rotation[2, 0], math.hypot(rotation[0, 0], rotation[1, 0]))
    _, cos_roll, minus_sin_roll = math.cos(yaw) * rotation[1] - math.sin(yaw) * rotation[0]
    return math.atan2(-minus_sin_roll, cos_roll) + 0.0, pitch + 0.0, yaw + 0.0


def mean_angle(angles: ArrayLike) -> float:
    """The direction of their sum, so that it holds across ±π."""
    return float(np.angle(np.exp(1j * np.asarray(angles)).sum()))


def looks_like_degrees(angle: float, *key: str | int) -> Invalid:
    return Invalid(
        f"{angle:g} looks like degrees; angles are in radians "
        f"({angle:g}° is {math.radians(angle):.4f})",
        *key,
    )


def check_tilt(rpy: tuple[float, float, float]) -> None:
    """Nobody writes a roll or pitch of 5 radians, but many write one of 5 degrees."""
    for axis, angle in enumerate(rpy[:2]):
        if abs(angle) > FULL_TURN or (abs(angle) > math.pi and angle.is_integer()):
            raise looks_like_degrees(angle, "rpy", axis)
