"""Checks that a trajectory has its scenario's grid, contacts and heading."""

import math

import numpy as np

from rtplan.model.angles import Array
from rtplan.model.robot import point_feet
from rtplan.model.scenario import Scenario, switch_times
from rtplan.model.trajectory import Trajectory
from rtplan.schedule.horizon import Horizon
from rtplan.schedule.pacing import may_slow
from rtplan.verification import scans
from rtplan.verification.findings import Findings
from rtplan.verification.scans import Arrays

SAME_TIME = 1e-6
SAME_POSE = 1e-6
# rad. Limbs that point all round have no mean direction to keep to.
_SAME_HEADING, _WIDEST_SPREAD = 0.01, 1.5
# rad. How far a step can turn the shape of a stance against the body.
_STAGGER = 0.35


def check_arrays(scenario: Scenario, plan: Trajectory, findings: Findings) -> None:
    if sorted(plan.effectors) != sorted(scenario.robot.effectors):
        findings.faults.append(
            f"its effectors ({', '.join(plan.effectors)}) are not the robot's "
            f"({', '.join(scenario.robot.effectors)})"
        )
    if len(plan.time) < 2:
        findings.faults.append("it has no intervals")
    for name, values in vars(plan).items():
        if not isinstance(values, np.ndarray):
            continue
        if values.dtype.kind not in "biuf":  # the compiled checks would drop an imaginary part
            findings.faults.append(f"{name} does not hold real numbers")
        elif not scans.all_finite(values):
            findings.faults.append(f"{name} holds a number that is not finite")


def check_grid(horizon: Horizon, plan: Trajectory, arrays: Arrays, findings: Findings) -> None:
    scenario, time, duration = horizon.scenario, plan.time, horizon.time[-1]
    if abs(time[0]) > 1e-9 or abs(time[-1] - duration) > SAME_TIME:
        findings.faults.append(
            f"it runs from {time[0]:g} to {time[-1]:g} s, not from 0 to {duration:g} s"
        )
        return
    findings.forbid_at(scans.first_step_outside(arrays, 0, math.inf), time, "time does not advance")
    longest = scenario.dt + 2 * SAME_TIME * horizon.receding
    too_long = scans.first_step_outside(arrays, -math.inf, longest + 1e-9)
    findings.forbid_at(too_long, time, f"an interval is over dt ({scenario.dt:g} s)")
    switches = horizon.schedule.switches() if horizon.receding else switch_times(scenario)
    if not horizon.receding and may_slow(scenario):
        return  # its switches are the plan's own
    between = scans.first_off_knot(arrays, switches, SAME_TIME)
    findings.forbid_at(between, switches, "a contact switches between two knots")


def check_contacts(horizon: Horizon, plan: Trajectory, arrays: Arrays, findings: Findings) -> Array:
    """The plan's contacts are the schedule's. Returns their friction, (N, E)."""
    phases, columns = horizon.schedule.phases, [*map(plan.effectors.index, horizon.robot.effectors)]
    given = zip(
        [columns[effector] for effector in phases["effector"].tolist()],
        *(phases[field].tolist() for field in ("start", "end", "position", "rotation", "friction")),
        strict=True,
    )
    friction, missing, extra, moved, turned = scans.compare_contacts(arrays, [*given], SAME_POSE)
    findings.forbid_at(missing, plan.time, "should be in contact, and is not")
    findings.forbid_at(extra, plan.time, "is in contact, and should not be")
    findings.forbid_at(moved, plan.time, "is not at its contact's position")
    findings.forbid_at(turned, plan.time, "is not turned as its contact is")
    if leap := scans.first_leap(arrays, SAME_POSE):
        findings.warnings.append(
            f"{findings.at(plan.time[leap[0]])} {plan.effectors[leap[1]]} goes from one contact "
            "to the next with no time to swing"
        )
    return friction


def check_heading(scenario: Scenario, plan: Trajectory, arrays: Arrays, findings: Findings) -> None:
    """The heading is unwrapped, and among the yaws of each foot's last and next contact."""
    findings.forbid_at(scans.first_heading_jump(arrays), plan.time, "the heading jumps")
    limbs = scenario.robot.effectors
    feet = [index for index, name in enumerate(plan.effectors) if limbs[name].kind == "foot"]
    # A foot may be in mid-swing when the plan starts, and part of the way through its turn.
    swings = plan.keyframes is not None
    stray = scans.first_stray_heading(arrays, feet, swings, _SAME_HEADING, _WIDEST_SPREAD)
    if stray and not _faces_as_points_stand(scenario, plan):
        findings.forbid_at(stray, plan.time, "the heading is not that of the feet")


def _faces_as_points_stand(scenario: Scenario, plan: Trajectory) -> bool:
    """Point feet have no yaw to keep to. The hips, turned by the heading, must lie about the CoM
    as those feet do, each somewhere between its last contact and its next."""
    names, knots = list(scenario.robot.effectors), np.arange(len(plan.time))
    hips, places = [], []
    for index, hip in point_feet(scenario.robot).items():
        column = plan.effectors.index(names[index])
        if len(down := np.flatnonzero(plan.active[:, column])):
            hips.append(hip)
            places.append(np.interp(knots, down, plan.position[down, column] @ (1, 1j, 0)))
    if len(hips) < 2:
        return False
    fit = np.conj(np.subtract(hips, np.mean(hips))) @ (places - np.mean(places, axis=0))
    return bool(abs(np.angle(fit * np.exp(-1j * plan.heading))).max() <= _STAGGER)
