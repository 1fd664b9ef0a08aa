"""Checks every contact, in every step, against the robot's limits."""

import math
from collections.abc import Iterable

import numpy as np

from rtplan.model.angles import Array
from rtplan.model.robot import Effector, Robot, bound_table
from rtplan.model.trajectory import Trajectory
from rtplan.schedule.horizon import Horizon
from rtplan.verification.findings import Findings
from rtplan.verification.physics import limit_samples
from rtplan.verification.postures import posture_samples
from rtplan.verification.scans import Arrays, first_idle_load

# In weights and CoM heights.
FORCE_TOLERANCE = 5e-6
COP_TOLERANCE = 1e-6
REACH_TOLERANCE = 2e-5
_SAME_ANGLE = 1e-9
# Margins of a contact that bears less than this share of the weight mean nothing.
_LOADED = 0.01


def check_limits(
    horizon: Horizon, plan: Trajectory, arrays: Arrays, friction: Array, findings: Findings
) -> None:
    findings.forbid_at(first_idle_load(arrays), plan.time, "bears a load without touching")
    robot = horizon.robot
    weight, height = robot.mass * horizon.scenario.gravity, robot.com_height
    limbs = [robot.effectors[name] for name in plan.effectors]
    forces, cop = limit_samples(
        arrays, friction, np.array([*map(_limits, limbs)]), _LOADED * weight
    )
    for index, constraint in enumerate(("pull", "friction", "max_force", "load_rate")):
        findings.sampled(constraint, "N", forces[index], FORCE_TOLERANCE * weight)
    findings.sampled("torsion", "N·m", forces[4], FORCE_TOLERANCE * weight * height)
    findings.sampled("cop", "m", cop, COP_TOLERANCE * height)
    _check_attitude(robot, plan, findings)
    samples, rows = postures_of(robot, plan, arrays)
    findings.sampled("reach", "m", samples[0], REACH_TOLERANCE * height)
    findings.sampled("min_height", "m", samples[1], REACH_TOLERANCE * height)
    for index, key, unit, tolerance in (
        (2, "workspace", "m", REACH_TOLERANCE * height),
        (3, "force_limits", "N", FORCE_TOLERANCE * weight),
    ):
        if (at := findings.sampled(key, unit, samples[index], tolerance)) is not None:
            limb, row = limbs[int(samples[index, at, 3])], int(rows[index, at])
            findings.bounds[key] = getattr(limb, key)[row].cause or f"its {key}[{row}]"


def posture_tables(robot: Robot, names: Iterable[str]) -> tuple[Array, Array]:
    """The `Limb` of postures.pyx for each of these effectors, and their workspaces."""
    limbs = [robot.effectors[name] for name in names]
    lowest = {"foot": -math.inf if robot.min_height is None else robot.min_height}
    rows = [(b.max_reach, lowest.get(b.kind, -math.inf), *b.offset) for b in limbs]
    return np.array(rows), bound_table([limb.workspace for limb in limbs])


def postures_of(robot: Robot, plan: Trajectory, arrays: Arrays) -> tuple[Array, Array]:
    forces = bound_table([robot.effectors[name].force_limits for name in plan.effectors])
    tables = posture_tables(robot, plan.effectors)
    return posture_samples(arrays, *tables, forces, plan.tilt, plan.heel_lift)


def _check_attitude(robot: Robot, plan: Trajectory, findings: Findings) -> None:
    if plan.tilt is not None:
        over = abs(plan.tilt[..., 0]).max(axis=1) > robot.max_tilt + _SAME_ANGLE
        findings.forbid(over, plan.time, f"the torso tilts past max_tilt ({robot.max_tilt:g} rad)")
    if plan.heel_lift is None:
        return
    limbs, lift = [robot.effectors[name] for name in plan.effectors], plan.heel_lift[..., 0]
    over = (lift < 0) | (lift > np.add([limb.heel_lift for limb in limbs], _SAME_ANGLE))
    findings.forbid(over, plan.time, "is pitched otherwise than its heel_lift allows")
    behind = [limb.cop_x[1] for limb in limbs] - plan.cop[..., 0] > COP_TOLERANCE * robot.com_height
    lifted = plan.active & (lift[:-1] + lift[1:] > 0)
    findings.forbid(lifted & behind, plan.time, "lifts its heel, and does not press on its toe")


def _limits(limb: Effector) -> tuple[float, ...]:
    """A `Limb` of physics.pyx."""
    rates = limb.max_force or math.inf, limb.load_rate or math.inf
    return (*rates, limb.torsion, *limb.cop_x, *limb.cop_y)
