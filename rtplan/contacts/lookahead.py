"""Chooses a walk's contacts a few at a time, looking ahead along the route."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from rtplan.contacts.answer import Answer, Budget, Exclusion
from rtplan.contacts.backend import Backend
from rtplan.contacts.choices import RegionChoice
from rtplan.contacts.ground import Ground, Placement
from rtplan.contacts.miqcqp import Miqcqp
from rtplan.contacts.phases import Chosen
from rtplan.contacts.router import Router
from rtplan.contacts.walker import Walker
from rtplan.contacts.window import Window, WindowStart
from rtplan.errors import PlanningError
from rtplan.model.report import RELAXATIONS, Method
from rtplan.model.scenario import Scenario, spelled_out
from rtplan.schedule.pacing import is_paced

Progress = Callable[[str, int, int], None]

Settled = frozenset[tuple[int, int | None]]
"""Pairs of a window's slot and its region: None for one that is held, _OFF for none."""

_OFF = -1
LOOK_AHEAD, COMMIT = 4, 2
# Without a time limit, this bounds each window and keeps the result repeatable.
_NODES_PER_WINDOW = 60


@dataclass(frozen=True)
class Options:
    method: Method = "refined"
    contact_solver: str = "auto"
    time_limit: float | None = None
    gap: float = 0.02
    progress: Progress | None = None
    solver: str = "ecos"


@dataclass(frozen=True)
class Commitment:
    """What one window settled, and where that leaves the walk."""

    first: int
    answer: Answer
    decisions: Settled
    chosen: Chosen
    after: WindowStart
    route: Chosen


