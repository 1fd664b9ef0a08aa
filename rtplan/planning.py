"""The calls that users make: plan, and verify."""

import math
from collections.abc import Callable
from dataclasses import replace
from numbers import Real
from typing import cast, get_args

from rtplan.errors import InputError, PlanningError
from rtplan.model.complaints import unknown
from rtplan.model.report import Method, Verdict
from rtplan.model.scenario import Scenario, with_contacts
from rtplan.momentum.effort import Effort
from rtplan.momentum.planner import plan_motion
from rtplan.momentum.retimed import UNTIMED, plan_with_free_timing
from rtplan.result import Plan
from rtplan.verification import verify_trajectory

SOLVERS = ("ecos", "riccati")
CONTACT_SOLVERS = ("auto", "gurobi", "search")


def plan(
    scenario: Scenario,
    method: str = "refined",
    solver: str = "ecos",
    contact_solver: str = "auto",
    *,
    time_limit: float | None = None,
    optimality_gap: float = 0.02,
    progress: Callable[[str, int, int], None] | None = None,
    optimize_timing: bool = False,
) -> Plan:
    """A verified plan. Raises `PlanningError` if there is none, and keeps nothing between calls.

    With a gait, choosing contacts stops at the relative `optimality_gap` or after `time_limit`
    seconds, and `progress` is called with the stage's name, the steps done and their total. On
    `riccati`, that limit holds for the whole plan.
    `optimize_timing` lets the contacts' times move: the plan's own scenario has the new ones.
    """
    check_type("scenario", scenario, Scenario, "rtplan.load_scenario")
    check_choice("method", method, get_args(Method))
    check_choice("solver", solver, SOLVERS)
    check_choice("contact solver", contact_solver, CONTACT_SOLVERS)
    if time_limit is not None and not (isinstance(time_limit, Real) and 0 < time_limit < math.inf):
        raise InputError(f"the time limit must be a positive number of seconds, not {time_limit!r}")
    if not (isinstance(optimality_gap, Real) and 0 <= optimality_gap < 1):
        raise InputError(
            "the optimality gap must be a share from 0 to below 1, such as 0.02, "
            f"not {optimality_gap!r}"
        )
    how, effort = cast(Method, method), Effort(solver, time_limit)
    if scenario.gait is None and optimize_timing:
        return plan_with_free_timing(scenario, how, effort)
    if scenario.gait is None:
        return plan_motion(scenario, how, effort)
    # Imported here, so that a plan on given contacts does not wait for SciPy's graph routines.
    from rtplan.contacts.lookahead import Options
    from rtplan.contacts.planner import plan_walk

    options = Options(how, contact_solver, time_limit, optimality_gap, progress, solver)
    walk = plan_walk(scenario, options, effort)
    if not optimize_timing:
        return walk
    try:
        retimed = plan_with_free_timing(with_contacts(walk.scenario, walk.contacts), how, effort)
    except PlanningError as error:
        if error.constraint != "time_limit":
            raise
        return replace(walk, report=replace(walk.report, warnings=(*walk.report.warnings, UNTIMED)))
    return replace(retimed, report=replace(retimed.report, selection=walk.report.selection))


def verify(scenario: Scenario, plan: Plan) -> Verdict:
    """Judges a plan against a scenario, which need not be the one that it was made from."""
    check_type("scenario", scenario, Scenario, "rtplan.load_scenario")
    check_type("plan", plan, Plan, "rtplan.load_plan")
    return verify_trajectory(scenario, plan, plan.report.method)


def check_type(name: str, value: object, expected: type, source: str) -> None:
    if not isinstance(value, expected):
        raise InputError(
            f"{name} must be an rtplan.{expected.__name__}, not {type(value).__name__}; "
            f"{source} gives one"
        )


def check_choice(what: str, choice: str, known: tuple[str, ...]) -> None:
    if choice not in known:
        raise InputError(unknown(what, str(choice), known))
