"""Says where a route ends, and which limit stops it."""

import math
from collections.abc import Mapping

import numpy as np
from scipy.spatial import KDTree

from rtplan.contacts.ground import Ground, Indices, Placement
from rtplan.contacts.guide import Guide
from rtplan.contacts.phases import Chosen
from rtplan.contacts.route import Route
from rtplan.contacts.walker import Walker, wrapped
from rtplan.contacts.walls import NO_WALL
from rtplan.errors import KeyPath, PlanningError
from rtplan.model.angles import Array
from rtplan.model.scenario import Scenario, place_of, position_tolerance, region_names
from rtplan.momentum.refusals import format_point
from rtplan.schedule.polygons import sole_corners
from rtplan.text import counted


def _metres(length: float) -> str:
    return f"{length:.3g} m" if length < 100 else f"{length:,.0f} m"


class Obstacles:
    def __init__(self, scenario: Scenario, ground: Ground, walker: Walker) -> None:
        self._scenario, self._ground, self._walker = scenario, ground, walker

    def check_connection(self, guide: Guide, stance: Mapping[str, Placement], com: Array) -> None:
        """Raises if not even a hopeful chain of regions leads from the stance to the target."""
        graph, walker = guide.graph, self._walker
        limbs = [
            stance[n].position if n in stance else com + walker.rest[n] for n in walker.carriers
        ]
        islands = graph.islands()
        ours = islands[self._within_a_step(graph.regions, limbs)]
        if np.isin(islands[guide.homes], ours).any():
            return
        reached = np.isin(islands[graph.owner], ours)
        at_goal = np.isin(islands[graph.owner], islands[guide.homes])
        here = np.vstack((graph.points[reached], *limbs))
        left, to_goal = (np.linalg.norm(p - guide.target, axis=1) for p in (here, graph.points))
        beyond = np.flatnonzero(~reached & (at_goal | (to_goal < left.min())))
        if not len(beyond):
            kind = walker.limbs[walker.carriers[0]].kind
            cause = (
                f"no region that a {kind} fits on lies under the goal, which leaves a gap of "
                f"{_metres(left.min())}."
            )
            raise self._ends(here[left.argmin()], cause, "goal", left.min(), ("goal", "com"))
        distance, index = KDTree(here).query(graph.points[beyond])
        best = (distance + np.where(at_goal[beyond], 0.01, 0.5) * to_goal[beyond]).argmin()
        end, far = here[np.asarray(index)[best]], int(graph.owner[beyond[best]])
        # A tread that is a little too high is likelier to be at fault than the gap across it.
        suspects = [far, *self._too_high(end, np.unique(graph.owner[beyond])).tolist()]
        errors = (self._blocked(end, region) for region in suspects)
        raise min(errors, key=lambda error: error.amount or 0.0)

    def check_goal_height(self, goal: Array, under: Array) -> None:
        """Raises if the legs are far too short to hold the CoM there, over the ground `under`."""
        walker, height = self._walker, float(goal[2] - under[2])
        feet = [limb for name in walker.carriers if (limb := walker.limbs[name]).kind == "foot"]
        most = min((foot.max_reach - foot.offset[2] for foot in feet), default=math.inf)
        tolerance = position_tolerance(self._scenario, self._scenario.goal)
        if height > most + tolerance + walker.max_height:
            cause = (
                f"the goal is {_metres(height)} over the nearest uncovered ground that a foot fits "
                f"on, and max_reach allows {_metres(most)}."
            )
            raise self._ends(under, cause, "goal", height - most, ("goal", "com"))

    def _within_a_step(self, regions: Indices, limbs: list[Array]) -> Indices:
        walker, reached = self._walker, np.zeros(len(regions), bool)
        margin = np.minimum(self._ground.slope[regions], 1) * walker.max_length + 1e-4
        for limb in limbs:
            move = self._ground.nearest(regions, limb) - limb
            level = abs(move[:, 2]) <= walker.max_height + margin
            near = np.hypot(move[:, 0], move[:, 1]) <= walker.max_length
            reached |= level & near & self._ground.walls.clear(limb, limb + move)
        return regions[reached]

    def _too_high(self, end: Array, regions: Indices) -> Indices:
        """Those that are near enough for a step from `end`, but too far up or down."""
        move = self._ground.nearest(regions, end) - end
        near = np.hypot(move[:, 0], move[:, 1]) <= self._walker.widest_gap
        return regions[near & (abs(move[:, 2]) > self._walker.max_height)]

    def _last_step(self, route: Route) -> Placement:
        return [p for (_, name), p in route.steps.items() if name in self._walker.carriers][-1]

    def after(self, stalled: Route, guide: Guide) -> PlanningError | None:
        """The gap by which the way leaves the region where the route stalled, if it does."""
        last, owner = self._last_step(stalled), guide.graph.owner
        node = int(guide.exits(last.position[None], np.array([last.region]))[0])
        while (onward := int(guide.onward[node])) not in (node, len(owner)):
            if owner[onward] != last.region:
                return self._blocked(guide.points[node], int(owner[onward]))
            node = onward
        return None

    def _blocked(self, end: Array, region: int) -> PlanningError:
        """The step from `end` onto the region is too long, too high or through a wall."""
        walker, label = self._walker, self._ground.label(region)
        move = self._ground.nearest(np.array([region]), end)[0] - end
        gap, rise = math.hypot(move[0], move[1]), abs(float(move[2]))
        key = self._key(region)
        if (excess := rise - walker.max_height) > max(gap - walker.widest_gap, 0):
            limit = "reach" if walker.limits.max_height is None else "max_height"
            cause = (
                f"the step {'up' if move[2] > 0 else 'down'} to {label} has a height of "
                f"{_metres(rise)}, {_metres(excess)} more than {limit} allows "
                f"({_metres(walker.max_height)})."
            )
            return self._ends(end, cause, limit, excess, key)
        [wall] = self._ground.walls.blocking(end, (end + move)[None], walker.sole_width).tolist()
        if wall != NO_WALL:
            cause = (
                f"{region_names(self._scenario.terrain)[wall]!r} is too high to step over, "
                "and no way round it was found."
            )
            return self._ends(end, cause, "swing", None, ("terrain", wall))
        if (excess := gap - walker.easy_gap) > 0:
            limit = "reach" if walker.limits.max_length is None else "max_length"
            cause = (
                f"the gap to {label} is {_metres(gap)} wide, {_metres(excess)} more than {limit} "
                f"({_metres(walker.max_length)}) spans with each sole wholly on its region."
            )
            return self._ends(end, cause, limit, excess, key)
        way = f"across the gap of {_metres(gap)} to" if gap >= 1e-3 else "onto"
        long, wide = np.ptp(sole_corners(walker.limbs[walker.carriers[0]]), axis=0)
        cause = (
            f"no steps were found {way} {label} and beyond, with room for each sole within the "
            f"step limits. With its edge_margin, a sole needs {_metres(long)} by {_metres(wide)}."
        )
        return self._ends(end, cause, "foothold", None, key)

    def ice(self, route: Chosen) -> PlanningError | None:
        """The first slope on the route that its friction alone cannot hold, if there is one."""
        ground = self._ground
        for (step, name), foot in route.items():
            assert foot.region is not None
            needed, friction = ground.slope[foot.region], ground.friction[foot.region]
            if name in self._walker.carriers and needed > friction:
                cause = (
                    f"{name} would slip on {ground.label(foot.region)}, whose slope takes "
                    f"a friction of {min(needed, 99):.3g} where it has {friction:g}, and no "
                    "contacts were found that make up for that."
                )
                key = self._key(foot.region)
                error = self._ends(foot.position, cause, "friction", needed - friction, key)
                error.effector, error.time = name, self._walker.begins(step + 1)
                return error
        return None

    def _key(self, region: int) -> KeyPath:
        return "terrain", self._ground.source[region]

    def _too_few(self, steps: int, advice: str) -> tuple[str, str, KeyPath]:
        """Who set the number of steps, what would give more, and its key."""
        if self._walker.gait.steps:
            return f"gait.steps ({steps}) is too few", advice, ("gait", "steps")
        if duration := self._scenario.duration:
            cause = f"duration ({duration:g} s) holds {counted(steps, 'step')}, too few"
            return cause, "Allow more time.", ("duration",)
        return f"even {steps} steps are too few", "Try another gait.", ("gait",)

    def too_few_steps(self, steps: int, route: Route) -> PlanningError:
        walker = self._walker
        more = math.ceil(route.shortfall / walker.longest_advance)
        time = ", and the time" * ("duration" in self._scenario.model_fields_set)
        since, advice, key = self._too_few(steps, f"Add at least {more}{time}.")
        cause = (
            f"that is {_metres(route.shortfall)} short of the goal, since {since} for steps of at "
            f"most {_metres(walker.max_length)}. {advice}"
        )
        return self._ends(self._last_step(route).position, cause, "goal", route.shortfall, key)

    def too_few_turns(self, steps: int, turns: int) -> PlanningError:
        walker = self._walker
        turn = abs(float(wrapped((self._scenario.goal.heading or 0.0) - walker.heading)))
        excess = turn - turns * walker.max_yaw
        file, line = place_of(self._scenario, ("goal", "heading"))
        advice = self._too_few(steps, "Take more steps.")[1]
        limit = "reach" if walker.limits.max_yaw is None else "max_yaw"
        return PlanningError(
            f"no {steps} steps within {limit} ({walker.max_yaw:.3g} rad) end on the terrain at the "
            f"goal's heading, which is {turn:.3g} rad away. {advice}",
            constraint="max_yaw",
            amount=excess if excess > 0 else None,
            file=file,
            line=line,
        )

    def nowhere(self, name: str, step: int) -> PlanningError:
        time = self._walker.begins(step + 1)
        file, line = place_of(self._scenario, ("terrain",))
        return PlanningError(
            f"the route ends at {time:g} s: {name} has nowhere to land. No region allows a "
            f"{self._walker.limbs[name].kind} and has room for its whole sole within the limits of "
            "a step.",
            constraint="foothold",
            effector=name,
            time=time,
            file=file,
            line=line,
        )

    def _ends(
        self, end: Array, cause: str, constraint: str, amount: float | None, key: KeyPath
    ) -> PlanningError:
        file, line = place_of(self._scenario, key)
        return PlanningError(
            f"the route ends at {format_point(end)}: {cause}",
            constraint=constraint,
            amount=None if amount is None else float(amount),
            file=file,
            line=line,
        )
