"""Turns an answer into a plan that may be published, or says why not."""

import math

import numpy as np

from rtplan._bridge import Packed
from rtplan.errors import InputError
from rtplan.holding import holding_wrenches
from rtplan.model import unchecked
from rtplan.model.angles import Array
from rtplan.model.report import Report
from rtplan.model.robot import Robot
from rtplan.model.scenario import Scenario, time_unit
from rtplan.model.trajectory import Trajectory
from rtplan.momentum.motion import Iterate, Motion
from rtplan.momentum.swings import with_swings
from rtplan.replanning.poses import as_vector
from rtplan.replanning.window import Window
from rtplan.result import Plan
from rtplan.runtime.messages import Reason
from rtplan.sampling import pack
from rtplan.verification import inspect
from rtplan.verification.excerpt import check_landings, check_ramps, check_recovery
from rtplan.verification.stillness import nearby_holding

# In √(h / g): how long a robot may take to brake, and to be back within its limits.
_BRAKING, _RECOVERY = 0.35, 1.5
# In CoM heights.
_MOST_LEEWAY = 0.05


class Rejected(Exception):
    def __init__(self, detail: str, reason: Reason = Reason.UNVERIFIED) -> None:
        super().__init__(detail)
        self.reason = reason


class Unholdable(Rejected):
    """The plan is sound, but its final stance cannot be held."""


def leeway(window: Window, heading: Array) -> float:
    """How far the initial state itself takes the robot beyond its reach or under its height, m.

    No plan can undo that at once, and refusing to plan would help nobody. A landing counts if it
    is too soon to brake for, and can no longer move. `heading` is at the window's knots.
    """
    scenario, robot = window.scenario, window.scenario.robot
    braking, excess = _BRAKING * time_unit(scenario), 0.0
    motion = [*zip(scenario.initial.com, scenario.initial.linear_momentum, strict=True)]
    for index, contact in enumerate(scenario.contacts):
        if contact.start > braking or index in window.areas:
            continue
        limb, (x, y, z) = robot.effectors[contact.effector], contact.position
        yaw = np.interp(contact.start, window.time, heading) if contact.start else heading.item(0)
        flat = complex(*limb.offset[:2]) * complex(math.cos(yaw), math.sin(yaw))
        centre = x - flat.real, y - flat.imag, z - limb.offset[2]
        for time in (contact.start,) if contact.start else (0.0, braking):
            com = [at + impulse * time / robot.mass for at, impulse in motion]
            excess = max(excess, math.dist(com, centre) - limb.max_reach)
            if limb.kind == "foot" and robot.min_height is not None:
                excess = max(excess, z + robot.min_height - com[2])
    return min(excess + 0.002 * robot.com_height, _MOST_LEEWAY * robot.com_height) * (excess > 0)


def accept(window: Window, motion: Motion, iterate: Iterate, slack: float) -> tuple[Plan, Packed]:
    """The plan, and the form in which it is published. `slack` is the window's `leeway`."""
    effort, posed = motion.effort, window.scenario
    trajectory = motion.trajectory(iterate)
    with effort.stage("rollout"):
        contacts = list(posed.contacts)
        for index in window.areas:
            settled = as_vector(iterate.position[index])
            contacts[index] = unchecked.changed(contacts[index], position=settled)
        robot = _widened(posed.robot, slack) if slack else posed.robot
        scenario = unchecked.changed(posed, robot=robot, contacts=tuple(contacts), waypoints=())
        trajectory = with_swings(scenario, trajectory, window.airborne)

    with effort.stage("verify"):
        packed = _pack_if_still(scenario, trajectory)
        findings = inspect(scenario, trajectory, packed)
        if not findings.faults:
            check_ramps(scenario, trajectory, window.landed, findings)
            areas = {index: (area.normals, area.room) for index, area in window.areas.items()}
            check_landings(scenario, posed.contacts, areas, findings)
            if slack:
                recovered = _RECOVERY * motion.units.time
                check_recovery(posed.robot, trajectory, recovered, findings)
        verdict = findings.verdict()
        if not verdict.ok:
            beyond = not findings.faults and findings.breaches.keys() & {"balance", "rest"}
            raise Rejected(verdict.faults[0], Reason.INFEASIBLE if beyond else Reason.UNVERIFIED)
        try:
            if packed is None:
                holding = holding_wrenches(scenario, scenario.contacts, trajectory)
                packed = pack(scenario, trajectory, holding)
        except InputError as error:
            raise Unholdable(error.cause) from None

    report = Report(
        method="refined",
        solver=motion.solver,
        fallback=motion.fallback,
        rounds=effort.rounds,
        iterations=effort.iterations,
        cost=iterate.cost,
        gap=iterate.gap,
        peak_angular_momentum=max(map(abs, trajectory.angular_momentum.ravel().tolist())),
        goal_error=None,
        margins=verdict.margins,
        warnings=verdict.warnings,
        timings=effort.milliseconds(),
    )
    plan = unchecked.record(
        Plan, **vars(trajectory), scenario=scenario, contacts=scenario.contacts, report=report
    )
    return plan, packed


def _pack_if_still(scenario: Scenario, trajectory: Trajectory) -> Packed | None:
    """Most plans end so still that one packing serves both verification and publishing."""
    if (holding := nearby_holding(scenario, trajectory)) is None:
        return None
    try:
        return pack(scenario, trajectory, holding)
    except InputError:
        return None  # verification words it


def _widened(robot: Robot, by: float) -> Robot:
    limbs = {
        name: unchecked.changed(limb, max_reach=limb.max_reach + by)
        for name, limb in robot.effectors.items()
    }
    lowest = None if robot.min_height is None else max(robot.min_height - by, 0.0)
    return unchecked.changed(robot, effectors=limbs, min_height=lowest)
