"""From a scenario with known contacts to a verified plan."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from rtplan.errors import PlanningError
from rtplan.model.angles import Array
from rtplan.model.contact import Contact
from rtplan.model.report import RELAXATIONS, Method, Report, Selection
from rtplan.model.scenario import Scenario, place_of
from rtplan.model.swings import step_over
from rtplan.momentum import refinement
from rtplan.momentum.diagnosis import explain
from rtplan.momentum.effort import Effort
from rtplan.momentum.motion import ControlProblem
from rtplan.momentum.refinement import Candidate, is_usable
from rtplan.momentum.swings import with_swings
from rtplan.result import Plan
from rtplan.schedule.horizon import Horizon
from rtplan.schedule.schedule import Schedule
from rtplan.verification.inspection import Inspection


def plan_motion(
    scenario: Scenario, method: Method, effort: Effort, wanted_momentum: Array | None = None
) -> Plan:
    """`wanted_momentum` is as in `Horizon`."""
    horizon = Horizon.of(scenario)
    horizon.wanted_momentum = wanted_momentum
    motion = ControlProblem(horizon, effort)
    candidate = refinement.solve(motion, method)
    if candidate is None or not is_usable(candidate, method):
        raise explain(motion, method, candidate)
    return to_plan(motion, scenario.contacts, candidate, method)


def to_plan(
    motion: ControlProblem,
    contacts: Sequence[Contact],
    candidate: Candidate,
    method: Method,
    selection: Selection | None = None,
) -> Plan:
    candidate = _with_swings(motion, candidate)
    scenario, trajectory, effort = motion.scenario, candidate.trajectory, motion.effort
    verdict = candidate.findings.verdict(tolerate_spin=method in RELAXATIONS)
    goal = scenario.goal.com
    settled = partial(_settled, contacts, motion.horizon.schedule, candidate.iterate.position)
    report = Report(
        method=method,
        solver="clarabel" if method == "sdp" else motion.solver,
        fallback=motion.fallback,
        rounds=effort.rounds,
        iterations=effort.iterations,
        cost=candidate.iterate.cost,
        gap=candidate.iterate.error,
        peak_angular_momentum=float(abs(trajectory.angular_momentum).max()),
        goal_error=None if goal is None else float(np.linalg.norm(trajectory.com[-1] - goal)),
        margins=verdict.margins,
        warnings=verdict.warnings,
        timings=effort.milliseconds(),
        selection=selection,
    )
    return Plan(**vars(trajectory), scenario=scenario, contacts=settled, report=report)


def _with_swings(motion: ControlProblem, candidate: Candidate) -> Candidate:
    """Raises `PlanningError` if terrain blocks a swing."""
    scenario, findings = motion.scenario, candidate.findings
    with motion.effort.stage("rollout"):
        trajectory = with_swings(motion, candidate.trajectory, candidate.iterate.position)
    with motion.effort.stage("verify"):
        Inspection(motion.horizon, trajectory, findings).check_swings()
    if blocked := findings.collision:
        file, line = place_of(scenario, ("terrain", blocked.region))
        raise PlanningError(
            f"{findings.faults[-1]}. A swing goes straight, and over at most "
            f"{step_over(scenario):.3g} m: move the contact, or add one in between",
            constraint="swing",
            effector=blocked.effector,
            time=blocked.time,
            file=file,
            line=line,
        )
    if findings.faults:
        raise PlanningError(findings.faults[0], constraint="swing")
    return replace(candidate, trajectory=trajectory)


def _settled(
    contacts: Sequence[Contact], schedule: Schedule, positions: Array, _: Plan
) -> tuple[Contact, ...]:
    rows = zip(contacts, schedule.phases["friction"].tolist(), positions.tolist(), strict=True)
    return tuple(
        contact.model_copy(update={"friction": friction, "position": tuple(position)})
        for contact, friction, position in rows
    )
