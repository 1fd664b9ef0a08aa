"""What a sample's tilt and heel lifts ask of a whole robot."""

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from rtplan.model.robot import Robot, toe_of
from rtplan.sampling import Sample


def with_heels_lifted(sample: Sample, robot: Robot) -> Sample:
    """Each limb's motion is then that of its sole, which pivots on its toe's edge."""
    if not sample.heel_lift.any():
        return sample
    angle, rate, gain = (
        part[..., None]
        for part in (sample.heel_lift, sample.heel_lift_rate, sample.heel_lift_acceleration)
    )
    toes = np.array([[toe_of(robot.effectors[name])] for name in sample.effectors])
    forward, axis, up = np.moveaxis(sample.rotation, -1, 0)
    along = forward * np.cos(angle) - up * np.sin(angle)
    normal = forward * np.sin(angle) + up * np.cos(angle)
    rotation = np.stack((along, axis, normal), axis=-1)
    quaternion = np.roll(Rotation.from_matrix(rotation.reshape(-1, 3, 3)).as_quat(), 1, axis=-1)
    return replace(
        sample,
        position=sample.position + toes * (forward - along),
        velocity=sample.velocity + toes * rate * normal,
        acceleration=sample.acceleration + toes * (gain * normal + rate**2 * along),
        rotation=rotation,
        quaternion=quaternion.reshape(sample.quaternion.shape),
        angular_velocity=sample.angular_velocity + rate * axis,
        angular_acceleration=sample.angular_acceleration + gain * axis,
    )
