"""A plan at any time, from the C code that the controller runs."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rtplan._bridge import Failure, Packed
from rtplan.errors import InputError
from rtplan.model.angles import Array
from rtplan.model.scenario import Scenario
from rtplan.model.spelling import shown
from rtplan.model.trajectory import Trajectory
from rtplan.schedule.horizon import Centroid

# As in the sampler: a time this close to a knot, in seconds, is on it.
ON_KNOT = 0.5e-9
_NEXT, _LAST = np.array([1, 2, 0]), np.array([2, 0, 1])

# Not on the plans themselves, which must stay plain values that can be copied.
_PACKED: WeakKeyDictionary[Trajectory, Packed] = WeakKeyDictionary()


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
    velocity, (active, position, rotation) = centroid[..., 8:11], _poses(limbs)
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
        active=active,
        time_to_switch=limbs[..., 1],
        position=position,
        velocity=limbs[..., 5:8],
        angular_velocity=limbs[..., 8:11],
        acceleration=limbs[..., 11:14],
        angular_acceleration=limbs[..., 14:17],
        force=limbs[..., 17:20],
        moment=limbs[..., 20:23],
        quaternion=limbs[..., 23:27],
        rotation=rotation,
        tilt=centroid[..., 20:22],
        tilt_rate=centroid[..., 22:24],
        tilt_acceleration=centroid[..., 24:26],
        heel_lift=limbs[..., 36],
        heel_lift_rate=limbs[..., 37],
        heel_lift_acceleration=limbs[..., 38],
    )


class Poses(NamedTuple):
    """The fields of a `Sample` that say where the limbs are, at T times."""

    active: NDArray[np.bool_]
    position: Array
    rotation: Array


def sample_centroid(plan: Packed, time: float) -> Centroid:
    row = _tables(plan, np.array(time))[0][0].tolist()
    mass, (x, y, z, u, v, w), (k, m, n) = row[1], row[5:11], row[14:17]
    return Centroid((x, y, z), (mass * u, mass * v, mass * w), (k, m, n))


def sample_poses(plan: Packed, times: Array) -> Poses:
    return _poses(_tables(plan, times)[1])


def _poses(limbs: Array) -> Poses:
    rotation = limbs[..., 27:36].reshape(*limbs.shape[:-1], 3, 3)
    return Poses(limbs[..., 0] != 0, limbs[..., 2:5], rotation)


def _tables(plan: Packed, times: Array) -> tuple[Array, Array]:
    try:
        return plan.sample(times)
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


def sample_packed(plan: Packed, effectors: Sequence[str], times: Array) -> Sample:
    centroid, limbs = _tables(plan, times)
    if not (shape := times.shape):
        return from_tables(effectors, centroid[0], limbs[0])
    centroid = centroid.reshape(shape + centroid.shape[1:])
    return from_tables(effectors, centroid, limbs.reshape(shape + limbs.shape[1:]))


def packed(scenario: Scenario, plan: Trajectory) -> Packed:
    """`pack`, once for each plan. The scenario must be the plan's own."""
    if plan not in _PACKED:
        _PACKED[plan] = pack(scenario, plan)
    return _PACKED[plan]


def pack(scenario: Scenario, plan: Trajectory, holding: ArrayLike = ()) -> Packed:
    """The plan as the sampler reads it. `holding` is the (E, 6) wrenches after its end."""
    rate, acceleration = plan.heading_rate, plan.heading_acceleration
    offsets, keyframes = plan.keyframe_offsets, plan.keyframes
    if keyframes is None or offsets is None or rate is None or acceleration is None:
        raise InputError(
            "the plan has no swings: sampling needs its keyframes, keyframe_offsets, "
            "heading_rate and heading_acceleration"
        )
    if not all(0 <= offset <= len(keyframes) for offset in offsets.tolist()):
        raise InputError("keyframe_offsets points outside keyframes")
    try:
        return Packed(
            euler=scenario.integration == "euler",
            mass=scenario.robot.mass,
            gravity=scenario.gravity,
            external_force=scenario.external_force,
            time=plan.time,
            com=plan.com,
            linear_momentum=plan.linear_momentum,
            angular_momentum=plan.angular_momentum,
            heading=np.array((plan.heading, rate, acceleration)).T,
            active=plan.active,
            wrench=wrenches(plan.rotation, plan.force, plan.cop, plan.torque),
            holding_wrench=holding,
            keyframe_offsets=offsets,
            keyframes=keyframes,
            tilt=() if plan.tilt is None else plan.tilt,
            heel_lift=() if plan.heel_lift is None else plan.heel_lift,
        )
    except Failure as failure:
        raise InputError(failure.args[1]) from None


def wrenches(rotation: Array, force: Array, cop: Array, torque: Array) -> Array:
    """(..., 6) force, then moment about the contact's origin."""
    lever = rotation[..., 0] * cop[..., :1] + rotation[..., 1] * cop[..., 1:]
    # Several times quicker than np.cross on small arrays.
    moment = lever.take(_NEXT, -1) * force.take(_LAST, -1)
    moment -= lever.take(_LAST, -1) * force.take(_NEXT, -1)
    return np.concatenate((force, moment + torque[..., None] * rotation[..., 2]), axis=-1)
