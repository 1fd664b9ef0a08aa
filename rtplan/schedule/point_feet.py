"""The yaw of point feet, which only their places can tell."""

import numpy as np

from rtplan.model.angles import Array, yaw_of
from rtplan.model.robot import Robot, point_feet
from rtplan.schedule.schedule import Phases

# rad. Staggered feet seem turned by less than this, and a straight walk should not wobble.
_TURNED = 0.25


def turned_with_feet(robot: Robot, phases: Phases) -> Array:
    """The phases' rotations. Where point feet stand turned against the robot's hips, those that
    have no yaw of their own get that of the stance which they are part of."""
    rotation: Array = phases["rotation"]
    hips, limbs = point_feet(robot), phases["effector"]
    feet = [foot for foot in hips if (limbs == foot).any()]
    if len(feet) < 2:
        return rotation
    start, end = phases["start"], phases["end"]
    middle = np.where(start > 0, (start + np.minimum(end, start.max() + 1e-3)) / 2, 0.0)
    order, flat = middle.argsort(), phases["position"] @ (1, 1j, 0)
    owns = [order[limbs[order] == foot] for foot in feet]
    places = np.array([np.interp(middle, middle[own], flat[own]) for own in owns])
    shape = np.array([hips[foot] for foot in feet])
    yaw = np.angle((shape - shape.mean()).conj() @ (places - places.mean(axis=0)))
    is_foot, has_yaw = np.isin(limbs, feet), abs(yaw_of(rotation)) > 1e-9
    # Among steps that do have yaws, zero is one too.
    yaw *= is_foot & ~has_yaw & ((start == 0) | ~(is_foot & has_yaw).any())
    if abs(yaw).max() < _TURNED:
        return rotation
    cos, sin = np.cos(yaw)[:, None], np.sin(yaw)[:, None]
    x, y, z = np.moveaxis(rotation, 2, 0)
    return np.stack((cos * x + sin * y, cos * y - sin * x, z), axis=2)
