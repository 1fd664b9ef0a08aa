"""Checks that a trajectory has its scenario's grid, contacts and heading."""

import numpy as np

from rtplan.model.angles import Array
from rtplan.model.scenario import Scenario, switch_times
from rtplan.model.trajectory import Trajectory
from rtplan.verification.findings import Findings

SAME_TIME = 1e-6
SAME_POSE = 1e-6


def check_arrays(scenario: Scenario, plan: Trajectory, findings: Findings) -> None:
    if sorted(plan.effectors) != sorted(scenario.robot.effectors):
        findings.faults.append(
            f"its effectors ({', '.join(plan.effectors)}) are not the robot's "
            f"({', '.join(scenario.robot.effectors)})"
        )
    if len(plan.time) < 2:
        findings.faults.append("it has no steps")
    for name, values in vars(plan).items():
        if isinstance(values, np.ndarray) and not np.isfinite(values).all():
            findings.faults.append(f"{name} holds a number that is not finite")


def check_grid(scenario: Scenario, plan: Trajectory, findings: Findings) -> None:
    time, steps = plan.time, np.diff(plan.time)
    if abs(time[0]) > 1e-9 or abs(time[-1] - scenario.duration) > SAME_TIME:
        findings.faults.append(
            f"it runs from {time[0]:g} to {time[-1]:g} s, not from 0 to {scenario.duration:g} s"
        )
        return
    findings.forbid(steps <= 0, time, "time does not advance")
    findings.forbid(steps > scenario.dt + 1e-9, time, f"a step is over dt ({scenario.dt:g} s)")
    switches = np.array([t for t in switch_times(scenario) if 0 < t < time[-1]])
    after = np.clip(np.searchsorted(time, switches), 1, len(time) - 1)
    distance = np.minimum(time[after] - switches, switches - time[after - 1])
    findings.forbid(distance > SAME_TIME, switches, "a contact switches between two knots")


def check_contacts(scenario: Scenario, plan: Trajectory, findings: Findings) -> Array:
    """The plan's contacts are the scenario's. Returns their friction, (N, E)."""
    middle = (plan.time[:-1] + plan.time[1:]) / 2
    expected = np.zeros_like(plan.active)
    position, rotation = plan.position.copy(), plan.rotation.copy()
    friction = np.zeros(expected.shape)
    for contact in scenario.contacts:
        first, last = middle.searchsorted((contact.start, contact.end or np.inf))
        during = slice(first, last), plan.effectors.index(contact.effector)
        expected[during] = True
        position[during], rotation[during] = contact.position, contact.rotation
        friction[during] = scenario.friction if contact.friction is None else contact.friction
    findings.forbid(expected & ~plan.active, plan.time, "should be in contact, and is not")
    findings.forbid(plan.active & ~expected, plan.time, "is in contact, and should not be")
    moved = (abs(position - plan.position) > SAME_POSE).any(axis=2)
    findings.forbid(moved & plan.active, plan.time, "is not at its contact's position")
    turned = (abs(rotation - plan.rotation) > SAME_POSE).any(axis=(2, 3))
    findings.forbid(turned & plan.active, plan.time, "is not turned as its contact is")
    _warn_of_leaps(plan, findings)
    return friction


def _warn_of_leaps(plan: Trajectory, findings: Findings) -> None:
    moved = (abs(np.diff(plan.position, axis=0)) > SAME_POSE).any(axis=2)
    for step, effector in np.argwhere(moved & plan.active[:-1] & plan.active[1:])[:1]:
        findings.warnings.append(
            f"at {plan.time[step + 1]:.4g} s {plan.effectors[effector]} goes from one contact "
            "to the next with no time to swing"
        )


def check_heading(scenario: Scenario, plan: Trajectory, findings: Findings) -> None:
    """The heading is unwrapped, and among the yaws of each foot's last and next contact."""
    findings.forbid(abs(np.diff(plan.heading)) > np.pi + 1e-9, plan.time, "the heading jumps")
    is_foot = [scenario.robot.effectors[name].kind == "foot" for name in plan.effectors]
    used = plan.active & is_foot if (plan.active & is_foot).any() else plan.active
    if not used.any():
        return
    steps, limbs = len(used), np.flatnonzero(used.any(axis=0))
    index, used = np.arange(steps)[:, None], used[:, limbs]
    last = np.maximum.accumulate(np.where(used, index, -1))
    coming = np.minimum.accumulate(np.where(used, index, steps)[::-1])[::-1]
    last = np.vstack((coming[0], np.where(last < 0, coming, last)))
    coming = np.vstack((np.where(coming == steps, last[1:], coming), last[-1]))
    forward = plan.rotation[:, :, 0, 0] + 1j * plan.rotation[:, :, 1, 0]
    behind = forward[last, limbs]
    if plan.keyframes is not None:
        # A foot may be in mid-swing when the plan starts, and part of the way through its turn.
        landed = np.vstack((used[:1], np.logical_or.accumulate(used)))
        behind = np.where(landed, behind, forward[0, limbs])
    yaws = np.exp(1j * np.angle(np.hstack((behind, forward[coming, limbs]))))
    centre = np.exp(1j * np.angle(yaws.sum(axis=1)))
    spread = abs(np.angle(yaws / centre[:, None])).max(axis=1)
    off = abs(np.angle(np.exp(1j * plan.heading) / centre)) - spread
    # Limbs that point all round have no mean direction to keep to.
    findings.forbid((off > 0.01) & (spread < 1.5), plan.time, "the heading is not that of the feet")
