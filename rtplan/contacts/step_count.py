"""How many steps a walk takes when its gait does not say."""

import math
from bisect import bisect_right

import numpy as np

from rtplan.contacts.guide import Guide
from rtplan.contacts.walker import Walker, turned, wrapped
from rtplan.errors import PlanningError
from rtplan.model.limits import MAX_STEPS
from rtplan.model.scenario import Goal, Scenario, Waypoint, place_of, position_tolerance, time_unit

_MOST_STEPS = 2000
# In CoM heights: how far the CoM moves over a stance without a step, sideways and up or down.
_LEAN, _CROUCH = 0.05, 0.3
_PERIODS_AT_A_VELOCITY = 4
# Multiples of the steps at an easy pace. Each is tried if the terrain needs more than the last.
_MULTIPLES = (1.0, 1.5, 2.5)


def step_counts(scenario: Scenario, walker: Walker, guide: Guide | None = None) -> list[int]:
    """Those to try, fewest first. Without a `guide`, the way to the goal counts as straight."""
    if walker.gait.steps or not walker.carriers or _can_stand(scenario, walker):
        return [walker.gait.steps or 0]
    cycle, most = len(walker.timing.cycle), _most_steps(scenario, walker)
    passed = max([0, *(walker.step_under(point.time) + 1 for point in scenario.waypoints)])
    if walker.advance.any():
        wanted = [most if scenario.duration else passed + _PERIODS_AT_A_VELOCITY * cycle]
    else:
        easy = _easy_steps(scenario, walker, guide)
        # The last period but one step closes the stance.
        wanted = [passed + math.ceil(easy * times) + cycle - 1 for times in _MULTIPLES]
    if wanted[0] > most and not scenario.duration:
        file, line = place_of(scenario, ("goal", "com") if scenario.goal.com else ("waypoints",))
        cause = f"the walk would take about {wanted[0]:,} steps, and one plan holds {most:,}."
        raise PlanningError(f"{cause} Plan it in parts.", constraint="goal", file=file, line=line)
    # A last step in which nothing lands would leave no trace in the plan.
    counts = {
        next((n for n in range(min(count, most), 0, -1) if walker.movers(n - 1)), 0)
        for count in wanted
    }
    if not any(counts):
        file, line = place_of(scenario, ("duration",))
        cause = f"duration ({scenario.duration:g} s) is too short for a step: the first one lands"
        cause += f" at {walker.begins(1):.3g} s."
        raise PlanningError(cause, constraint="goal", file=file, line=line)
    return sorted(counts - {0})


def _can_stand(scenario: Scenario, walker: Walker) -> bool:
    goal, lean = scenario.goal, _LEAN * walker.height
    speed = math.hypot(*scenario.initial.linear_momentum[:2]) / scenario.robot.mass
    turn = 0.0 if goal.heading is None else abs(wrapped(goal.heading - walker.heading))
    if any(goal.velocity or ()) or speed * time_unit(scenario) > lean or turn > 0.01:
        return False
    targets: list[Goal | Waypoint] = [goal, *scenario.waypoints]
    for target in targets:
        x, y, z = np.subtract(target.com or walker.middle, walker.middle)
        aside = math.hypot(x, y) - position_tolerance(scenario, target)
        if aside > lean or abs(z) > _CROUCH * walker.height:
            return False
    return True


def _most_steps(scenario: Scenario, walker: Walker) -> int:
    """That land a moment before the plan ends, and whose intervals one plan holds."""
    moment = time_unit(scenario) * (0.3 if walker.advance.any() else 1.0)
    fitting = bisect_right(
        range(MAX_STEPS), (scenario.duration or math.inf) - moment, key=walker.begins
    )
    return min(fitting - 1, _MOST_STEPS, int(MAX_STEPS / (walker.beat / scenario.dt + 3)))


def _easy_steps(scenario: Scenario, walker: Walker, guide: Guide | None) -> float:
    """From the last waypoint, or the start, to the goal and its heading."""
    goal, last = scenario.goal, max(scenario.waypoints, key=lambda p: p.time, default=None)
    start = walker.middle if last is None else np.array(last.com)
    way = np.subtract(goal.com or start, start)
    distance, direction = math.hypot(*way[:2]), way
    if guide is not None:
        under = (start + walker.drop)[None]
        bearing = guide.bearing(under, guide.graph.regions_under(under))
        if np.isfinite(bearing.distance[0] + bearing.detours[0]):
            distance, direction = max(distance, bearing.distance[0]), bearing.direction[0]
    facings = [walker.heading]
    if distance > 2 * walker.longest_advance:
        facings += [math.atan2(each[1], each[0]) for each in (direction, way)]
    else:
        distance += abs(turned(way, -walker.heading)[1])  # steps to the side are shorter
    facings += [] if goal.heading is None else [goal.heading]
    turning = abs(wrapped(np.diff(facings))).sum() / max(walker.easy_turn, 0.01)
    climbing = abs(way[2]) / max(walker.max_height / 2, 0.05 * walker.height)
    advances = 1 + turning + max(distance / walker.easy_advance, climbing)
    return float(advances * walker.carrying_time / walker.beat)
