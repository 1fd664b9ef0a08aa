"""Further checks of a plan that takes over from another in mid-motion."""

import numpy as np

from rtplan.model.robot import Robot
from rtplan.model.trajectory import Trajectory
from rtplan.schedule.horizon import Horizon
from rtplan.verification.findings import Findings
from rtplan.verification.limits import FORCE_TOLERANCE, REACH_TOLERANCE, postures_of
from rtplan.verification.scans import Arrays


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
    """From `since` on, a robot that started beyond the limits on its posture is back."""
    margin, _, time, effector, _ = postures_of(robot, plan, Arrays(plan))[0][:3].reshape(-1, 5).T
    out = np.flatnonzero((margin < -REACH_TOLERANCE * robot.com_height) & (time > since))
    if len(out):
        first = out[time[out].argmin()]
        fault = "is still beyond its reach, workspace or min_height"
        findings.forbid_at((first, int(effector[first])), time, fault)
