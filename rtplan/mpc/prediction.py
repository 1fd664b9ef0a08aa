"""Where the robot will be when the next plan starts."""

import math
from collections.abc import Callable, Sequence
from operator import mul
from typing import NamedTuple

import numpy as np

from rtplan._bridge import Packed
from rtplan.footsteps.capture import capture_point
from rtplan.model.angles import Array, rotation_from_quaternion
from rtplan.model.poses import as_vector, product
from rtplan.model.scenario import Scenario, momentum_unit, speed_unit, time_unit
from rtplan.model.trajectory import Trajectory
from rtplan.model.values import ZERO, Vector
from rtplan.runtime.messages import RobotState
from rtplan.sampling import Sample, sample_centroid, sample_packed
from rtplan.schedule.horizon import Centroid

# Swinging limbs carry angular momentum that the plan knows nothing of, so its band is wider.
_SPIN_BAND = 4.0
# In √(h / g): an error is carried on unchecked for so long, and then the controller is taken to
# wear it down. Without that, a long deadline sets planner and controller swinging.
_COASTING, _FADING = 0.35, 0.35
# In √(h / g): the time constant with which a controller is taken to right the body.
_RIGHTING = 4.0
# No legged robot gets near these: in √(g h), M h √(g h), and reaches.
_FASTEST, _WILDEST, _FURTHEST = 10.0, 10.0, 2.0
_MEASURED = (*Centroid._fields, "torso_quaternion", "active", "position", "quaternion")


class Published(NamedTuple):
    """A plan that the controller has."""

    start_ns: int
    sample: Callable[[int], Sample]
    """At a time on the channel's clock."""
    centroid: Callable[[int], Centroid]
    """That part of the sample alone, which is quicker."""


def published(plan: Packed, effectors: Sequence[str], start_ns: int) -> Published:
    def sample(time_ns: int) -> Sample:
        return sample_packed(plan, effectors, np.array((time_ns - start_ns) / 1e9))

    return Published(start_ns, sample, lambda ns: sample_centroid(plan, (ns - start_ns) / 1e9))


class Prediction(NamedTuple):
    initial: Centroid
    reference: Sample | None
    """The newest plan, at the start."""
    error: float
    """How far off that plan the robot will be, in units of `runtime.tolerance`."""
    imbalance: float = 0.0
    """The same of its capture point, which the swinging of its own limbs hardly moves."""


class Rotation:
    """The integral of the published plans' angular momentum about x and y, kg·m²·rad.

    No state tells it: a torso also leans by design, and limbs take their share of the momentum.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._righting = _RIGHTING * time_unit(scenario)
        self._turned, self._spin, self._since = 0j, 0j, 0.0

    def at(self, time: float) -> tuple[float, float]:
        """Soon after the latest plan's start."""
        span = min(time - self._since, self._righting)
        turned = (self._turned + self._spin * span) * math.exp(
            (self._since - time) / self._righting
        )
        return turned.real, turned.imag

    def follow(self, plan: Trajectory, start: float) -> None:
        self._turned = complex(*self.at(start)) if self._spin else 0j
        self._spin, self._since = complex(*plan.angular_momentum[0, :2].tolist()), start


def complaint_about(state: RobotState, scenario: Scenario) -> str | None:
    """Why no robot can be in this state, if so."""
    robot, count = scenario.robot, len(scenario.robot.effectors)
    shapes = (3,), (3,), (3,), (4,), (count,), (count, 3), (count, 4)
    for name, shape in zip(_MEASURED, shapes, strict=True):
        if (values := getattr(state, name)).shape != shape:
            return f"{name} has the shape {values.shape}, not {shape}"
        if not math.hypot(*values.ravel().tolist()) <= 1e9:
            return f"{name} holds a number that is not finite, or vast"
    turns = *state.quaternion.tolist(), state.torso_quaternion.tolist()
    lengths = [math.hypot(*turn) for turn in turns]
    if any(length and abs(length - 1) > 0.01 for length in lengths):
        return "a quaternion is not of unit length"
    speed = max(map(abs, state.linear_momentum.tolist())) / robot.mass
    if speed > _FASTEST * speed_unit(scenario):
        return f"the CoM moves at {speed:.3g} m/s"
    spin = max(map(abs, state.angular_momentum.tolist()))
    if spin > _WILDEST * momentum_unit(scenario):
        return f"the angular momentum is {spin:.3g} N·m·s"
    com, places = state.com.tolist(), state.position.tolist()
    for (name, limb), place, length in zip(robot.effectors.items(), places, lengths, strict=False):
        distance = math.dist(place, com) if length else 0.0
        if distance > _FURTHEST * (limb.max_reach + sum(map(abs, limb.offset))):
            return f"{name} is {distance:.3g} m from the CoM"
    return None


