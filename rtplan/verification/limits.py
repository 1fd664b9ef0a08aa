"""Checks every contact, in every step, against the robot's limits."""

import math

import numpy as np

from rtplan.model.angles import Array
from rtplan.model.robot import Effector
from rtplan.model.trajectory import Trajectory
from rtplan.schedule.horizon import Horizon
from rtplan.verification.findings import Findings
from rtplan.verification.physics import limit_samples
from rtplan.verification.scans import Arrays, first_idle_load

# In weights and CoM heights.
FORCE_TOLERANCE = 5e-6
COP_TOLERANCE = 1e-6
REACH_TOLERANCE = 2e-5
# Margins of a contact that bears less than this share of the weight mean nothing.
_LOADED = 0.01


def check_limits(
    horizon: Horizon, plan: Trajectory, arrays: Arrays, friction: Array, findings: Findings
) -> None:
    findings.forbid_at(first_idle_load(arrays), plan.time, "bears a load without touching")
    robot = horizon.robot
    weight, height = robot.mass * horizon.scenario.gravity, robot.com_height
    limbs = np.array([_limits(robot.effectors[name], robot.min_height) for name in plan.effectors])
    forces, places = limit_samples(arrays, friction, limbs, _LOADED * weight)
    for index, constraint in enumerate(("pull", "friction", "max_force", "load_rate")):
        findings.sampled(constraint, "N", forces[index], FORCE_TOLERANCE * weight)
    findings.sampled("torsion", "N·m", forces[4], FORCE_TOLERANCE * weight * height)
    findings.sampled("cop", "m", places[0], COP_TOLERANCE * height)
    findings.sampled("reach", "m", places[1], REACH_TOLERANCE * height)
    findings.sampled("min_height", "m", places[2], REACH_TOLERANCE * height)


def _limits(limb: Effector, min_height: float | None) -> tuple[float, ...]:
    """A `Limb` of physics.pyx."""
    return (
        limb.max_force or math.inf,
        limb.load_rate or math.inf,
        limb.torsion,
        limb.max_reach,
        min_height if limb.kind == "foot" and min_height is not None else -math.inf,
        *limb.cop_x,
        *limb.cop_y,
        *limb.offset,
    )
