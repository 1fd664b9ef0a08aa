"""A route: a foothold for each landing of the gait, found from geometry alone by beam search.

It shows the windows where to head and which way to face, and it keeps them out of dead ends.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rtplan.contacts.ground import Indices, Placement
from rtplan.contacts.guide import Bearing, Guide
from rtplan.contacts.phases import Chosen
from rtplan.contacts.walker import Walker, turned, wrapped
from rtplan.model.angles import Array, mean_angle
from rtplan.model.robot import outward
from rtplan.schedule.polygons import sole_corners

# The route keeps a little inside every limit, so that the windows can always follow it.
_SHARE_OF_LIMITS = 0.995
_DISC = np.linspace(0, 2 * np.pi, 40, endpoint=False)
_TURNS = np.array([-1, -0.5, 0, 0.5, 1])
# Costs, per square of a length in CoM heights or of an angle.
_SIDEWAYS, _BACKWARD, _TURNING, _MISSING = 3.0, 2.0, 0.1, 20.0
# Landings that share a cell in x, y, yaw and region count as one.
_CELL_HASH = (1, 100_003, 10_000_000_019, 999_999_999_989)


@dataclass(frozen=True)
class Milestone:
    """The body should have reached the guide's target with the landing that ends `step`."""

    guide: Guide
    step: int


@dataclass(frozen=True)
class Route:
    steps: Chosen
    """It stops short if no landing was possible."""
    complete: bool
    shortfall: float
    """From the last stance to the last target, m."""


@dataclass(frozen=True)
class _Beam:
    """B stances that are still in the running, each with all E limbs."""

    position: Array
    yaw: Array
    region: Indices
    """(B) of the latest landing."""
    lead: Array
    """(B, 3) body point of the carrier that led the latest step, and `facing` its yaw."""
    facing: Array
    bearing: Bearing
    cost: Array
    parent: Indices


