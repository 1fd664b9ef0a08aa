"""Where the robot will be when the next plan starts."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from rtplan._bridge import Packed
from rtplan.model.angles import Array, rotation_from_quaternion
from rtplan.model.scenario import Scenario, State, momentum_unit, speed_unit
from rtplan.replanning.poses import as_vector, product
from rtplan.runtime.messages import RobotState
from rtplan.sampling import Sample, sample_packed

# Swinging limbs carry angular momentum that the plan knows nothing of, so its band is wider.
_SPIN_BAND = 4.0
# In √(h / g): an error is carried on unchecked for so long, and then the controller is taken to
# wear it down. Without that, a long deadline sets planner and controller swinging.
_COASTING, _FADING = 0.35, 0.35
# No legged robot gets near these: in √(g h), M h √(g h), and reaches.
_FASTEST, _WILDEST, _FURTHEST = 10.0, 10.0, 2.0


class Published(NamedTuple):
    """A plan that the controller has."""

    start_ns: int
    sample: Callable[[int], Sample]
    """At a time on the channel's clock."""


def published(plan: Packed, effectors: Sequence[str], start_ns: int) -> Published:
    def sample(time_ns: int) -> Sample:
        return sample_packed(plan, effectors, np.array((time_ns - start_ns) / 1e9))

    return Published(start_ns, sample)


class Prediction(NamedTuple):
    initial: State
    reference: Sample | None
    """The newest plan, at the start."""
    error: float
    """How far off that plan the robot will be, in units of `runtime.tolerance`."""


def complaint_about(state: RobotState, scenario: Scenario) -> str | None:
    """Why no robot can be in this state, if so."""
    robot, count = scenario.robot, len(scenario.robot.effectors)
    for name, shape in (
        *((vector, (3,)) for vector in ("com", "linear_momentum", "angular_momentum")),
        ("torso_quaternion", (4,)),
        ("active", (count,)),
        ("position", (count, 3)),
        ("quaternion", (count, 4)),
    ):
        values = np.asarray(getattr(state, name))
        if values.shape != shape:
            return f"{name} has the shape {values.shape}, not {shape}"
        for value in values.ravel().tolist():
            if not abs(value) <= 1e9:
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
    com, velocity, spin = state.com, state.linear_momentum / mass, state.angular_momentum
    if not plans:
        span = (start_ns - state.stamp_ns) / 1e9
        fall = np.array([0.0, 0.0, -scenario.gravity * span * (not state.active.any())])
        initial = _state(com + (velocity + fall / 2) * span, (velocity + fall) * mass, spin)
        return Prediction(initial, None, 0.0)
    edges = [state.stamp_ns, *(plan.start_ns for plan in plans[1:]), start_ns]
    unit = math.sqrt(scenario.robot.com_height / scenario.gravity)
    coasting = _COASTING * unit
    for plan, first_ns, last_ns in zip(plans, edges, edges[1:], strict=False):
        first, last, span = plan.sample(first_ns), plan.sample(last_ns), (last_ns - first_ns) / 1e9
        free, coasting = min(span, coasting), max(coasting - span, 0.0)
        kept, slip = math.exp((free - span) / (_FADING * unit)), velocity - first.com_velocity
        com = last.com + kept * (com - first.com + slip * free)
        velocity = last.com_velocity + kept * slip
        spin = last.angular_momentum + kept * (spin - first.angular_momentum)

    band = scenario.runtime.tolerance
    off = com - last.com, velocity - last.com_velocity, spin - last.angular_momentum
    units = scenario.robot.com_height, speed_unit(scenario), _SPIN_BAND * momentum_unit(scenario)
    sizes = [math.hypot(*e.tolist()) / unit / band for e, unit in zip(off, units, strict=True)]
    # A small error is the controller's to remove: passing it on would make the reference jump.
    share, spin_share = (min(max(size - 1, 0.0), 1.0) for size in (max(sizes[:2]), max(sizes)))
    initial = _state(
        last.com + share * off[0],
        (last.com_velocity + share * off[1]) * mass,
        last.angular_momentum + spin_share * off[2],
    )
    return Prediction(initial, last, max(sizes))


def _state(com: Array, linear_momentum: Array, angular_momentum: Array) -> State:
    return State.model_construct(
        com=as_vector(com),
        linear_momentum=as_vector(linear_momentum),
        angular_momentum=as_vector(angular_momentum),
    )


def limb_motion(reference: Sample, index: int) -> Array:
    """(22) a limb's keyframe at time 0, from the plan that it has been following."""
    w, x, y, z = reference.quaternion[index].tolist()
    spin, gain = reference.angular_velocity[index] / 2, reference.angular_acceleration[index] / 2
    rate = product((0.0, *as_vector(spin)), (w, x, y, z))
    bend = product((-float(spin @ spin), *as_vector(gain)), (w, x, y, z))
    return np.concatenate(
        (
            (0.0, *reference.position[index], w, x, y, z),
            reference.velocity[index],
            rate,
            reference.acceleration[index],
            bend,
        )
    )


def torso_tilt(state: RobotState) -> Array | None:
    """The torso's rotation without its yaw. None if it is not measured."""
    if not state.torso_quaternion.any():
        return None
    turn = rotation_from_quaternion(*state.torso_quaternion)
    half = -np.arctan2(turn[1, 0], turn[0, 0]) / 2
    return rotation_from_quaternion(np.cos(half), 0.0, 0.0, np.sin(half)) @ turn
