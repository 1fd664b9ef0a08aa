"""From a scenario with a gait to a verified plan: choose on a coarse grid, then plan finely."""

import math
import re
import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from typing import NoReturn

import numpy as np

from rtplan.contacts.backend import Backend
from rtplan.contacts.ground import Ground
from rtplan.contacts.lookahead import Commitment, Lookahead, Options
from rtplan.contacts.obstacles import Obstacles
from rtplan.contacts.phases import Chosen, to_contacts
from rtplan.contacts.tiles import merged_regions
from rtplan.errors import InputError, PlanningError
from rtplan.model.contact import Contact
from rtplan.model.report import RELAXATIONS, Selection
from rtplan.model.scenario import Scenario, on_ground, place_of, switch_times
from rtplan.model.swings import overlap_height
from rtplan.momentum import refinement
from rtplan.momentum.diagnosis import explain
from rtplan.momentum.effort import Effort
from rtplan.momentum.motion import ControlProblem
from rtplan.momentum.planner import to_plan
from rtplan.momentum.refinement import Candidate, is_usable
from rtplan.momentum.tables import easy_angular_momentum
from rtplan.result import Plan
from rtplan.schedule.horizon import Horizon
from rtplan.schedule.pacing import is_paced, retimed, slowing, switches_of, to_gait
from rtplan.schedule.schedule import Schedule

MAX_ATTEMPTS = 6


def plan_walk(scenario: Scenario, options: Options, effort: Effort) -> Plan:
    plan = _choose(scenario, options, math.inf, effort)
    assert isinstance(plan, Plan)
    return plan


def next_contacts(scenario: Scenario, count: int, options: Options) -> tuple[Contact, ...]:
    """The first stance and the contacts of the walk's first `count` steps.

    If it has no more, they are those of its plan. Otherwise no fine stage has checked them, they
    include the touches that begin with the last landing, and `gait.steps` need not suffice.
    They keep the gait's times: slowing them is left to whoever asks.
    """
    if scenario.gait is None:
        raise InputError("is missing: without it there are no contacts to choose", key=["gait"])
    found = _choose(scenario, options, count, Effort(options.solver, options.time_limit))
    if not isinstance(found, Plan):
        return found
    gait = found.scenario.gait
    back = (
        is_paced(scenario) and gait and to_gait(switches_of(found.contacts), gait, gait.steps or 0)
    )
    return tuple(retimed(found.contacts, back)) if back else found.contacts


def _choose(
    scenario: Scenario, options: Options, wanted: float, effort: Effort
) -> Plan | tuple[Contact, ...]:
    """The first plan that balances with ease, or else the first that holds at all."""
    deadline = time.monotonic() + (options.time_limit or math.inf)
    scenario = on_ground(scenario)
    refusals: list[PlanningError] = []
    plans: list[Plan] = []
    with closing(Backend(options.contact_solver)) as backend:
        for ground, lenient in _readings(scenario, effort):
            try:
                with effort.stage("select"):
                    walk = Lookahead(scenario, ground, options, backend, wanted, deadline)
                found = _Attempts(walk, effort).run()
            except PlanningError as error:
                if error.constraint == "time_limit" or not lenient:
                    refusals.append(error)
                if error.constraint == "time_limit":
                    break
                continue
            if not isinstance(found, Plan):
                return plans[0] if plans else found
            plans.append(_warned(found) if lenient else found)
            if _is_easy(found):
                return plans[-1]
            if time.monotonic() > deadline:
                break
    if plans:
        return plans[0]
    raise refusals[-1]


def _is_easy(plan: Plan) -> bool:
    report = plan.report
    easy = easy_angular_momentum(plan.scenario)
    return report.method in RELAXATIONS or report.peak_angular_momentum <= easy


def _warned(plan: Plan) -> Plan:
    warning = (
        "no good walk was found on uncovered ground, so a sole may lie under a rung, or up to "
        f"{overlap_height(plan.scenario):.3g} m under another region; check where regions overlap"
    )
    return replace(plan, report=replace(plan.report, warnings=(warning, *plan.report.warnings)))


def _readings(scenario: Scenario, effort: Effort) -> Iterator[tuple[Ground, bool]]:
    """The terrain, read ever more leniently, and whether soles may lie under other regions.

    Contacts lie on single regions if they can, across touching tiles if they must, and under
    rungs or where regions overlap at slightly different heights only as a last resort.
    """
    with effort.stage("select"):
        ground = Ground(scenario)
    yield ground, False
    if merged := merged_regions(scenario):
        yield Ground(scenario, merged), False
    if ground.has_cuts:
        yield Ground(scenario, merged, lenient=True), True


