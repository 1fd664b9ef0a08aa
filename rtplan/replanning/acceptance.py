"""Turns an answer into a plan that may be published, or says why not."""

import math
from copy import copy
from functools import partial
from operator import attrgetter

import numpy as np

from rtplan._bridge import Packed
from rtplan.errors import InputError
from rtplan.holding import holding_wrenches
from rtplan.model.angles import Array
from rtplan.model.report import Report
from rtplan.model.robot import Robot
from rtplan.model.scenario import Scenario, time_unit
from rtplan.model.trajectory import Trajectory
from rtplan.momentum.motion import Iterate, Motion
from rtplan.momentum.swings import with_swings
from rtplan.result import Plan
from rtplan.runtime.messages import Reason
from rtplan.sampling import pack
from rtplan.schedule.horizon import Horizon
from rtplan.schedule.schedule import Schedule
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


def leeway(horizon: Horizon, heading: Array) -> float:
    """How far the initial state itself takes the robot beyond its reach or under its height, m.

    No plan can undo that at once, and refusing to plan would help nobody. A landing counts if it
    is too soon to brake for, and can no longer move. `heading` is at the horizon's knots.
    """
    robot, limbs, phases = (
        horizon.robot,
        [*horizon.robot.effectors.values()],
        horizon.schedule.phases,
    )
    braking, excess = _BRAKING * time_unit(horizon.scenario), 0.0
    motion = [*zip(horizon.initial.com, horizon.initial.linear_momentum, strict=True)]
    columns = (phases[key].tolist() for key in ("effector", "start", "end", "edges", "position"))
    for effector, start, end, edges, (x, y, z) in zip(*columns, strict=True):
        if start > braking or edges or end <= 0:
            continue
        limb = limbs[effector]
        yaw = np.interp(start, horizon.time, heading) if start > 0 else heading.item(0)
        flat = complex(*limb.offset[:2]) * complex(math.cos(yaw), math.sin(yaw))
        centre = x - flat.real, y - flat.imag, z - limb.offset[2]
        for time in (start,) if start > 0 else (0.0, min(braking, end)):
            com = [at + impulse * time / robot.mass for at, impulse in motion]
            excess = max(excess, math.dist(com, centre) - limb.max_reach)
            if limb.kind == "foot" and robot.min_height is not None:
                excess = max(excess, z + robot.min_height - com[2])
    return min(excess + 0.002 * robot.com_height, _MOST_LEEWAY * robot.com_height) * (excess > 0)


def accept(motion: Motion, iterate: Iterate, slack: float) -> tuple[Plan, Packed]:
    """The plan, and the form in which it is published. `slack` is the horizon's `leeway`."""
    effort, posed, scenario = motion.effort, motion.horizon, motion.scenario
    trajectory = motion.trajectory(iterate)
    with effort.stage("rollout"):
        trajectory = with_swings(posed, trajectory, iterate.position, motion.heading)
        settled, phases = copy(posed), posed.schedule.phases.copy()
        phases["position"] = iterate.position
        settled.schedule, settled.waypoints = Schedule(phases, posed.schedule.edges), ()
        settled.robot = _widened(posed.robot, slack) if slack else posed.robot

    with effort.stage("verify"):
        grips = [*phases["friction"].tolist(), 0.0]
        friction = [grips[row] for row in posed.contact_at[-1].tolist()]
        packed = _pack_if_still(scenario, friction, trajectory)
        findings = inspect(settled, trajectory, packed)
        if not findings.faults:
            check_ramps(settled, trajectory, findings)
            check_landings(settled, findings)
            if slack:
                recovered = _RECOVERY * motion.units.time
                check_recovery(posed.robot, trajectory, recovered, findings)
        verdict = findings.verdict()
        if not verdict.ok:
            beyond = not findings.faults and findings.breaches.keys() & {"balance", "rest"}
            raise Rejected(verdict.faults[0], Reason.INFEASIBLE if beyond else Reason.UNVERIFIED)
        try:
            if packed is None:
                holding = holding_wrenches(scenario, friction, trajectory)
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
    described, contacts = partial(_scenario_of, settled), attrgetter("scenario.contacts")
    return Plan(**vars(trajectory), scenario=described, contacts=contacts, report=report), packed


def _scenario_of(horizon: Horizon, _: Plan) -> Scenario:
    return horizon.as_scenario()


def _pack_if_still(
    scenario: Scenario, friction: list[float], trajectory: Trajectory
) -> Packed | None:
    """Most plans end so still that one packing serves both verification and publishing."""
    if (holding := nearby_holding(scenario, friction, trajectory)) is None:
        return None
    try:
        return pack(scenario, trajectory, holding)
    except InputError:
        return None  # verification words it


def _widened(robot: Robot, by: float) -> Robot:
    limbs = {
        name: limb.model_copy(update={"max_reach": limb.max_reach + by})
        for name, limb in robot.effectors.items()
    }
    lowest = None if robot.min_height is None else max(robot.min_height - by, 0.0)
    return robot.model_copy(update={"effectors": limbs, "min_height": lowest})
