"""Alternates the centroidal solve with the whole-body check, until a plan passes.

Each plan that fails is made again to expect the angular momentum that its limbs carry. If that is
not enough, one limit at a time is tightened, and kept if the excesses shrink.
"""

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from rtplan import planning
from rtplan.errors import InputError, PlanningError
from rtplan.model.scenario import Scenario, place_of, with_contacts
from rtplan.momentum.effort import Effort
from rtplan.momentum.planner import plan_motion
from rtplan.result import Plan
from rtplan.schedule.horizon import Horizon
from rtplan.sim.fullbody.body import Body
from rtplan.text import counted
from rtplan.wholebody.check import Findings, check
from rtplan.wholebody.excess import Excess
from rtplan.wholebody.remedies import BOUNDS, Change, changes, cramped, loosened

_MOST_TRIALS = 20
# A change is kept if it leaves no more than this share of the excesses.
_PROGRESS = 0.9
_MOST_IN_FULL = 3

_Changed = Mapping[str, float | str]


class _Trial(NamedTuple):
    scenario: Scenario
    changed: _Changed
    plan: Plan
    found: Findings

    @property
    def severity(self) -> float:
        return sum(excess.severity for excess in self.found.excesses)


def alternate(scenario: Scenario, body: Body, options: Mapping[str, Any]) -> Plan:
    """`options` are those of `rtplan.plan`."""
    return _Alternation(scenario, body, options).run()


class _Alternation:
    def __init__(self, scenario: Scenario, body: Body, options: Mapping[str, Any]) -> None:
        self._given, self._body, self._options = scenario, body, options
        self._trials, self._began = 1, time.perf_counter()
        self._failed: set[str] = set()
        """The keys whose last change did not help."""

    def run(self) -> Plan:
        try:
            best = self._attempt(self._given, {})
        except PlanningError as error:
            if error.constraint != "time_limit":
                self._explain(error)
            raise
        while best.found.excesses:
            if (better := self._improve(best)) is None:
                raise self._refusal(best)
            best = better
        return self._finished(best)

    def _plan(self, scenario: Scenario) -> Plan:
        """On the structured solver, the time limit holds for all trials together."""
        options, limit = self._options, self._options.get("time_limit")
        if self._trials == 1 or limit is None or options.get("solver") != "riccati":
            return planning.plan(scenario, **options)
        try:
            left = max(self._began + limit - time.perf_counter(), 1e-9)
            return planning.plan(scenario, **{**options, "time_limit": left})
        except PlanningError as error:
            if error.constraint == "time_limit":
                error.cause = (
                    f"the time limit ({limit:g} s) ran out before the joints could follow."
                )
                error.args = (error.cause,)
            raise

    def _explain(self, error: PlanningError) -> None:
        """Adds what the joints lack, if the robot's file forbade it before they were asked."""
        for bounds_too in (True,) if error.constraint in BOUNDS else (False, True):
            loose = loosened(self._given, bounds_too=bounds_too)
            if loose != self._given and (found := self._joints_on(loose)):
                dropped = f"{'bounds, ' * bounds_too}margins and step limits"
                error.cause += f" Without the robot's {dropped}, {found}"
                error.args = (error.cause,)
                return

    def _joints_on(self, scenario: Scenario) -> str | None:
        try:
            excesses = check(self._plan(scenario), self._body).excesses
        except PlanningError as refusal:
            return refusal.cause if refusal.constraint in BOUNDS else None
        except InputError:
            return None
        return f"{'; '.join(_described(excesses)) or 'the whole body could do it'}."

    def _improve(self, best: _Trial) -> _Trial | None:
        for change in sorted(_changes_for(best), key=lambda change: change.key in self._failed):
            if self._trials >= _MOST_TRIALS:
                break
            self._trials += 1
            try:
                trial = self._attempt(change.scenario, {**best.changed, change.key: change.value})
            except (PlanningError, InputError) as error:
                if isinstance(error, PlanningError) and error.constraint == "time_limit":
                    raise
                trial = None
            if trial and trial.severity <= _PROGRESS * best.severity:
                self._failed.discard(change.key)
                return trial
            self._failed.add(change.key)
        return None

    def _attempt(self, scenario: Scenario, changed: _Changed) -> _Trial:
        plan = self._plan(scenario)
        if _bounds_on_the_com(scenario) != _bounds_on_the_com(self._given):
            fixed = cramped(with_contacts(plan.scenario, plan.contacts))
            plan_motion(fixed, plan.report.method, Effort(plan.report.solver))
        first = self._judged(scenario, changed, plan)
        if not first.found.excesses:
            return first
        try:
            second = self._judged(scenario, changed, _expecting_momentum(first))
        except PlanningError:
            return first
        return min(first, second, key=lambda trial: trial.severity)

    def _judged(self, scenario: Scenario, changed: _Changed, plan: Plan) -> _Trial:
        """The plan must hold as it was asked for too, whatever was changed."""
        asked = self._given
        if asked.gait is None and plan.report.moved:
            asked = with_contacts(asked, plan.scenario.contacts)
        for each in (plan.scenario, asked) if asked.gait is None else (plan.scenario,):
            if faults := planning.verify(each, plan).faults:
                raise PlanningError(faults[0])
        return _Trial(scenario, changed, plan, check(plan, self._body))

    def _finished(self, best: _Trial) -> Plan:
        report = best.plan.report
        total = 1e3 * (time.perf_counter() - self._began)
        timings = {**report.timings, "whole_body": total - report.timings["total"], "total": total}
        notes = [f"for the whole body, {_listed(best.changed)}"] if best.changed else []
        margins, warnings = best.found.among(report.margins), (*report.warnings, *notes)
        report = replace(report, margins=margins, warnings=warnings, timings=timings)
        return replace(best.plan, report=report)

    def _refusal(self, best: _Trial) -> PlanningError:
        worst, *_ = excesses = best.found.excesses
        how = f", where {_listed(best.changed)}" if best.changed else ""
        head = f"the whole body cannot do it. In the best of {counted(self._trials, 'trial')}{how}:"
        file, line = place_of(self._given, ("robot",))
        return PlanningError(
            f"{head} {'; '.join(_described(excesses))}",
            constraint=worst.constraint,
            effector=worst.effector,
            time=worst.time,
            amount=worst.amount,
            file=file,
            line=line,
        )


