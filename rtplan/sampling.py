"""A plan at any time, from the C code that the controller runs."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rtplan._bridge import Failure, sample
from rtplan._native.packing import pack
from rtplan.errors import InputError
from rtplan.model.angles import Array
from rtplan.model.scenario import Scenario
from rtplan.model.spelling import shown
from rtplan.model.trajectory import Trajectory

# As in the sampler: a time this close to a knot, in seconds, is on it.
ON_KNOT = 0.5e-9

# Not on the plans themselves, which must stay plain values that can be copied.
_PACKED: WeakKeyDictionary[Trajectory, bytes] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False, kw_only=True)
class Sample:
    """The reference for E effectors, in the world frame.

    The shapes are those for one time. For an array of times, its shape comes first.
    """

    time: Array
    """Since the plan's start, s."""
    com: Array
    """(3), m."""
    com_velocity: Array
    com_acceleration: Array
    linear_momentum: Array
    """(3), N·s."""
    angular_momentum: Array
    """(3), about the CoM, N·m·s."""
    angular_momentum_rate: Array
    heading: Array
    """Yaw of the torso, unwrapped, rad."""
    heading_rate: Array
    heading_acceleration: Array
    effectors: tuple[str, ...]
    """(E) names."""
    active: NDArray[np.bool_]
    """(E) in contact."""
    time_to_switch: Array
    """(E) until `active` changes, s; infinite if it does not."""
    position: Array
    """(E, 3) origin of the contact frame, m."""
    rotation: Array
    """(E, 3, 3) contact frame to world."""
    quaternion: Array
    """(E, 4) the same, as w, x, y, z."""
    velocity: Array
    angular_velocity: Array
    acceleration: Array
    angular_acceleration: Array
    force: Array
    """(E, 3) on the robot, N."""
    moment: Array
    """(E, 3) on the robot, about `position`, N·m."""
    tilt: Array = field(default_factory=lambda: np.zeros(2))
    """(2) roll, then pitch, of the torso, before the heading turns it, rad."""
    tilt_rate: Array = field(default_factory=lambda: np.zeros(2))
    tilt_acceleration: Array = field(default_factory=lambda: np.zeros(2))
    heel_lift: Array = field(default_factory=lambda: np.zeros(1))
    """(E) how far each sole is pitched about its toe, on top of the pose above, rad."""
    heel_lift_rate: Array = field(default_factory=lambda: np.zeros(1))
    heel_lift_acceleration: Array = field(default_factory=lambda: np.zeros(1))

    @property
    def cop(self) -> Array:
        """(E, 2) centre of pressure in the contact frame, m; zero without a normal force."""
        normal, moment = self._local(self.force)[..., 2:], self._local(self.moment)
        tipping = moment[..., [1, 0]] * (-1, 1)
        return np.asarray(np.divide(tipping, normal, np.zeros_like(tipping), where=normal != 0))

    @property
    def torque(self) -> Array:
        """(E) twist about the normal at the centre of pressure, N·m."""
        cop, force = self.cop, self._local(self.force)
        shear = cop[..., 0] * force[..., 1] - cop[..., 1] * force[..., 0]
        return np.asarray(self._local(self.moment)[..., 2] - shear)

    def _local(self, vectors: Array) -> Array:
        return np.asarray(np.einsum("...ij,...i->...j", self.rotation, vectors))


def from_tables(effectors: Sequence[str], centroid: Array, limbs: Array) -> Sample:
    """Names the columns that bindings/trajectory.cpp fills."""
    scalars = centroid[:5] if centroid.ndim == 1 else np.moveaxis(centroid[..., :5], -1, 0)
    time, _, heading, heading_rate, heading_acceleration = scalars
    velocity = centroid[..., 8:11]
    return Sample(
        time=time,
        heading=heading,
        heading_rate=heading_rate,
        heading_acceleration=heading_acceleration,
        com=centroid[..., 5:8],
        com_velocity=velocity,
        com_acceleration=centroid[..., 11:14],
        linear_momentum=centroid[..., 1:2] * velocity,
        angular_momentum=centroid[..., 14:17],
        angular_momentum_rate=centroid[..., 17:20],
        effectors=tuple(effectors),
        active=limbs[..., 0] != 0,
        time_to_switch=limbs[..., 1],
        position=limbs[..., 2:5],
        velocity=limbs[..., 5:8],
        angular_velocity=limbs[..., 8:11],
        acceleration=limbs[..., 11:14],
        angular_acceleration=limbs[..., 14:17],
        force=limbs[..., 17:20],
        moment=limbs[..., 20:23],
        quaternion=limbs[..., 23:27],
        rotation=limbs[..., 27:36].reshape(*limbs.shape[:-1], 3, 3),
        tilt=centroid[..., 20:22],
        tilt_rate=centroid[..., 22:24],
        tilt_acceleration=centroid[..., 24:26],
        heel_lift=limbs[..., 36],
        heel_lift_rate=limbs[..., 37],
        heel_lift_acceleration=limbs[..., 38],
    )


def _tables(plan: bytes, times: Array) -> tuple[Array, Array]:
    try:
        return sample(plan, times)
    except Failure as failure:
        raise InputError(failure.args[1]) from None


def as_times(time: ArrayLike) -> Array:
    try:
        times = np.asarray(time)
    except ValueError:
        times = np.asarray(None)
    if times.dtype.kind not in "fiu":
        raise InputError(f"a plan is sampled at a number of seconds, not {shown(time)}")
    return times.astype(float)


def sample_packed(plan: bytes, effectors: Sequence[str], times: Array) -> Sample:
    centroid, limbs = _tables(plan, times)
    if not (shape := times.shape):
        return from_tables(effectors, centroid[0], limbs[0])
    centroid = centroid.reshape(shape + centroid.shape[1:])
    return from_tables(effectors, centroid, limbs.reshape(shape + limbs.shape[1:]))


def packed(scenario: Scenario, plan: Trajectory) -> bytes:
    """`pack`, once for each plan. The scenario must be the plan's own."""
    if plan not in _PACKED:
        _PACKED[plan] = pack(scenario, plan)
    return _PACKED[plan]
