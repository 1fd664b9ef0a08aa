"""Chooses a walk's contacts a few at a time, looking ahead along the route."""

import math
import time
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from rtplan.contacts.answer import Answer, Budget, Exclusion
from rtplan.contacts.backend import Backend
from rtplan.contacts.choices import RegionChoice
from rtplan.contacts.course import Course
from rtplan.contacts.ground import Ground, Placement
from rtplan.contacts.miqcqp import Miqcqp
from rtplan.contacts.route import Footstep
from rtplan.contacts.schedule import Chosen, to_contacts
from rtplan.contacts.stride import Stride
from rtplan.contacts.window import Outset, Window
from rtplan.errors import InputError, PlanningError
from rtplan.model.contact import Contact
from rtplan.model.report import RELAXATIONS, Method
from rtplan.model.scenario import Scenario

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
class Stretch:
    """What one window settled, and where that leaves the walk."""

    first: int
    answer: Answer
    decisions: Settled
    chosen: Chosen
    after: Outset
    route: Mapping[int, Footstep]


@dataclass
class Lookahead:
    scenario: Scenario
    ground: Ground
    options: Options
    backend: Backend
    must_arrive: bool = True
    deadline: float = math.inf
    excluded: dict[int, list[Settled]] = field(default_factory=dict)
    """By the first step of their window."""

    def __post_init__(self) -> None:
        if self.scenario.gait is None:
            raise InputError("is missing: without it there are no contacts to choose", key=["gait"])
        self.stride = Stride(self.scenario, self.scenario.gait, self.ground)
        self._course = Course(self.scenario, self.ground, self.stride, self.must_arrive)
        self.start = Outset(0, self.scenario.initial, self.stride.stance)
        self.route = self._route_from(self.start)

    def _route_from(self, outset: Outset) -> Mapping[int, Footstep]:
        return self._course.route(outset.step, outset.stance, np.array(outset.state.com)).steps

    def report(self, stage: str, steps_done: int) -> None:
        if self.options.progress:
            self.options.progress(stage, steps_done, self.stride.gait.steps)

    def extend(self, done: list[Stretch], *, rejoin: bool) -> bool:
        """Adds stretches until the walk is whole. False if a window has no answer.

        With `rejoin`, the steps that a window only looks at stay on the route's regions, so that
        the route goes on from whatever it commits. Otherwise each window gets a new route.
        """
        steps = self.stride.gait.steps
        while (outset := done[-1].after if done else self.start).step < steps:
            self.report("choosing contacts", outset.step)
            count = min(LOOK_AHEAD, steps - outset.step)
            commit = count if outset.step + count == steps else COMMIT
            route = done[-1].route if done else self.route
            stretch = self.solve(outset, route, count, commit, rejoin=True) if rejoin else None
            if stretch is None and (done or commit < count or not rejoin):
                try:
                    route = self._route_from(outset) if done else route
                except PlanningError:
                    return False
                stretch = self.solve(outset, route, count, commit, rejoin=False)
            if stretch is None:
                return False
            done.append(stretch)
        return True

    def solve(
        self,
        outset: Outset,
        route: Mapping[int, Footstep],
        count: int,
        commit: int,
        *,
        rejoin: bool,
    ) -> Stretch | None:
        window = Window(self.scenario, self.ground, self.stride, outset, route, count)
        pinned = frozenset(range(outset.step + commit, outset.step + count) if rejoin else ())
        pinned |= self._round_walls(outset, route, count)
        problem = Miqcqp(window, relaxed=self.options.method in RELAXATIONS, pinned=pinned)
        excluded = _exclusions(problem, self.excluded.get(outset.step, []))
        answer = self.backend.solve(problem, self._budget(outset.step), excluded)
        if answer.best is None:
            return None
        assignment = [options[0] for options in answer.best.node]
        placed = problem.placements(assignment, answer.best.x)
        # The last window also settles the final stand. And where the walk may halt after these
        # steps, the next step's touches come with them: it could not begin with a new one.
        beyond = (window.is_last and commit == count) or not self.must_arrive
        settled = [
            i
            for i in problem.candidates
            if (slot := window.slots[i]).step is not None
            and slot.step < outset.step + commit + (beyond and slot.optional)
        ]
        chosen = {
            (window.slots[i].step or 0, window.slots[i].effector): placed[i]
            for i in settled
            if i in placed
        }
        decisions = frozenset((i, placed[i].region if i in placed else _OFF) for i in settled)
        knot = int(window.time.searchsorted(commit * self.stride.gait.step_time - 1e-9))
        state = problem.state_at(answer.best.program, answer.best.x, knot)
        if self.options.method in RELAXATIONS:
            state = state.model_copy(update={"angular_momentum": outset.state.angular_momentum})
        after = Outset(outset.step + commit, state, *self._after(outset, chosen, commit))
        return Stretch(outset.step, answer, decisions, chosen, after, route)

    def _round_walls(self, outset: Outset, route: Mapping[int, Footstep], count: int) -> set[int]:
        """The steps where the route bends round a wall. A window would cut that corner."""
        stride, bends = self.stride, set()
        span = 2 * len(stride.gait.order)
        for step in route.keys() & range(outset.step, outset.step + count):
            places = [route[s].position for s in range(step - span, step + span + 1) if s in route]
            places += [placed.position for placed in outset.stance.values()]
            first, second = np.array(places)[np.array(np.triu_indices(len(places), 1))]
            if not self.ground.walls.clear(first, second, stride.max_length / 4).all():
                bends.add(step)
        return bends

    def _after(
        self, outset: Outset, chosen: Chosen, commit: int
    ) -> tuple[dict[str, Placement], dict[str, int]]:
        """The stance, and the count of touches."""
        optional, touches = self.stride.gait.optional, dict(outset.touches)
        stance = {name: placed for name, placed in outset.stance.items() if name not in optional}
        for (step, name), placed in sorted(chosen.items(), key=lambda item: item[0]):
            if name in optional:
                touches[name] = touches.get(name, 0) + 1
            if name not in optional or step == outset.step + commit - 1:
                stance[name] = placed
        return stance, touches

    def _budget(self, first: int) -> Budget:
        """The time that is left is shared among the windows that are, and another attempt."""
        tick = partial(self.report, "choosing contacts", first)
        if self.options.time_limit is None:
            return Budget(
                self.options.gap, nodes=_NODES_PER_WINDOW, tick=tick, solver=self.options.solver
            )
        windows = 1 + math.ceil(max(self.stride.gait.steps - first - LOOK_AHEAD, 0) / COMMIT)
        now = time.monotonic()
        share = (self.deadline - now) / (windows + 1 if self.must_arrive else 1)
        return Budget(self.options.gap, deadline=now + share, tick=tick, solver=self.options.solver)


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


def next_contacts(scenario: Scenario, count: int, options: Options) -> tuple[Contact, ...]:
    """The first stance and the contacts of the gait's next `count` steps, toward the goal.

    They include the touches that begin with the last landing. The gait's steps need not suffice
    to get there. No fine stage has checked these contacts.
    """
    with closing(Backend(options.contact_solver)) as backend:
        deadline = time.monotonic() + (options.time_limit or math.inf)
        walk = Lookahead(scenario, Ground(scenario), options, backend, False, deadline)
        steps = walk.stride.gait.steps
        count = min(count, steps)
        seen = min(max(count, LOOK_AHEAD), steps)
        stretch = walk.solve(walk.start, walk.route, seen, count, rejoin=True)
        stretch = stretch or walk.solve(walk.start, walk.route, seen, count, rejoin=False)
    if stretch is None:
        raise PlanningError("no contacts were found for the next steps", constraint="foothold")
    return to_contacts(scenario, walk.stride, walk.ground, stretch.chosen, count)[0]
