"""From a scenario with known contacts to a verified plan."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from rtplan.model.angles import Array
from rtplan.model.contact import Contact
from rtplan.model.report import RELAXATIONS, Method, Report, Selection
from rtplan.model.scenario import Scenario
from rtplan.momentum import refinement
from rtplan.momentum.diagnosis import explain
from rtplan.momentum.effort import Effort
from rtplan.momentum.motion import ControlProblem
from rtplan.momentum.refinement import Candidate, is_usable
from rtplan.momentum.swings import finish_with_swings
from rtplan.result import Plan
from rtplan.schedule.horizon import Horizon
from rtplan.schedule.schedule import Schedule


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
    candidate = finish_with_swings(motion, candidate)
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


def _settled(
    contacts: Sequence[Contact], schedule: Schedule, positions: Array, _: Plan
) -> tuple[Contact, ...]:
    rows = zip(contacts, schedule.phases["friction"].tolist(), positions.tolist(), strict=True)
    return tuple(
        contact.model_copy(update={"friction": friction, "position": tuple(position)})
        for contact, friction, position in rows
    )