def predict(
    state: RobotState, plans: Sequence[Published], start_ns: int, scenario: Scenario
) -> Prediction:
    """Carries the state along the plans that the controller will follow until `start_ns`.

    The first of them is in force at the state's stamp.
    """
    mass = scenario.robot.mass
    com, impulse, spin = centroid_of(state)
    if not plans:
        span = (start_ns - state.stamp_ns) / 1e9
        fall = 0.0, 0.0, -mass * scenario.gravity * span * (not state.active.any())
        com = _plus(com, span / mass, _plus(impulse, 0.5, fall))
        return Prediction(Centroid(com, _plus(impulse, 1.0, fall), spin), None, 0.0)
    edges = [state.stamp_ns, *(plan.start_ns for plan in plans[1:]), start_ns]
    unit = time_unit(scenario)
    coasting = _COASTING * unit
    for plan, first_ns, last_ns in zip(plans, edges, edges[1:], strict=False):
        reference, span = plan.sample(last_ns), (last_ns - first_ns) / 1e9
        first, last = plan.centroid(first_ns), centroid_of(reference)
        free, coasting = min(span, coasting), max(coasting - span, 0.0)
        kept, slip = math.exp((free - span) / (_FADING * unit)), _plus(impulse, -1.0, first[1])
        off = (
            _plus(_plus(com, -1.0, first[0]), free / mass, slip),
            slip,
            _plus(spin, -1.0, first[2]),
        )
        com, impulse, spin = map(_plus, last, (kept,) * 3, off)

    band = scenario.runtime.tolerance
    height, momentum = scenario.robot.com_height, momentum_unit(scenario)
    units = height, momentum / height, _SPIN_BAND * momentum
    sizes = [kept * math.hypot(*e) / unit / band for e, unit in zip(off, units, strict=True)]
    # A small error is the controller's to remove: passing it on would make the reference jump.
    share, spin_share = (
        kept * min(max(size - 1, 0.0), 1.0) for size in (max(sizes[:2]), max(sizes))
    )
    initial = Centroid(*map(_plus, last, (share, share, spin_share), off))
    imbalance = abs(capture_point(scenario, Centroid(*off))) * kept / height / band
    return Prediction(initial, reference, max(sizes), imbalance)


# On three numbers, plain floats are several times quicker than NumPy.
def centroid_of(of: RobotState | Sample) -> Centroid:
    return Centroid(*map(as_vector, (of.com, of.linear_momentum, of.angular_momentum)))


def _plus(vector: Vector, times: float, other: Vector) -> Vector:
    (x, y, z), (u, v, w) = vector, other
    return x + times * u, y + times * v, z + times * w


def limb_motion(reference: Sample, index: int) -> Array:
    """(22) a limb's keyframe at time 0, from the plan that it has been following."""
    w, x, y, z = turn = reference.quaternion[index].tolist()
    spin = _plus(ZERO, 0.5, as_vector(reference.angular_velocity[index]))
    gain = _plus(ZERO, 0.5, as_vector(reference.angular_acceleration[index]))
    rate = product((0.0, *spin), (w, x, y, z))
    bend = product((-sum(map(mul, spin, spin)), *gain), (w, x, y, z))
    position, velocity = reference.position[index].tolist(), reference.velocity[index].tolist()
    acceleration = reference.acceleration[index].tolist()
    return np.array((0.0, *position, *turn, *velocity, *rate, *acceleration, *bend))


def torso_tilt(state: RobotState) -> Array | None:
    """The torso's rotation without its yaw. None if it is not measured."""
    if not state.torso_quaternion.any():
        return None
    turn = rotation_from_quaternion(*state.torso_quaternion)
    half = -np.arctan2(turn[1, 0], turn[0, 0]) / 2
    return rotation_from_quaternion(np.cos(half), 0.0, 0.0, np.sin(half)) @ turn
