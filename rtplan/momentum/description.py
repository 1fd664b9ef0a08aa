"""Turns a horizon into the dimensionless tables that the core assembles."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtplan._core.problem import TARGET
from rtplan._core.tables import fill_contacts
from rtplan.model import scenario as derived
from rtplan.model.angles import Array
from rtplan.model.robot import Effector, bound_table
from rtplan.model.scenario import Goal, Scenario
from rtplan.model.values import ZERO
from rtplan.momentum.attitude import Attitude
from rtplan.momentum.units import Units
from rtplan.schedule.horizon import Horizon

# A comfortable motion keeps its angular momentum under, and its height over, these.
_EASY_MOMENTUM = 0.04
_EASY_HEIGHT = 0.75
# A body that has turned as far as it may is the controller's to right, and keeps this share.
_LEAST_ROOM = 0.1
# Bounds are drawn in a little, so that the solver's tolerance and the gap fit inside them.
_HARD_SHARE = 0.998
SOFT_SHARE = 0.95
# More friction than this changes no plan, and spoils the conditioning.
MOST_GRIP = 100.0
_NO_TARGETS = np.zeros(0, TARGET)


def contact_table(horizon: Horizon, units: Units) -> NDArray[np.void]:
    robot = horizon.robot
    limbs = [_limb_row(limb, robot.min_height, units) for limb in robot.effectors.values()]
    return fill_contacts(limbs, horizon, units, MOST_GRIP)


def _limb_row(limb: Effector, min_height: float | None, units: Units) -> tuple[object, ...]:
    is_foot = limb.kind == "foot"
    return (
        [[edge / units.length for edge in edges] for edges in (limb.cop_x, limb.cop_y)],
        min(limb.torsion / units.length, MOST_GRIP),
        (limb.max_force or math.inf) / units.force,
        (limb.load_rate or math.inf) * units.time / units.force,
        [part / units.length for part in limb.offset],
        limb.max_reach / units.length,
        min_height / units.length if is_foot and min_height is not None else -math.inf,
        is_foot,
    )


def limb_tables(
    horizon: Horizon, heading: Array, attitude: Attitude, units: Units
) -> tuple[Array, Array, Array] | None:
    """What `Problem.limit_limbs` takes. None if a ball of reach is all that limits each limb."""
    limbs, (tilt, heel_lift) = list(horizon.robot.effectors.values()), attitude
    if tilt is None and heel_lift is None and not any(b.workspace or b.force_limits for b in limbs):
        return None
    angles = np.zeros((len(heading), 3 + len(limbs)))
    angles[:, 0] = heading - units.heading
    angles[:, 1:3] = 0.0 if tilt is None else tilt[..., 0]
    angles[:, 3:] = 0.0 if heel_lift is None else heel_lift[..., 0]
    workspace = bound_table([limb.workspace for limb in limbs])
    forces = bound_table([limb.force_limits for limb in limbs])
    workspace[..., 3:5] /= units.length
    forces[..., 3:5] /= units.force
    return angles, workspace, forces


def facing_table(heading: Array, units: Units) -> Array:
    turned = heading - units.heading
    table = np.empty((len(turned), 1, 2))
    table[:, 0, 0], table[:, 0, 1] = np.cos(turned), np.sin(turned)
    return table


def momentum_table(horizon: Horizon, units: Units) -> Array | None:
    wanted = horizon.wanted_momentum
    return None if wanted is None else units.vector(wanted, units.momentum)


def target_table(horizon: Horizon, units: Units) -> NDArray[np.void]:
    """The waypoints and the goal, in order of time."""
    scenario, goal, weights = horizon.scenario, horizon.goal, horizon.scenario.weights
    targets = [
        (point.time, point.com, derived.position_tolerance(scenario, point), weights.waypoint)
        for point in sorted(horizon.waypoints, key=lambda point: point.time)
        if point.time > 0  # the initial state is given: verification judges the others
    ]
    if goal.com is not None:
        targets.append(
            (math.inf, goal.com, derived.position_tolerance(scenario, goal), weights.goal)
        )
    if not targets:
        return _NO_TARGETS
    table = np.zeros(len(targets), TARGET)
    time, com, tolerance, table["weight"] = map(np.array, zip(*targets, strict=True))
    table["step"] = np.searchsorted(horizon.time[1:-1], time)
    table["into"] = (time - horizon.time[table["step"]]) / units.time
    table["com"] = units.point(com)
    table["tolerance"] = tolerance * _HARD_SHARE / units.length
    return table


def tracks_velocity(goal: Goal) -> bool:
    return goal.com is None and goal.velocity is not None


class SoftBounds(NamedTuple):
    """Dimensionless. A motion passes the easy ones only at a penalty, and the others not at all."""

    easy_momentum: float
    max_momentum: float
    resting_momentum: float
    easy_height: float
    rotation_room: list[tuple[float, float]]
    """How far the integral of k may fall and rise, in roll and in pitch."""


def easy_angular_momentum(scenario: Scenario) -> float:
    """The most that still counts as balancing with ease, N·m·s."""
    initial = max(map(abs, scenario.initial.angular_momentum))
    return _EASY_MOMENTUM * derived.momentum_unit(scenario) + initial


def soft_bounds(horizon: Horizon, units: Units) -> SoftBounds:
    scenario, initial = horizon.scenario, max(map(abs, horizon.initial.angular_momentum))
    at_rest = not any(horizon.goal.velocity or ()) and max(horizon.contact_at[-1].tolist()) >= 0
    resting = derived.resting_angular_momentum(scenario) if at_rest else math.inf
    return SoftBounds(
        SOFT_SHARE * _EASY_MOMENTUM + initial / units.momentum,
        SOFT_SHARE * derived.max_angular_momentum(scenario, horizon.robot) / units.momentum,
        SOFT_SHARE * resting / units.momentum,
        _EASY_HEIGHT / _HARD_SHARE,
        _rotation_room(horizon, units),
    )


def _rotation_room(horizon: Horizon, units: Units) -> list[tuple[float, float]]:
    if not horizon.scenario.weights.rotation:
        return [(math.inf, math.inf)] * 2
    unit = units.momentum * units.time
    turned = units.triple((*horizon.rotation, 0.0), unit)
    return [
        (max(most + past, _LEAST_ROOM * most), max(most - past, _LEAST_ROOM * most))
        for bound, past in zip(derived.max_rotation(horizon.robot), turned, strict=False)
        for most in (bound / unit,)
    ]


def task(horizon: Horizon, units: Units, bounds: SoftBounds, reserved: int) -> dict[str, object]:
    scenario, initial = horizon.scenario, horizon.initial
    velocity = units.triple(horizon.goal.velocity or ZERO, units.speed)
    x, y, z = units.triple(scenario.external_force, units.force)
    return bounds._asdict() | {
        "com": ZERO,
        "velocity": units.triple(initial.linear_momentum, units.impulse),
        "momentum": units.triple(initial.angular_momentum, units.momentum),
        "bias": (x, y, z - 1),
        "euler": scenario.integration == "euler",
        "tracked_velocity": velocity if tracks_velocity(horizon.goal) else ZERO,
        "final_velocity": velocity,
        "velocity_tolerance": derived.velocity_tolerance(scenario) * _HARD_SHARE / units.speed,
        "holds": horizon.receding,
        "world_axes": units.world_axes,
        "reserved": reserved,
    }
