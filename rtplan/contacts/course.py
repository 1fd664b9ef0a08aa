"""Finds the route for a scenario, trying harder before it gives up."""

import math
from collections.abc import Mapping

import numpy as np

from rtplan.contacts.ground import Ground, Placement
from rtplan.contacts.guide import Graph, Guide
from rtplan.contacts.obstacles import Obstacles
from rtplan.contacts.route import Leg, Route, RouteFinder
from rtplan.contacts.stride import Stride
from rtplan.errors import PlanningError
from rtplan.model.angles import Array
from rtplan.model.scenario import Scenario, position_tolerance

# Beam width, and whether the guide avoids doubtful gaps. Each is tried if the last falls short.
_SEARCHES = ((24, True), (96, False), (256, True))
# A biped's CoM passes over a foot about this many step times after that foot's step began.
_PASSING = 1.7
_GOAL = -1


class Course:
    """With `must_arrive` false, a route that merely heads the right way will do."""

    def __init__(
        self, scenario: Scenario, ground: Ground, stride: Stride, must_arrive: bool
    ) -> None:
        self._scenario, self._stride = scenario, stride
        self._must_arrive = must_arrive and scenario.goal.com is not None
        self._obstacles = Obstacles(scenario, ground, stride)
        self._guides: dict[tuple[int, bool], Guide] = {}
        gait, start = stride.gait, np.array(scenario.initial.com)
        travel = np.array(scenario.goal.velocity or (0, 0, 0)) * gait.steps * gait.step_time
        self._end = start + travel if scenario.goal.com is None else np.array(scenario.goal.com)
        if stride.carriers:
            span = max(gait.steps * stride.max_length, 2 * math.dist(start, self._end))
            self._graph = Graph(ground, stride, start, span + 3 * stride.height)
            if not len(self._graph.regions):
                raise self._obstacles.nowhere(stride.carriers[0], 0)

    def route(self, first: int, stance: Mapping[str, Placement], com: Array) -> Route:
        """From the stance before step `first`. Raises `PlanningError` if there is none."""
        stride, goal = self._stride, self._scenario.goal
        if not stride.carriers:
            return Route({}, True, 0.0)
        if goal.com is not None:
            guide = self._guide(_GOAL, self._end, True)
            self._obstacles.check_connection(guide, stance, com)
            if self._must_arrive:
                self._obstacles.check_goal_height(self._end, guide.target)
        tolerance = position_tolerance(self._scenario, goal) if self._must_arrive else math.inf
        steps, routes = stride.gait.steps, []
        for width, wary in _SEARCHES:
            finder = RouteFinder(stride, self._legs(wary, steps), steps, goal.heading, width)
            routes.append(route := finder.find(first, stance, com))
            if route.complete and route.shortfall <= tolerance + stride.longest_advance / 4:
                return route
        route = min(routes, key=lambda route: (not route.complete, route.shortfall))
        if route.complete and route.shortfall <= tolerance + stride.longest_advance / 2:
            return route
        raise self._why_short(route, first, stance, com)

    def _guide(self, step: int, com: Array, wary: bool) -> Guide:
        if (step, wary) not in self._guides:
            guide = self._guides[step, wary] = Guide(self._graph, com, wary)
            if step == _GOAL and self._scenario.goal.com is None:
                guide.homes = self._graph.regions  # a direction to go in, not a place to reach
        return self._guides[step, wary]

    def _legs(self, wary: bool, steps: int) -> list[Leg]:
        """The goal is due when the first carrier makes its last step."""
        stride = self._stride
        last_steps = {stride.mover(step): step for step in range(steps)}
        due = min((last_steps[name] for name in stride.carriers if name in last_steps), default=0)
        if stride.advance.any():
            due = steps - 1  # a walk at a velocity does not close its stance
        points = {
            round(point.time / stride.gait.step_time - _PASSING): np.array(point.com)
            for point in self._scenario.waypoints
        }
        legs = [
            Leg(self._guide(step, com, wary), step)
            for step, com in sorted(points.items())
            if 0 <= step < due
        ]
        passed = [leg for leg in legs if len(leg.guide.homes)]
        return [*passed, Leg(self._guide(_GOAL, self._end, wary), due)]

    def _why_short(
        self, route: Route, first: int, stance: Mapping[str, Placement], com: Array
    ) -> PlanningError:
        """With steps to spare and any final heading, either it arrives or an obstacle shows."""
        stride, steps = self._stride, self._stride.gait.steps
        missing = math.ceil(min(route.shortfall / stride.longest_advance, 100))
        plenty = steps + len(stride.gait.order) * (4 + missing)
        goal = self._legs(False, plenty)[-1]
        longer = RouteFinder(stride, [goal], plenty, None, 96).find(first, stance, com)
        ends_early = not route.complete and self._scenario.goal.heading is None
        if ends_early or not longer.complete:
            after = max((route if longer.complete else longer).steps, default=first - 1) + 1
            step = next(step for step in range(after, plenty) if stride.mover(step))
            return self._obstacles.nowhere(str(stride.mover(step)), step)
        if not route.complete:
            return self._obstacles.too_few_turns(self._legs(False, steps)[-1].step + 1)
        stalled = longer.shortfall > stride.longest_advance / 2 and missing < 100
        blocked = self._obstacles.after(longer, goal.guide) if stalled else None
        return blocked or self._obstacles.too_few_steps(route)
