"""A single plan whose contact times are optimised too."""

import math
from dataclasses import replace

from rtplan._core.problem import Product
from rtplan.errors import PlanningError
from rtplan.model.limits import SAME_INSTANT
from rtplan.model.report import Method, MovedTime
from rtplan.model.scenario import Scenario, with_contacts
from rtplan.momentum.effort import Effort
from rtplan.momentum.formulation import Formulation, Penalties, costs_of
from rtplan.momentum.motion import ControlProblem
from rtplan.momentum.planner import plan_motion
from rtplan.momentum.timing import retimed_schedule
from rtplan.result import Plan
from rtplan.schedule.horizon import Horizon

_ACCURACY, _MAX_ITERATIONS = (1e-7, 1e-4), 30
# In √(h / g): an iteration that moves no switch by more is the last.
_SETTLED = 0.005
# The given times may have no plan at all, so what other times could mend has a slack.
_ELASTIC = Penalties(reach=100.0, min_height=100.0, target=100.0, velocity=100.0, load_rate=100.0)
# Of a second: a scenario should be able to state the times.
_DECIMALS = 6
UNTIMED = "the time limit came before better times were found, so no contact has moved"


def plan_with_free_timing(scenario: Scenario, method: Method, effort: Effort) -> Plan:
    """The plan on the new times, or on the given ones if that costs no more."""
    plans, refusal, warnings = [], None, list[str]()
    for frees in (False, True):
        try:
            if (each := _retimed(scenario, effort) if frees else scenario) is not None:
                plans.append(plan_motion(each, method, effort))
        except PlanningError as error:
            if error.constraint == "time_limit":
                if not plans:
                    raise
                warnings.append(UNTIMED)
            refusal = refusal or error
    if not plans and effort.solver != "ecos":  # it alone may refuse
        effort.solver = "ecos"
        return plan_with_free_timing(scenario, method, effort)
    if not plans:
        assert refusal is not None
        refusal.cause += " Other times for its contacts gave no plan either."
        refusal.args = (refusal.cause,)
        raise refusal
    best = min(plans, key=lambda plan: plan.report.cost)
    moved = tuple(
        MovedTime(index, old.effector, key, given, new_time)
        for index, (old, new) in enumerate(zip(scenario.contacts, best.contacts, strict=True))
        for key in ("start", "end")
        if (given := getattr(old, key)) != (new_time := getattr(new, key))
    )
    spent = effort.rounds, effort.iterations, effort.milliseconds()
    report = replace(
        best.report, moved=moved, rounds=spent[0], iterations=spent[1], timings=spent[2]
    )
    return replace(best, report=replace(report, warnings=(*report.warnings, *warnings)))


def _retimed(scenario: Scenario, effort: Effort) -> Scenario | None:
    horizon = Horizon.of(scenario)
    horizon.free = 0.0, math.inf
    phases = horizon.schedule.phases
    for limb in set(phases["effector"].tolist()):
        rows = sorted((phases["effector"] == limb).nonzero()[0], key=phases["start"].item)
        phases["swing"][rows[1:]] = phases["start"][rows[1:]] - phases["end"][rows[:-1]]
    motion = ControlProblem(horizon, effort)
    how = Formulation(
        Product.LINEARISED, costs_of(horizon.scenario, horizon.goal, relaxed=False), _ELASTIC
    )
    if (found := retimed_schedule(motion, how, _ACCURACY, _SETTLED, _MAX_ITERATIONS)) is None:
        return None
    times = found.phases[["start", "end"]].tolist()
    contacts = [
        contact.replace(
            start=_settled(contact.start, start), end=contact.end and _settled(contact.end, end)
        )
        for contact, (start, end) in zip(scenario.contacts, times, strict=True)
    ]
    return with_contacts(scenario, contacts)


def _settled(given: float, found: float) -> float:
    return given if abs(found - given) <= SAME_INSTANT else round(found, _DECIMALS)
