"""The calls that users make: plan, and verify."""

from typing import cast, get_args

from rtplan.errors import InputError
from rtplan.model.complaints import unknown
from rtplan.model.report import Method, Verdict
from rtplan.model.scenario import Scenario
from rtplan.momentum.planner import plan_motion
from rtplan.result import Plan
from rtplan.verification import verify_trajectory

SOLVERS = ("ecos",)
CONTACT_SOLVERS = ("auto", "gurobi", "search")


def plan(
    scenario: Scenario, method: str = "refined", solver: str = "ecos", contact_solver: str = "auto"
) -> Plan:
    """A verified plan. Raises `PlanningError` if there is none, and keeps nothing between calls."""
    _check_type("scenario", scenario, Scenario, "rtplan.load_scenario")
    _check_choice("method", method, get_args(Method))
    _check_choice("solver", solver, SOLVERS)
    _check_choice("contact solver", contact_solver, CONTACT_SOLVERS)
    if scenario.gait is not None:
        raise InputError("this version plans given contacts only", key=("gait",))
    return plan_motion(scenario, cast(Method, method))


def verify(scenario: Scenario, plan: Plan) -> Verdict:
    """Judges a plan against a scenario, which need not be the one that it was made from."""
    _check_type("scenario", scenario, Scenario, "rtplan.load_scenario")
    _check_type("plan", plan, Plan, "rtplan.load_plan")
    return verify_trajectory(scenario, plan, plan.report.method)


def _check_type(name: str, value: object, expected: type, loader: str) -> None:
    if not isinstance(value, expected):
        raise InputError(
            f"{name} must be an rtplan.{expected.__name__}, not {type(value).__name__}; "
            f"{loader} reads one from a file"
        )


def _check_choice(what: str, choice: str, known: tuple[str, ...]) -> None:
    if choice not in known:
        raise InputError(unknown(what, str(choice), known))
