"""Turns an answer into a plan that may be published, or says why not."""

from dataclasses import replace
from functools import partial
from operator import attrgetter, sub

import numpy as np

from rtplan._bridge import Packed
from rtplan.errors import InputError
from rtplan.holding import holding_wrenches
from rtplan.model.report import Report
from rtplan.model.robot import Robot, with_wider_workspaces
from rtplan.model.scenario import Scenario, max_angular_momentum, time_unit
from rtplan.momentum.iteration import NEAR_THE_BOUND, Flaw
from rtplan.momentum.motion import NEGLIGIBLE_ERROR, ControlProblem, Iterate
from rtplan.momentum.swings import with_swings
from rtplan.result import Plan
from rtplan.sampling import pack
from rtplan.schedule.horizon import Horizon
from rtplan.schedule.phases import copy_of
from rtplan.schedule.schedule import Schedule
from rtplan.verification import inspect
from rtplan.verification.findings import SPIN
from rtplan.verification.landings import check_landings, check_overlaps
from rtplan.verification.limits import posture_tables
from rtplan.verification.postures import posture_excess
from rtplan.verification.receding import check_ramps, check_recovery

# In √(h / g): how long a robot may take to brake, and to be back within its limits.
_BRAKING, RECOVERY = 0.35, 1.5
# In CoM heights.
_MOST_EXCESS = 0.05
# A plan may use this many times its initial angular momentum, up to that many times the limit.
_SPIN_ROOM, _MOST_SPIN = 1.1, 3.0


class Rejected(Exception):
    def __init__(self, detail: str, flaw: Flaw) -> None:
        super().__init__(detail)
        self.flaw = flaw


def initial_excess(motion: ControlProblem) -> float:
    """How far the initial state itself takes the robot beyond the limits on its posture, m.

    No plan can undo that at once, and refusing to plan would help nobody. A landing counts if it
    is too soon to brake for, and can no longer move.
    """
    horizon, (tilt, heel_lift) = motion.horizon, motion.attitude
    robot, phases = horizon.robot, horizon.schedule.phases
    tables = posture_tables(robot, robot.effectors)
    braking, excess = _BRAKING * time_unit(horizon.scenario), 0.0
    state = [*zip(horizon.initial.com, horizon.initial.linear_momentum, strict=True)]
    keys = "effector", "start", "end", "edges", "position", "rotation"
    for limb, start, end, edges, place, surface in zip(
        *(phases[key].tolist() for key in keys), strict=True
    ):
        if start > braking or edges or end <= 0:
            continue
        for time in (start,) if start > 0 else (0.0, min(braking, end)):
            at = partial(np.interp, time, horizon.time)
            angles = (
                at(motion.heading[0]) if start > 0 else motion.heading.item(0),
                *((0.0, 0.0) if tilt is None else map(at, tilt[..., 0].T)),
                0.0 if heel_lift is None else at(heel_lift[:, limb, 0]),
            )
            com = [x + impulse * time / robot.mass for x, impulse in state]
            to_contact = [*map(sub, place, com)]
            excess = max(excess, posture_excess(*tables, limb, to_contact, surface, angles))
    return min(excess + 0.002 * robot.com_height, _MOST_EXCESS * robot.com_height) * (excess > 0)


def with_initial_spin(horizon: Horizon) -> Horizon:
    """A push may leave more angular momentum than the robot can use. The plan has to start with
    it, and taking it off at once would cost the step that saves the robot."""
    spin, most = (
        max(map(abs, horizon.initial.angular_momentum)),
        max_angular_momentum(horizon.scenario),
    )
    if spin <= most:
        return horizon
    allowed = min(_SPIN_ROOM * spin, _MOST_SPIN * most)
    return replace(
        horizon, robot=horizon.robot.model_copy(update={"max_angular_momentum": allowed})
    )


def accept(motion: ControlProblem, iterate: Iterate, excess: float) -> tuple[Plan, Packed]:
    """The plan, and the form in which it is published. `excess` is the `initial_excess`."""
    effort, posed, scenario = motion.effort, motion.horizon, motion.scenario
    peak, unit = max(map(abs, iterate.states[2].ravel().tolist())), motion.units.momentum
    # The controller needs the margin between the soft bound and max_angular_momentum.
    bound = motion.bounds.max_momentum * unit
    if NEAR_THE_BOUND * peak > bound and iterate.error > NEGLIGIBLE_ERROR * unit:
        detail = f"angular momentum reaches {peak:.3g} N·m·s; its soft bound is {bound:.3g}"
        raise Rejected(detail, Flaw.BALANCE)
    trajectory = motion.trajectory(iterate)
    with effort.stage("rollout"):
        trajectory = with_swings(posed, trajectory, iterate.position, motion.heading)
        phases = copy_of(posed.schedule.phases)
        phases["position"] = iterate.position
        settled = Horizon(
            scenario=scenario,
            robot=_widened(posed.robot, excess) if excess else posed.robot,
            initial=posed.initial,
            time=posed.time,
            schedule=Schedule(phases, posed.schedule.edges),
            goal=posed.goal,
            waypoints=(),
            terrain=posed.terrain,
            receding=True,
            clock=posed.clock,
        )

    with effort.stage("verify"):
        grips = [*phases["friction"].tolist(), 0.0]
        friction = [grips[row] for row in posed.contact_at[-1].tolist()]
        packed, unheld = None, ""
        try:
            packed = pack(scenario, trajectory, holding_wrenches(scenario, friction, trajectory))
        except InputError as error:
            unheld = error.cause  # verification may find the reason
        findings = inspect(settled, trajectory, packed)
        if not findings.faults:
            check_ramps(settled, trajectory, findings)
            check_landings(settled, findings)
            check_overlaps(settled, findings)
            if excess:
                recovered = RECOVERY * motion.units.time
                check_recovery(posed.robot, trajectory, recovered, findings)
        verdict = findings.verdict()
        if not verdict.ok:
            spins = not findings.faults and findings.breaches.keys() & SPIN
            raise Rejected(verdict.faults[0], Flaw.BALANCE if spins else Flaw.LIMITS)
        if packed is None:
            raise Rejected(unheld, Flaw.STANCE)

    report = Report(
        method="refined",
        solver=motion.solver,
        fallback=motion.fallback,
        rounds=effort.rounds,
        iterations=effort.iterations,
        cost=iterate.cost,
        gap=iterate.error,
        peak_angular_momentum=peak,
        goal_error=None,
        margins=verdict.margins,
        warnings=verdict.warnings,
        timings=effort.milliseconds(),
    )
    described, contacts = partial(_scenario_of, settled), attrgetter("scenario.contacts")
    return Plan(**vars(trajectory), scenario=described, contacts=contacts, report=report), packed


def _scenario_of(horizon: Horizon, _: Plan) -> Scenario:
    return horizon.as_scenario()


def _widened(robot: Robot, by: float) -> Robot:
    limbs = {
        name: limb.model_copy(update={"max_reach": limb.max_reach + by})
        for name, limb in with_wider_workspaces(robot, by).effectors.items()
    }
    lowest = None if robot.min_height is None else max(robot.min_height - by, 0.0)
    return robot.model_copy(update={"effectors": limbs, "min_height": lowest})