class RouteFinder:
    """Of carriers that land together, the first leads the body on and the others keep formation."""

    def __init__(
        self,
        walker: Walker,
        milestones: Sequence[Milestone],
        steps: int,
        heading: float | None,
        width: int,
    ) -> None:
        self._walker, self._milestones, self._steps = walker, milestones, steps
        self._heading, self._width = heading, width
        self._graph = milestones[0].guide.graph
        self._column = {name: index for index, name in enumerate(walker.limbs)}
        self._carried_by = np.cumsum([walker.carries(step) for step in range(steps)])
        self._last_step = {name: step for step in range(steps) for name in walker.movers(step)}
        self._turning = max(_TURNING, (walker.radius / walker.height) ** 2)

    def find(self, first: int, stance: Mapping[str, Placement], com: Array) -> Route:
        walker, beams = self._walker, dict[tuple[int, str], _Beam]()
        beam = self._start(first, stance, com)
        landings = [(s, name) for s in range(first, self._steps) for name in walker.movers(s)]
        for landing in landings:
            if (following := self._advance(beam, *landing)) is None:
                break
            beam = beams[landing] = following
        columns = {name: self._column[name] for name in walker.carriers}
        bodies = [walker.body(n, beam.position[0, c], beam.yaw[0, c]) for n, c in columns.items()]
        off = np.mean(bodies, axis=0) + walker.drop - self._milestones[-1].guide.target
        shortfall = max(float(np.linalg.norm(off)), beam.bearing.distance[0] - walker.max_length)
        return Route(self._trace(beams), len(beams) == len(landings), shortfall)

    def _trace(self, beams: dict[tuple[int, str], _Beam]) -> Chosen:
        ground, steps, index = self._graph.ground, {}, 0
        for landing, beam in reversed(beams.items()):
            limb = index, self._column[landing[1]]
            region, yaw = int(beam.region[index]), float(beam.yaw[limb])
            frame = ground.frames(np.array([region]), np.array([yaw]))[0]
            steps[landing] = Placement(
                beam.position[limb], frame, ground.friction[region], yaw, region
            )
            index = int(beam.parent[index])
        return dict(reversed(steps.items()))

    def _start(self, first: int, stance: Mapping[str, Placement], com: Array) -> _Beam:
        walker = self._walker
        known = [name for name in walker.carriers if name in stance]
        yaws = {name: placed.yaw for name, placed in stance.items()}
        facing = mean_angle([yaws[name] for name in known]) if known else walker.heading
        position = [
            stance[name].position if name in stance else com + turned(rest, facing)
            for name, rest in walker.rest.items()
        ]
        yaw = facing + wrapped(np.array([yaws.get(name, facing) for name in walker.limbs]) - facing)
        lead = walker.body_over(stance, com)[None]
        regions, under = self._graph.regions, lead + walker.drop
        distance = np.linalg.norm(self._graph.ground.nearest(regions, under[0]) - under, axis=1)
        region = regions[distance.argmin(keepdims=True)]
        bearing = self._milestone(first).guide.bearing(under, region)
        return _Beam(
            np.array([position]),
            yaw[None],
            region,
            lead,
            np.array([facing]),
            bearing,
            np.zeros(1),
            region,
        )

    def _milestone(self, step: int) -> Milestone:
        return next((m for m in self._milestones if m.step >= step), self._milestones[-1])

    def _advances_left(self, step: int) -> int:
        """Carriers' steps after this one, until the milestone's target is due."""
        return max(int(self._carried_by[self._milestone(step).step] - self._carried_by[step]), 0)

    def _advance(self, beam: _Beam, step: int, name: str) -> _Beam | None:
        walker, ground = self._walker, self._graph.ground
        follows = name in walker.carriers and name != walker.movers(step)[0]
        reference, limits = self._limits(beam, step, name, follows)
        stance, region, yaw = self._tries(beam, step, name, reference, follows)
        aims = self._aims(beam, step, name)[:, slice(1, 2) if follows else slice(None)]
        sole = sole_corners(walker.limbs[name])
        places = ground.landings(region, yaw, sole, stance, limits, aims)
        tried, aim = np.nonzero(~np.isnan(places[..., 0]))
        clear = self._clear_of_walls(beam, name, stance[tried], places[tried, aim])
        tried, aim = tried[clear], aim[clear]
        if not len(tried):
            return None
        stance, region, yaw, place = stance[tried], region[tried], yaw[tried], places[tried, aim]

        body = walker.body(name, place, yaw if name in walker.carriers else beam.facing[stance])
        move = turned(body - beam.lead[stance], -beam.facing[stance]) / walker.height
        cost = beam.cost[stance] + self._turning * (yaw - beam.facing[stance]) ** 2
        cost += (
            np.where(move[:, 0] < 0, _BACKWARD, 1) * move[:, 0] ** 2 + _SIDEWAYS * move[:, 1] ** 2
        )
        if name in walker.carriers and not follows:
            cost += self._graph.ice_detour(beam.region[stance], region) / walker.height
            under = body + walker.drop
            # A front or hind foot is not on the ground that the body is over.
            over = region if len(walker.carriers) < 3 else self._graph.regions_under(under)
            lead, facing, bearing = body, yaw, self._milestone(step).guide.bearing(under, over)
        else:
            lead, facing = beam.lead[stance], beam.facing[stance]
            bearing = beam.bearing.take(stance)
        to_come = self._cost_to_come(step, bearing, facing)
        kept = self._keep(cost + to_come, region, place, yaw)
        if not len(kept):
            return None
        if self._advances_left(step) == 0:
            cost += to_come  # a miss that is due stays on the account

        position, yaws = beam.position[stance[kept]], beam.yaw[stance[kept]]
        position[:, self._column[name]], yaws[:, self._column[name]] = place[kept], yaw[kept]
        return _Beam(
            position,
            yaws,
            region[kept],
            lead[kept],
            facing[kept],
            bearing.take(kept),
            cost[kept],
            stance[kept],
        )

    def _clear_of_walls(
        self, beam: _Beam, name: str, stance: Indices, place: Array
    ) -> NDArray[np.bool_]:
        """No wall is in the swing's way, or ends up between the carriers."""
        walker, walls = self._walker, self._graph.ground.walls
        margin = float(np.linalg.norm(sole_corners(walker.limbs[name]), axis=1).max())
        clear = np.ones(len(place), bool)
        for limb in walker.carriers if name in walker.carriers else ():
            start = beam.position[stance, self._column[limb]]
            clear &= walls.clear(start, place, margin if limb == name else 0.0)
        return clear

    def _limits(self, beam: _Beam, step: int, name: str, follows: bool) -> tuple[Array, Array]:
        """For each stance, the middle of where the limb can land, and half-spaces round it."""
        walker, limb = self._walker, self._walker.limbs[name]
        radius, rise, other = walker.max_length, walker.max_height, walker.other_foot(name)
        if other is not None:
            centre = beam.position[:, self._column[other]]
        elif follows:
            centre, radius = beam.lead + turned(walker.rest[name], beam.facing), radius / 2
        elif name in walker.carriers:
            # The limb that moves next lags furthest behind.
            later = range(step + 1, step + len(walker.timing.cycle))
            coming = (n for ahead in later for n in walker.movers(ahead))
            lagging = next((n for n in coming if n != name and n in walker.carriers), name)
            column = self._column[lagging]
            body = walker.body(lagging, beam.position[:, column], beam.yaw[:, column])
            centre = body + turned(walker.rest[name], beam.facing)
        else:
            centre = beam.lead + turned(np.array(limb.offset), beam.facing)
            radius = rise = 0.8 * min(limb.max_reach, 2 * walker.height)
        normals = np.column_stack((np.cos(_DISC), np.sin(_DISC), np.zeros(len(_DISC))))
        normals = np.tile(np.vstack((normals, (0, 0, 1), (0, 0, -1))), (len(centre), 1, 1))
        room = np.append(np.full(len(_DISC), _SHARE_OF_LIMITS * radius), [rise + 1e-6] * 2)
        if other is not None and walker.limits.min_width is not None and outward(limb):
            out = turned(np.array([0.0, outward(limb), 0.0]), beam.yaw[:, self._column[other]])
            normals = np.concatenate((normals, out[:, None]), axis=1)
            room = np.append(room, -walker.limits.min_width - (1 - _SHARE_OF_LIMITS) * radius / 4)
        constants = room - np.einsum("bmi,bi->bm", normals, centre)
        if other is not None:
            own, level = beam.position[:, self._column[name], 2:], slice(len(_DISC), len(_DISC) + 2)
            constants[:, level] = np.minimum(constants[:, level], walker.max_rise - own * (1, -1))
        return centre, np.dstack((normals, constants))

    def _tries(
        self, beam: _Beam, step: int, name: str, centre: Array, follows: bool
    ) -> tuple[Indices, Indices, Array]:
        """Each stance with each region in range, at a few yaws."""
        walker, ground = self._walker, self._graph.ground
        carries = name in walker.carriers
        radius = (
            math.hypot(walker.max_length, walker.max_height)
            if carries
            else walker.limbs[name].max_reach
        )
        regions = (
            np.intersect1d(walker.regions[name], self._graph.regions)
            if carries
            else walker.regions[name]
        )
        spread = float(np.linalg.norm(centre - centre[0], axis=1).max())
        regions = ground.near(regions, centre[0], radius + spread)
        stance, index = np.nonzero(ground.box_distance(regions, centre) <= radius)
        region, other = regions[index], walker.other_foot(name)
        if follows:
            return stance.copy(), region, beam.facing[stance]
        base = (beam.facing if other is None else beam.yaw[:, self._column[other]])[stance]
        most = _SHARE_OF_LIMITS * walker.max_yaw
        if self._heading is not None and carries and self._last_step[name] == step:
            turns = wrapped(self._heading - base)[:, None]
            allowed = abs(turns) <= walker.max_yaw + 1e-9
        else:
            # Feet far from the CoM have a long way to go round it.
            usual = most if len(walker.carriers) < 3 else walker.easy_turn
            wanted = self._wanted_turn(beam, step)[stance] + beam.facing[stance] - base
            aligned = ground.aligned_yaws(region, base) - base
            turns = np.column_stack((np.tile(usual * _TURNS, (len(base), 1)), wanted, aligned))
            turns = np.clip(turns, -most, most)
            allowed = np.ones(turns.shape, bool)
        pair = np.nonzero(allowed)[0]
        return stance[pair], region[pair], base[pair] + turns[allowed]

    def _wanted_turn(self, beam: _Beam, step: int) -> Array:
        """Toward the way ahead, or evenly toward the final heading once the end is near."""
        direction, left = beam.bearing.direction, self._advances_left(step) + 1
        to_way = wrapped(np.arctan2(direction[:, 1], direction[:, 0]) - beam.facing)
        far = beam.bearing.distance > 2 * self._walker.longest_advance
        to_end = 0.0 if self._heading is None else wrapped(self._heading - beam.facing) / left
        return np.where(far, to_way, to_end)

    def _aims(self, beam: _Beam, step: int, name: str) -> Array:
        """(B, 4, 3): at an even pace, on the spot, and as far as possible, wide and narrow."""
        walker, bearing = self._walker, beam.bearing
        home = beam.lead + turned(walker.rest[name], beam.facing)
        pace = bearing.distance / (self._advances_left(step) + 1)
        even = home + pace[:, None] * bearing.direction
        far = home + 2 * walker.max_length * bearing.direction
        across = turned(np.array([0.0, walker.rest[name][1], 0.0]), beam.facing)
        return np.stack((even, home, far + 3 * across, far - 3 * across), axis=1)

    def _cost_to_come(self, step: int, bearing: Bearing, facing: Array) -> Array:
        walker, left = self._walker, self._advances_left(step)
        distance = bearing.distance / walker.height
        beyond = np.maximum(distance - left * walker.longest_advance / walker.height, 0)
        cost: Array = _MISSING * beyond**2 + bearing.detours / walker.height
        if left:
            aligned = turned(bearing.direction, -facing)[:, 0]
            cost += (distance / left) ** 2 * (left + 1.5 * min(left, 6) * (1 - aligned))
        if self._heading is not None:
            turn = abs(wrapped(self._heading - facing))
            turns = max(self._carried_by[self._milestones[-1].step] - self._carried_by[step], 0)
            cost += self._turning * turn**2 / max(turns, 1)
            cost += _MISSING * np.maximum(turn - turns * _SHARE_OF_LIMITS * walker.max_yaw, 0) ** 2
        return cost

    def _keep(self, score: Array, region: Indices, place: Array, yaw: Array) -> Indices:
        """The best, best first: half by score alone, and half spread over the regions."""
        order = np.argsort(score)[: np.isfinite(score).sum()]
        cells = np.column_stack(
            (place[:, :2] / (0.1 * self._walker.max_length), yaw / 0.15, region)
        )
        keys = np.round(cells[order]).astype(np.int64) @ _CELL_HASH
        order = order[np.sort(np.unique(keys, return_index=True)[1])]
        best, rest = order[: self._width // 2], order[self._width // 2 :]
        by_region = np.argsort(region[rest], kind="stable")
        grouped = region[rest][by_region]
        rank = np.empty(len(rest), np.int64)
        rank[by_region] = np.arange(len(rest)) - np.searchsorted(grouped, grouped)
        return np.append(best, rest[np.argsort(rank // 2, kind="stable")[: self._width // 2]])
