"""Further checks of a plan that takes over from another in mid-motion."""

import numpy as np

from rtplan.model.robot import Robot
from rtplan.model.trajectory import Trajectory
from rtplan.schedule.horizon import Horizon
from rtplan.verification.findings import Findings
from rtplan.verification.limits import FORCE_TOLERANCE, REACH_TOLERANCE


def check_ramps(horizon: Horizon, plan: Trajectory, findings: Findings) -> None:
    """A limb that landed just before the plan is still being loaded."""
    scenario = horizon.scenario
    rates = [scenario.robot.effectors[name].load_rate for name in plan.effectors]
    if not any(rates):
        return
    landed = horizon.schedule.phases["landed"][horizon.contact_at[0]]
    still_down = np.logical_and.accumulate(plan.active)
    middle = (plan.time[:-1, None] + plan.time[1:, None]) / 2
    most = np.array([rate or np.inf for rate in rates]) * (middle - landed)
    normal = (plan.force * plan.rotation[..., 2]).sum(axis=2)
    over = normal > most + FORCE_TOLERANCE * scenario.robot.mass * scenario.gravity
    findings.forbid(still_down & over, plan.time, "is loaded faster than its load_rate allows")


def check_recovery(robot: Robot, plan: Trajectory, since: float, findings: Findings) -> None:
    """From `since` on, a robot that started beyond its reach or under its height is back."""
    limbs = [robot.effectors[name] for name in plan.effectors]
    offset = np.array([limb.offset for limb in limbs])
    lowest = [(robot.min_height or -np.inf) if limb.kind == "foot" else -np.inf for limb in limbs]
    for knots in (slice(None, -1), slice(1, None)):
        to_com = plan.com[knots, None] - plan.position
        turned = (offset[:, 0] + 1j * offset[:, 1]) * np.exp(1j * plan.heading[knots, None])
        flat = abs(to_com[..., 0] + 1j * to_com[..., 1] + turned)
        beyond = np.hypot(flat, to_com[..., 2] + offset[:, 2]) - [b.max_reach for b in limbs]
        out = np.maximum(beyond, lowest - to_com[..., 2]) > REACH_TOLERANCE * robot.com_height
        out &= plan.active & (plan.time[knots, None] > since)
        findings.forbid(out, plan.time[knots], "is still beyond its reach or min_height")
