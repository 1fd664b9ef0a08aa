"""The arrays of a plan."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rtplan.model.angles import Array


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Trajectory:
    """N steps of E effectors, in the world frame. Wrench t acts from `time[t]` to `time[t+1]`."""

    time: Array
    """(N+1) knots from 0, s."""
    com: Array
    """(N+1, 3), m."""
    linear_momentum: Array
    """(N+1, 3), N·s."""
    angular_momentum: Array
    """(N+1, 3), about the CoM, N·m·s."""
    heading: Array
    """(N+1) yaw of the torso, unwrapped, rad."""
    effectors: tuple[str, ...]
    """(E) names."""
    active: NDArray[np.bool_]
    """(N, E) in contact."""
    position: Array
    """(N, E, 3) origin of the contact frame; out of contact, of the limb at `time[t]`, m."""
    rotation: Array
    """(N, E, 3, 3) contact frame to world."""
    force: Array
    """(N, E, 3) on the robot, N."""
    cop: Array
    """(N, E, 2) centre of pressure in the contact frame, m."""
    torque: Array
    """(N, E) twist about the normal, N·m."""
    keyframes: Array | None = None
    """(K, 22) the limbs' motion between knots: a time, then position and quaternion (w, x, y, z),
    their rates and their accelerations. Without swings, this and the next three are None."""
    keyframe_offsets: NDArray[np.intp] | None = None
    """(E+1) effector e has the keyframes from `keyframe_offsets[e]` to `keyframe_offsets[e+1]`."""
    heading_rate: Array | None = None
    """(N+1), rad/s."""
    heading_acceleration: Array | None = None
    """(N+1), rad/s²."""
    tilt: Array | None = None
    """(N+1, 2, 3) the torso's roll and pitch, each with its rate and acceleration. None if the
    robot has no `max_tilt`."""
    heel_lift: Array | None = None
    """(N+1, E, 3) each sole's pitch about its toe, likewise. None if no heel lifts."""

    def __post_init__(self) -> None:
        # What was verified stays what was verified.
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__}: {len(self.time) - 1} steps over {self.time[-1]:g} s, "
            f"{', '.join(self.effectors)}>"
        )