class Lookahead:
    """Chooses the first `wanted` steps, or all. `scenario` is the given one, spelled out."""

    def __init__(
        self,
        given: Scenario,
        ground: Ground,
        options: Options,
        backend: Backend,
        wanted: float = math.inf,
        deadline: float = math.inf,
    ) -> None:
        assert given.gait is not None
        self.ground, self.options, self.backend, self.deadline = ground, options, backend, deadline
        self.walker, self._wanted = Walker(given, given.gait, ground), wanted
        self._router = Router(given, ground, self.walker, wanted)
        self.route, self.total = self._router.first_route, self._router.steps
        self.steps, self.scenario = int(min(wanted, self.total)), spelled_out(given, self.total)
        self.is_paced = is_paced(given)
        self.start = WindowStart(0, given.initial, self.walker.stance)
        self.excluded: dict[int, list[Settled]] = {}
        """By the first step of their window."""

    def report(self, stage: str, steps_done: int) -> None:
        if self.options.progress:
            self.options.progress(stage, steps_done, self.steps)

    def extend(self, done: list[Commitment], *, rejoin: bool) -> bool:
        """Adds commitments until the walk is whole. False if a window has no answer.

        With `rejoin`, the steps that a window only looks at stay on the route's regions, so that
        the route goes on from whatever it commits. Otherwise each window gets a new route.
        """
        while (start := done[-1].after if done else self.start).step < self.steps:
            self.report("choosing contacts", start.step)
            count = min(LOOK_AHEAD, self.total - start.step)
            commit = count if start.step + count == self.total else COMMIT
            commit = min(commit, self.steps - start.step)
            route = done[-1].route if done else self.route
            commitment = self.solve(start, route, count, commit, rejoin=True) if rejoin else None
            if commitment is None and (done or commit < count or not rejoin):
                try:
                    com = np.array(start.state.com)
                    route = self._router.route(start.step, start.stance, com) if done else route
                except PlanningError:
                    return False
                commitment = self.solve(start, route, count, commit, rejoin=False)
            if commitment is None:
                return False
            done.append(commitment)
        return True

    def solve(
        self,
        start: WindowStart,
        route: Chosen,
        count: int,
        commit: int,
        *,
        rejoin: bool,
    ) -> Commitment | None:
        window = Window(
            self.scenario, self.ground, self.walker, start, route, count, is_paced=self.is_paced
        )
        pinned = frozenset(range(start.step + commit, start.step + count) if rejoin else ())
        pinned |= self._round_walls(start, route, count)
        problem = Miqcqp(window, relaxed=self.options.method in RELAXATIONS, pinned=pinned)
        excluded = _exclusions(problem, self.excluded.get(start.step, []))
        answer = self.backend.solve(problem, self._budget(start.step), excluded)
        if answer.best is None:
            return None
        assignment = [options[0] for options in answer.best.node]
        placed = problem.placements(assignment, answer.best.x)
        # The last window also settles the final stand. And where the walk may halt after these
        # steps, the next step's touches come with them: it could not begin with a new one.
        beyond = start.step + commit == self.steps
        settled = [
            i
            for i in problem.candidates
            if (slot := window.slots[i]).step is not None
            and slot.step < start.step + commit + (beyond and slot.optional)
        ]
        chosen = {
            (window.slots[i].step or 0, window.slots[i].effector): placed[i]
            for i in settled
            if i in placed
        }
        decisions = frozenset((i, placed[i].region if i in placed else _OFF) for i in settled)
        knot = int(window.time.searchsorted(window.landings[commit] - 1e-6))
        state = problem.state_at(answer.best.probes, knot)
        if self.options.method in RELAXATIONS:
            state = state.model_copy(update={"angular_momentum": start.state.angular_momentum})
        after = WindowStart(start.step + commit, state, *self._after(start, chosen, commit))
        return Commitment(start.step, answer, decisions, chosen, after, route)

    def _round_walls(self, start: WindowStart, route: Chosen, count: int) -> set[int]:
        """The steps where the route bends round a wall. A window would cut that corner."""
        walker, bends = self.walker, set()
        span = 2 * len(walker.timing.cycle)
        for step in filter(walker.movers, range(start.step, start.step + count)):
            near = range(max(step - span, 0), step + span + 1)
            places = [
                route[s, n].position for s in near for n in walker.movers(s) if (s, n) in route
            ]
            places += [placed.position for placed in start.stance.values()]
            first, second = np.array(places)[np.array(np.triu_indices(len(places), 1))]
            if not self.ground.walls.clear(first, second, walker.max_length / 4).all():
                bends.add(step)
        return bends

    def _after(
        self, start: WindowStart, chosen: Chosen, commit: int
    ) -> tuple[dict[str, Placement], dict[str, int]]:
        """The stance, and the count of touches."""
        optional, touches = self.walker.optional, dict(start.touches)
        stance = {name: placed for name, placed in start.stance.items() if name not in optional}
        for (step, name), placed in sorted(chosen.items(), key=lambda item: item[0]):
            if name in optional:
                touches[name] = touches.get(name, 0) + 1
            if name not in optional or step == start.step + commit - 1:
                stance[name] = placed
        return stance, touches

    def _budget(self, first: int) -> Budget:
        """A plan shares the time that is left among its windows, and another attempt. The loop's
        request keeps the limit on nodes, so that in good time it gets the untimed plan's answer."""
        options, tick = self.options, partial(self.report, "choosing contacts", first)
        budget = Budget(
            options.gap, self.deadline, _NODES_PER_WINDOW, tick, options.solver, self.deadline
        )
        if options.time_limit is None or self._wanted < math.inf:
            return budget
        windows = 1 + math.ceil(max(self.steps - first - LOOK_AHEAD, 0) / COMMIT)
        # On the structured solver, a fine stage that is late has no plan.
        shares, now = windows + 1 + windows * (options.solver == "riccati"), time.monotonic()
        deadline = now + (self.deadline - now) / shares
        return replace(budget, deadline=deadline, nodes=math.inf)


def _exclusions(problem: Miqcqp, failed: list[Settled]) -> list[Exclusion]:
    """In terms of the problem's own options. What it cannot choose needs no excluding."""
    options = {
        (choice.slot, region): (index, option)
        for index, choice in enumerate(problem.choices)
        if isinstance(choice, RegionChoice)
        for option, region in enumerate(
            [*(c.region for c in problem.candidates[choice.slot]), _OFF]
        )
    }
    return [frozenset(map(options.__getitem__, v)) for v in failed if v <= options.keys()]
