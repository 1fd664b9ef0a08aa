"""Checks every contact, in every step, against the robot's limits."""

import numpy as np
from numpy.typing import NDArray

from rtplan.model.angles import Array
from rtplan.model.scenario import Scenario
from rtplan.model.trajectory import Trajectory
from rtplan.verification.findings import Findings

# In weights and CoM heights.
FORCE_TOLERANCE = 5e-6
COP_TOLERANCE = 1e-6
REACH_TOLERANCE = 2e-5
# Margins of a contact that bears less than this share of the weight mean nothing.
_LOADED = 0.01


def check_limits(scenario: Scenario, plan: Trajectory, friction: Array, findings: Findings) -> None:
    loaded = plan.force.any(axis=2) | (plan.torque != 0)
    findings.forbid(loaded & ~plan.active, plan.time, "bears a load without touching")
    _check_wrenches(scenario, plan, friction, findings)
    _check_postures(scenario, plan, findings)


def _check_wrenches(
    scenario: Scenario, plan: Trajectory, friction: Array, findings: Findings
) -> None:
    limbs = [scenario.robot.effectors[name] for name in plan.effectors]
    touching = step, effector = np.nonzero(plan.active)
    weight, height = scenario.robot.mass * scenario.gravity, scenario.robot.com_height
    tolerance = FORCE_TOLERANCE * weight
    local = np.einsum("sij,si->sj", plan.rotation[touching], plan.force[touching])
    normal = local[:, 2]
    bears = normal > _LOADED * weight
    where = plan.time[step], effector

    findings.limit("pull", "N", normal, np.zeros_like(normal), *where, tolerance=tolerance)

    grip = friction[touching] * np.maximum(normal, 0)
    margin = grip - np.hypot(local[:, 0], local[:, 1])
    findings.limit("friction", "N", margin, grip, *where, tolerance=tolerance, ranked=bears)

    most = np.array([limb.max_force or np.inf for limb in limbs])[effector]
    findings.limit("max_force", "N", most - normal, most, *where, tolerance=tolerance)

    rate = np.array([limb.load_rate or np.inf for limb in limbs])
    if np.isfinite(rate).any():
        ramp = rate[effector] * _time_to_nearest_switch(plan)[touching]
        findings.limit("load_rate", "N", ramp - normal, ramp, *where, tolerance=tolerance)

    hold = np.array([limb.torsion for limb in limbs])[effector] * np.maximum(normal, 0)
    margin = hold - abs(plan.torque[touching])
    findings.limit(
        "torsion", "N·m", margin, hold, *where, tolerance=tolerance * height, ranked=bears
    )

    ranges = np.array([(limb.cop_x, limb.cop_y) for limb in limbs])[effector]
    cop, half = plan.cop[touching], (ranges[..., 1] - ranges[..., 0]) / 2
    findings.limit(
        "cop",
        "m",
        np.minimum(cop - ranges[..., 0], ranges[..., 1] - cop).ravel(),
        half.ravel(),
        plan.time[step].repeat(2),
        effector.repeat(2),
        tolerance=COP_TOLERANCE * height,
        ranked=bears.repeat(2),
    )


def _time_to_nearest_switch(plan: Trajectory) -> Array:
    """(N, E): from each step's middle. The plan's start and end are no switches."""
    switches = plan.active[1:] != plan.active[:-1]
    inner, never = plan.time[1:-1, None], np.full((1, len(plan.effectors)), np.inf)
    before = np.maximum.accumulate(np.vstack((-never, np.where(switches, inner, -np.inf))))
    after = np.minimum.accumulate(np.vstack((np.where(switches, inner, np.inf), never))[::-1])
    middle = (plan.time[:-1, None] + plan.time[1:, None]) / 2
    return np.asarray(np.minimum(middle - before, after[::-1] - middle))


def _check_postures(scenario: Scenario, plan: Trajectory, findings: Findings) -> None:
    """Both ends of each step in contact count, but not the first knot, which is given."""
    robot = scenario.robot
    limbs = [robot.effectors[name] for name in plan.effectors]
    step, effector = (index.repeat(2) for index in np.nonzero(plan.active))
    knot: NDArray[np.intp] = np.maximum(step + np.arange(len(step)) % 2, 1)
    tolerance, where = REACH_TOLERANCE * robot.com_height, (plan.time[knot], effector)
    to_com = plan.com[knot] - plan.position[step, effector]

    offset = np.array([limb.offset for limb in limbs])[effector]
    turned = (offset[:, 0] + 1j * offset[:, 1]) * np.exp(1j * plan.heading)[knot]
    flat = abs(to_com[:, 0] + 1j * to_com[:, 1] + turned)
    reach = np.array([limb.max_reach for limb in limbs])[effector]
    margin = reach - np.hypot(flat, to_com[:, 2] + offset[:, 2])
    findings.limit("reach", "m", margin, reach, *where, tolerance=tolerance)

    if robot.min_height is not None:
        lowest = np.array([robot.min_height if b.kind == "foot" else -np.inf for b in limbs])
        margin = to_com[:, 2] - lowest[effector]
        findings.limit("min_height", "m", margin, lowest[effector], *where, tolerance=tolerance)
