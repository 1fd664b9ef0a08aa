"""Finds the route for a scenario, and how many steps it takes."""

import math
from collections.abc import Mapping

import numpy as np

from rtplan.contacts.ground import Ground, Placement
from rtplan.contacts.guide import Graph, Guide
from rtplan.contacts.obstacles import Obstacles
from rtplan.contacts.phases import Chosen
from rtplan.contacts.route import Milestone, Route, RouteFinder
from rtplan.contacts.step_count import step_counts
from rtplan.contacts.walker import Walker
from rtplan.errors import PlanningError
from rtplan.model.angles import Array
from rtplan.model.scenario import Scenario, position_tolerance

# Beam width, and whether the guide avoids doubtful gaps. Each is tried if the last falls short.
_SEARCHES = ((24, True), (96, False), (256, True))


class Router:
    """`steps` is the gait's or else the fewest of `step_counts` that arrive, and `first_route` has
    that many. Raises `PlanningError` if there is none. Given steps need not arrive if they are more
    than the `wanted` ones."""

    def __init__(self, scenario: Scenario, ground: Ground, walker: Walker, wanted: float) -> None:
        self._scenario, self._walker = scenario, walker
        self._obstacles = Obstacles(scenario, ground, walker)
        self._guides: dict[tuple[bytes, bool], Guide] = {}
        self._must_arrive = scenario.goal.com is not None
        self._accepts_short = (walker.gait.steps or 0) > wanted
        start, counts = np.array(scenario.initial.com), step_counts(scenario, walker)
        self.steps = counts[0]
        self.first_route: Chosen = {}
        if not (self.steps and walker.carriers):
            return
        span = max(self.steps * walker.max_length, 2 * math.dist(start, self._end))
        # Steps that are not given may take any detour.
        span = span + 3 * walker.height if walker.gait.steps else math.inf
        self._graph = Graph(ground, walker, start, span)
        if not len(self._graph.regions):
            raise self._obstacles.nowhere(walker.carriers[0], 0)
        if self._must_arrive:
            guide = self._guide(self._end, True)
            self._obstacles.check_connection(guide, walker.stance, start)
            self._obstacles.check_goal_height(self._end, guide.target)
            counts = step_counts(scenario, walker, guide)
        for self.steps in counts[:-1]:
            if self._arrives(route := self._search(0, walker.stance, start, *_SEARCHES[0]), 0.25):
                self.first_route = route.steps
                return
        self.steps = counts[-1]
        self.first_route = self.route(0, walker.stance, start)

    def route(self, first: int, stance: Mapping[str, Placement], com: Array) -> Chosen:
        """From the stance before step `first`. Raises `PlanningError` if there is none."""
        if not self._walker.carriers:
            return {}
        routes = []
        for width, wary in _SEARCHES:
            routes.append(route := self._search(first, stance, com, width, wary))
            if self._arrives(route, 0.25):
                return route.steps
        route = min(routes, key=lambda route: (not route.complete, route.shortfall))
        if self._arrives(route, math.inf if self._accepts_short else 0.5):
            return route.steps
        raise self._why_short(route, first, stance, com)

    @property
    def _end(self) -> Array:
        scenario, goal = self._scenario, self._scenario.goal
        if goal.com is None and goal.velocity is not None:
            travel = np.array(goal.velocity) * self._walker.begins(self.steps)
            return np.asarray(scenario.initial.com + travel)
        last = max(scenario.waypoints, key=lambda point: point.time, default=scenario.initial)
        return np.array(goal.com or last.com)

    def _search(
        self, first: int, stance: Mapping[str, Placement], com: Array, width: int, wary: bool
    ) -> Route:
        milestones, heading = self._milestones(wary, self.steps), self._scenario.goal.heading
        finder = RouteFinder(self._walker, milestones, self.steps, heading, width)
        return finder.find(first, stance, com)

    def _arrives(self, route: Route, steps_short: float) -> bool:
        allowed = position_tolerance(self._scenario, self._scenario.goal)
        allowed += steps_short * self._walker.longest_advance
        return route.complete and (route.shortfall <= allowed or not self._must_arrive)

    def _guide(self, com: Array, wary: bool) -> Guide:
        if (key := (com.tobytes(), wary)) not in self._guides:
            self._guides[key] = Guide(self._graph, com, wary)
        return self._guides[key]

    def _milestones(self, wary: bool, steps: int) -> list[Milestone]:
        """The goal is due when the first carrier makes its last step."""
        walker = self._walker
        last_steps = {name: step for step in range(steps) for name in walker.movers(step)}
        due = min((last_steps[name] for name in walker.carriers if name in last_steps), default=0)
        if walker.advance.any():
            due = steps - 1  # a walk at a velocity does not close its stance
        points = {walker.step_under(p.time): np.array(p.com) for p in self._scenario.waypoints}
        on_the_way = [
            Milestone(guide, step)
            for step, com in sorted(points.items())
            if 0 <= step < due and len((guide := self._guide(com, wary)).homes)
        ]
        goal = self._guide(self._end, wary)
        if not self._must_arrive:
            goal.homes = self._graph.regions  # a direction to go in, not a place to reach
        return [*on_the_way, Milestone(goal, due)]

    def _why_short(
        self, route: Route, first: int, stance: Mapping[str, Placement], com: Array
    ) -> PlanningError:
        """With steps to spare and any final heading, either it arrives or an obstacle shows."""
        walker, steps = self._walker, self.steps
        missing = math.ceil(min(route.shortfall / walker.longest_advance, 100))
        plenty = steps + len(walker.timing.cycle) * (4 + missing)
        goal = self._milestones(False, plenty)[-1]
        longer = RouteFinder(walker, [goal], plenty, None, 96).find(first, stance, com)
        ends_early = not route.complete and self._scenario.goal.heading is None
        if ends_early or not longer.complete:
            found = (route if longer.complete else longer).steps
            landings = ((s, name) for s in range(first, plenty) for name in walker.movers(s))
            step, name = next(landing for landing in landings if landing not in found)
            return self._obstacles.nowhere(name, step)
        if not route.complete:
            return self._obstacles.too_few_turns(steps, self._milestones(False, steps)[-1].step + 1)
        stalled = longer.shortfall > walker.longest_advance / 2 and missing < 100
        blocked = self._obstacles.after(longer, goal.guide) if stalled else None
        return blocked or self._obstacles.too_few_steps(steps, route)
