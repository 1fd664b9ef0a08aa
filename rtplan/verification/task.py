"""Checks that the motion does what was asked, and keeps its balance."""

import math

import numpy as np

from rtplan.model import scenario as derived
from rtplan.model.angles import Array
from rtplan.model.scenario import Scenario
from rtplan.model.trajectory import Trajectory
from rtplan.model.values import ZERO
from rtplan.schedule.horizon import Horizon
from rtplan.verification.findings import Findings
from rtplan.verification.physics import peak_spin
from rtplan.verification.scans import Arrays

# A share of the bound, and the error in k that a plan's iterations leave, in M h √(g h).
_ROTATION_TOLERANCE, _SPIN_ERROR = 1.05, 3e-4


def com_at(scenario: Scenario, plan: Trajectory, times: Array) -> Array:
    step = np.clip(np.searchsorted(plan.time, times) - 1, 0, len(plan.time) - 2)
    dt = (plan.time[step + 1] - plan.time[step])[:, None]
    share = (times - plan.time[step])[:, None] / dt
    com: Array = (1 - share) * plan.com[step] + share * plan.com[step + 1]
    if scenario.integration == "exact":
        speed_gain = np.diff(plan.linear_momentum, axis=0)[step] / scenario.robot.mass
        com -= speed_gain * dt * share * (1 - share) / 2
    return com


def check_targets(horizon: Horizon, plan: Trajectory, findings: Findings) -> None:
    scenario, goal, end = horizon.scenario, horizon.goal, float(plan.time[-1])
    if horizon.waypoints:
        times = np.array([point.time for point in horizon.waypoints])
        off = com_at(scenario, plan, times) - [point.com for point in horizon.waypoints]
        limit = np.array([derived.position_tolerance(scenario, p) for p in horizon.waypoints])
        findings.limit("waypoint", "m", limit - np.linalg.norm(off, axis=1), limit, times)
    if goal.com is not None:
        miss = math.dist(plan.com[-1].tolist(), goal.com)
        findings.once("goal", "m", miss, derived.position_tolerance(scenario, goal), end)
    velocity = [part / scenario.robot.mass for part in plan.linear_momentum[-1].tolist()]
    miss = math.dist(velocity, goal.velocity or ZERO)
    findings.once("velocity", "m/s", miss, derived.velocity_tolerance(scenario), end)


def check_rotation(horizon: Horizon, plan: Trajectory, findings: Findings) -> None:
    """A warning, since the inertia is only an estimate, and plans were stored without the bound."""
    spin, span = plan.angular_momentum @ (1, 1j, 0), np.diff(plan.time)
    turned = np.cumsum((spin[1:] + spin[:-1]) / 2 * span) * np.exp(-1j * plan.heading[0])
    bound = derived.max_rotation(horizon.robot)
    shares = abs(np.array((turned.real, turned.imag)).T) / bound
    knot, axis = np.unravel_index(shares.argmax(), shares.shape)
    drift = _SPIN_ERROR * derived.momentum_unit(horizon.scenario) * plan.time[knot + 1]
    if shares[knot, axis] > _ROTATION_TOLERANCE + drift / bound[axis]:
        findings.warnings.append(
            f"{findings.at(plan.time[knot + 1])} the body has {('rolled', 'pitched')[axis]} "
            f"{shares[knot, axis]:.2g} times as far as max_rotation allows"
        )


def check_spin(horizon: Horizon, plan: Trajectory, arrays: Arrays, findings: Findings) -> None:
    scenario = horizon.scenario
    knot, peak = peak_spin(arrays)
    limit = derived.max_angular_momentum(scenario, horizon.robot)
    findings.once("balance", "N·m·s", peak, limit, float(plan.time[knot]))
    if any(plan.active[-1].tolist()) and not any(horizon.goal.velocity or ()):
        left = max(map(abs, plan.angular_momentum[-1].tolist()))
        limit = derived.resting_angular_momentum(scenario)
        findings.once("rest", "N·m·s", left, limit, float(plan.time[-1]))