def _changes_for(trial: _Trial) -> Iterator[Change]:
    """For the most severe excess first, and each only once."""
    seen = set()
    kinds = {excess.constraint: excess for excess in reversed(trial.found.excesses)}
    for excess in sorted(kinds.values(), key=lambda excess: -excess.severity):
        for change in changes(trial.scenario, trial.plan, excess):
            if (change.key, change.value) not in seen:
                seen.add((change.key, change.value))
                yield change


def _expecting_momentum(trial: _Trial) -> Plan:
    """On the same contacts, with the cost drawing its angular momentum to that of the limbs."""
    plan, motion, report = trial.plan, trial.found.motion, trial.plan.report
    fixed = with_contacts(plan.scenario, plan.contacts)
    knots = Horizon.of(fixed).time
    wanted = [np.interp(knots, motion.midtime, axis) for axis in motion.angular_momentum.T]
    again = plan_motion(fixed, report.method, Effort(report.solver), np.column_stack(wanted))
    warnings = tuple(dict.fromkeys((*again.report.warnings, *report.warnings)))
    report = replace(
        again.report, warnings=warnings, selection=report.selection, moved=report.moved
    )
    return replace(again, scenario=plan.scenario, report=report)


def _bounds_on_the_com(scenario: Scenario) -> list[object]:
    robot = scenario.robot
    return [robot.min_height, *(limb.max_reach for limb in robot.effectors.values())]


def _described(excesses: Sequence[Excess]) -> Iterator[str]:
    """Of each kind, the most severe in full and the rest by name. A joint's twin adds little."""
    for kind in dict.fromkeys(excess.constraint for excess in excesses):
        own = [excess for excess in excesses if excess.constraint == kind]
        by_limit = {abs(excess.limit): excess for excess in reversed(own)}
        full = [excess for excess in own if excess in by_limit.values()][:_MOST_IN_FULL]
        rest = ", ".join(" and ".join(excess.parts) for excess in own if excess not in full)
        yield "; ".join(map(str, full)) + (f" (likewise {rest})" if rest else "")


def _listed(changed: _Changed) -> str:
    return ", ".join(f"{key} became {value}" for key, value in changed.items())
