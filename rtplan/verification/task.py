"""Checks that the motion does what was asked, and keeps its balance."""

import numpy as np

from rtplan.model import scenario as derived
from rtplan.model.angles import Array
from rtplan.model.scenario import Scenario
from rtplan.model.trajectory import Trajectory
from rtplan.verification.findings import Findings


def com_at(scenario: Scenario, plan: Trajectory, times: Array) -> Array:
    step = np.clip(np.searchsorted(plan.time, times) - 1, 0, len(plan.time) - 2)
    dt = (plan.time[step + 1] - plan.time[step])[:, None]
    share = (times - plan.time[step])[:, None] / dt
    com: Array = (1 - share) * plan.com[step] + share * plan.com[step + 1]
    if scenario.integration == "exact":
        speed_gain = np.diff(plan.linear_momentum, axis=0)[step] / scenario.robot.mass
        com -= speed_gain * dt * share * (1 - share) / 2
    return com


def check_targets(scenario: Scenario, plan: Trajectory, findings: Findings) -> None:
    goal, end = scenario.goal, plan.time[-1:]
    if scenario.waypoints:
        times = np.array([point.time for point in scenario.waypoints])
        off = com_at(scenario, plan, times) - [point.com for point in scenario.waypoints]
        limit = np.array([derived.position_tolerance(scenario, p) for p in scenario.waypoints])
        findings.limit("waypoint", "m", limit - np.linalg.norm(off, axis=1), limit, times)
    if goal.com is not None:
        limit = np.array([derived.position_tolerance(scenario, goal)])
        findings.limit("goal", "m", limit - np.linalg.norm(plan.com[-1] - goal.com), limit, end)
    limit = np.array([derived.velocity_tolerance(scenario)])
    off = plan.linear_momentum[-1] / scenario.robot.mass - (goal.velocity or 0.0)
    findings.limit("velocity", "m/s", limit - np.linalg.norm(off), limit, end)


def check_spin(scenario: Scenario, plan: Trajectory, findings: Findings) -> None:
    spin = abs(plan.angular_momentum).max(axis=1)
    peak = spin.argmax(keepdims=True)
    limit = np.array([derived.max_angular_momentum(scenario)])
    findings.limit("balance", "N·m·s", limit - spin[peak], limit, plan.time[peak])
    if plan.active[-1].any() and not any(scenario.goal.velocity or ()):
        limit = np.array([derived.resting_angular_momentum(scenario)])
        findings.limit("rest", "N·m·s", limit - spin[-1], limit, plan.time[-1:])