class _Attempts:
    """The coarse model is approximate, so the fine stage may send it back for the next best."""

    def __init__(self, walk: Lookahead, effort: Effort) -> None:
        self._walk, self._method, self._effort = walk, walk.options.method, effort
        self._tried = 0
        self._trouble: float | None = None
        """When the latest attempt first broke a limit, if that is known."""
        self._first_failure: tuple[ControlProblem, Candidate | None] | None = None
        self._refusal: PlanningError | None = None

    def run(self) -> Plan | tuple[Contact, ...]:
        walk, rejoin = self._walk, True
        done: list[Commitment] = []
        for _ in range(MAX_ATTEMPTS):
            with self._effort.stage("select"):
                whole = walk.extend(done, rejoin=rejoin)
            if whole:
                chosen = {
                    key: placed for commitment in done for key, placed in commitment.chosen.items()
                }
                if (found := self._refine(chosen, done)) is not None:
                    return found
            if not done or time.monotonic() > walk.deadline:
                break
            blamed = self._blame(done) if whole else len(done) - 1
            if rejoin and len(done) + (not whole) > 1:
                rejoin, blamed = False, max(blamed - 1, 0)
            else:
                walk.excluded.setdefault(done[blamed].first, []).append(done[blamed].decisions)
            del done[blamed:]
        found = self._refine(walk.route, []) if walk.steps else None
        return self._refuse() if found is None else found

    def _refine(self, chosen: Chosen, done: list[Commitment]) -> Plan | tuple[Contact, ...] | None:
        """The fine stage: regions and yaws are kept, and positions are free inside them.

        Part of a walk ends in no state that a plan could be held to, so it only gives contacts.
        """
        walk, steps = self._walk, self._walk.steps
        walk.report("planning the motion", steps)
        if steps < walk.total:
            # The robot may halt here, so no limb lets go yet.
            held = {(steps, name): at for (step, name), at in chosen.items() if step == steps - 1}
            return to_contacts(walk.scenario, walk.walker, walk.ground, {**held, **chosen}, steps)[
                0
            ]
        contacts, areas = to_contacts(walk.scenario, walk.walker, walk.ground, chosen, steps)
        scenario = walk.scenario
        switches, duration = switch_times(scenario), scenario.duration or 0.0
        if walk.is_paced:
            pace = slowing(scenario, contacts)
            contacts, duration = (
                tuple(retimed(contacts, pace)),
                float(pace.apply(np.array(duration))),
            )
            scenario = scenario.model_copy(update={"duration": round(duration, 9)})
            switches = switches_of(contacts).tolist()
        horizon = Horizon.of(scenario, Schedule.of(scenario, contacts, areas), switches)
        motion = ControlProblem(horizon, self._effort)
        candidate = refinement.solve(motion, self._method)
        self._tried += 1
        if candidate is None or not is_usable(candidate, self._method):
            self._first_failure = self._first_failure or (motion, candidate)
            breaches = candidate.findings.breaches.values() if candidate else ()
            self._trouble = min((breach.time for breach in breaches), default=None)
            return None
        selection = Selection(
            solver=walk.backend.name,
            reason=walk.backend.reason,
            windows=len(done),
            nodes=walk.backend.nodes,
            cost=sum(commitment.answer.best.cost for commitment in done if commitment.answer.best),
            bound=sum(commitment.answer.bound for commitment in done),
            finished=bool(done or not steps)
            and all(commitment.answer.finished for commitment in done),
            attempts=self._tried,
            fallbacks=walk.backend.fallbacks,
        )
        try:
            return to_plan(motion, contacts, candidate, self._method, selection)
        except PlanningError as blocked_swing:
            self._refusal, self._trouble = self._refusal or blocked_swing, blocked_swing.time
            return None

    def _blame(self, done: list[Commitment]) -> int:
        """The commitment whose contacts were in force when the fine stage's trouble began."""
        if len(done) == 1:
            return 0
        when = (self._explain().time or 0.0) if self._trouble is None else self._trouble
        landed = (self._walk.walker.begins(each.first + 1) for each in done)
        return max(sum(time <= when + 1e-9 for time in landed) - 1, 0)

    def _explain(self) -> PlanningError:
        if self._refusal is None:
            assert self._first_failure is not None
            motion, candidate = self._first_failure
            self._refusal = explain(motion, self._method, candidate)
        return self._refusal

    def _refuse(self) -> NoReturn:
        walk = self._walk
        if time.monotonic() > walk.deadline:
            raise PlanningError(
                f"no usable contacts were found in the time limit ({walk.options.time_limit:g} s).",
                constraint="time_limit",
                file=place_of(walk.scenario, ())[0],
            )
        ice = Obstacles(walk.scenario, walk.ground, walk.walker).ice(walk.route)
        if ice is not None:
            raise ice
        error = self._explain()
        cause, *advice = re.split(r"(?<=\.) (?=[A-Z])", error.cause)
        if not walk.walker.gait.steps:  # then neither the contacts nor their times are the user's
            advice = [each for each in advice if not re.search("contact|more time", each)]
        error.cause = " ".join((f"with the best contacts found, {cause}", *advice))
        error.args = (error.cause,)
        if error.effector is not None and error.constraint != "swing":
            # A chosen contact has no line of its own.
            error.file, error.line = place_of(walk.scenario, ("gait",))
        raise error
