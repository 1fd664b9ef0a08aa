"""The calls that users make: verify a plan for the whole body, and plan until one passes."""

from collections.abc import Iterator
from dataclasses import replace
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from rtplan.errors import InputError, missing_extra
from rtplan.model.report import RELAXATIONS
from rtplan.model.scenario import Scenario, place_of
from rtplan.planning import check_type, verify
from rtplan.result import Plan
from rtplan.wholebody.excess import WholeBodyVerdict

if TYPE_CHECKING:
    from rtplan.sim.fullbody.body import Body


def verify_whole_body(scenario: Scenario, plan: Plan) -> WholeBodyVerdict:
    """`verify`, and if that holds, whether the joints of the robot's model can do the plan."""
    verdict, body = verify(scenario, plan), _body_of(scenario)
    if not verdict.ok:
        return WholeBodyVerdict(verdict.faults, verdict.warnings, verdict.margins)
    from rtplan.wholebody.check import check

    found = check(replace(plan, scenario=scenario), body)
    return WholeBodyVerdict(
        tuple(map(str, found.excesses)),
        (*verdict.warnings, *_left_out(body)),
        found.among(verdict.margins),
        found.excesses,
    )


def plan_whole_body(scenario: Scenario, **options: Any) -> Plan:
    """`plan`, with its options, until the whole-body check passes; or else `PlanningError`.

    The plan's own scenario has the limits that were tightened, and its warnings list them.
    """
    check_type("scenario", scenario, Scenario, "rtplan.load_scenario")
    if (method := options.get("method")) in RELAXATIONS:
        raise InputError(f"the method {method} gives no plan for a robot, so none for its body")
    body = _body_of(scenario)
    from rtplan.wholebody.alternation import alternate

    plan = alternate(scenario, body, options)
    warnings = (*plan.report.warnings, *_left_out(body))
    return replace(plan, report=replace(plan.report, warnings=warnings))


def _body_of(scenario: Scenario) -> "Body":
    if scenario.robot.model is None:
        file, line = place_of(scenario, ("robot",))
        cause = "has no `model`, which the whole-body check needs; `rtplan robot` writes one"
        raise InputError(cause, key=["robot"], file=file, line=line)
    if not all(find_spec(module) for module in ("mujoco", "trimesh", "daqp")):
        raise missing_extra("the whole-body check", "sim")
    from rtplan.sim.fullbody.body import load_body

    return load_body(scenario.robot, scenario.gravity)


def _left_out(body: "Body") -> Iterator[str]:
    if missing := body.description.left_out:
        yield f"collisions are checked without {len(missing)} of the meshes, such as {missing[0]}"
