"""A route: one footstep for each step of the gait, found from geometry alone by beam search.

It shows the windows where to head and which way to face, and it keeps them out of dead ends.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rtplan.contacts.ground import Indices, Placement
from rtplan.contacts.guide import Bearing, Guide
from rtplan.contacts.stride import Stride, turned, wrapped
from rtplan.model.angles import Array, mean_angle, yaw_of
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


@dataclass(frozen=True, eq=False)
class Footstep:
    effector: str
    region: int
    position: Array
    yaw: float


@dataclass(frozen=True)
class Leg:
    """The body should have reached the guide's target with the landing that ends `step`."""

    guide: Guide
    step: int


@dataclass(frozen=True)
class Route:
    steps: dict[int, Footstep]
    """By step of the gait. It stops short if no landing was possible."""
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
    """(B, 3) body point of the latest carrier to land, and `facing` its yaw."""
    facing: Array
    bearing: Bearing
    cost: Array
    parent: Indices


class RouteFinder:
    def __init__(
        self, stride: Stride, legs: Sequence[Leg], steps: int, heading: float | None, width: int
    ) -> None:
        self._stride, self._legs, self._steps = stride, legs, steps
        self._heading, self._width = heading, width
        self._graph = legs[0].guide.graph
        self._column = {name: index for index, name in enumerate(stride.limbs)}
        carrying = [stride.mover(step) in stride.carriers for step in range(steps)]
        self._carried_by = np.cumsum(carrying)
        self._last_step = {stride.mover(step): step for step in range(steps)}
        self._drop = np.array([0, 0, np.mean([stride.rest[name][2] for name in stride.carriers])])

    def find(self, first: int, stance: Mapping[str, Placement], com: Array) -> Route:
        beams: dict[int, _Beam] = {}
        beam = self._start(first, stance, com)
        complete = True
        for step in range(first, self._steps):
            if (name := self._stride.mover(step)) is None:
                continue
            if (following := self._advance(beam, step, name)) is None:
                complete = False
                break
            beam = beams[step] = following
        bodies = [
            self._stride.body(
                name, beam.position[0, self._column[name]], beam.yaw[0, self._column[name]]
            )
            for name in self._stride.carriers
        ]
        off = np.mean(bodies, axis=0) + self._drop - self._legs[-1].guide.target
        shortfall = max(
            float(np.linalg.norm(off)), beam.bearing.distance[0] - self._stride.max_length
        )
        return Route(self._trace(beams), complete, shortfall)

    def _trace(self, beams: dict[int, _Beam]) -> dict[int, Footstep]:
        steps, index = {}, 0
        for step, beam in reversed(beams.items()):
            name = str(self._stride.mover(step))
            limb = index, self._column[name]
            region = int(beam.region[index])
            steps[step] = Footstep(name, region, beam.position[limb], float(beam.yaw[limb]))
            index = int(beam.parent[index])
        return dict(reversed(steps.items()))

    def _start(self, first: int, stance: Mapping[str, Placement], com: Array) -> _Beam:
        stride = self._stride
        known = [name for name in stride.carriers if name in stance]
        yaws = {name: float(yaw_of(placed.rotation)) for name, placed in stance.items()}
        facing = mean_angle([yaws[name] for name in known]) if known else stride.heading
        position = [
            stance[name].position if name in stance else com + turned(rest, facing)
            for name, rest in stride.rest.items()
        ]
        yaw = facing + wrapped(np.array([yaws.get(name, facing) for name in stride.limbs]) - facing)
        bodies = [stride.body(name, stance[name].position, yaws[name]) for name in known]
        lead = np.mean(bodies, axis=0)[None] if known else com[None]
        regions, under = self._graph.regions, lead + self._drop
        distance = np.linalg.norm(self._graph.ground.nearest(regions, under[0]) - under, axis=1)
        region = regions[distance.argmin(keepdims=True)]
        bearing = self._leg(first).guide.bearing(under, region)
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

    def _leg(self, step: int) -> Leg:
        return next((leg for leg in self._legs if leg.step >= step), self._legs[-1])

    def _advances_left(self, step: int) -> int:
        """Carriers' steps after this one, until the leg's target is due."""
        return max(int(self._carried_by[self._leg(step).step] - self._carried_by[step]), 0)

    def _advance(self, beam: _Beam, step: int, name: str) -> _Beam | None:
        stride, ground = self._stride, self._graph.ground
        reference, limits = self._limits(beam, step, name)
        stance, region, yaw = self._tries(beam, step, name, reference)
        aims = self._aims(beam, step, name)
        sole = sole_corners(stride.limbs[name])
        places = ground.landings(region, yaw, sole, stance, limits, aims)
        tried, aim = np.nonzero(~np.isnan(places[..., 0]))
        clear = self._clear_of_walls(beam, name, stance[tried], places[tried, aim])
        tried, aim = tried[clear], aim[clear]
        if not len(tried):
            return None
        stance, region, yaw, place = stance[tried], region[tried], yaw[tried], places[tried, aim]

        body = stride.body(name, place, yaw if name in stride.carriers else beam.facing[stance])
        move = turned(body - beam.lead[stance], -beam.facing[stance]) / stride.height
        cost = beam.cost[stance] + _TURNING * (yaw - beam.facing[stance]) ** 2
        cost += (
            np.where(move[:, 0] < 0, _BACKWARD, 1) * move[:, 0] ** 2 + _SIDEWAYS * move[:, 1] ** 2
        )
        if name in stride.carriers:
            cost += self._graph.ice_detour(beam.region[stance], region) / stride.height
            under = body + self._drop
            lead, facing, bearing = body, yaw, self._leg(step).guide.bearing(under, region)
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
        stride, walls = self._stride, self._graph.ground.walls
        margin = float(np.linalg.norm(sole_corners(stride.limbs[name]), axis=1).max())
        clear = np.ones(len(place), bool)
        for limb in stride.carriers if name in stride.carriers else ():
            start = beam.position[stance, self._column[limb]]
            clear &= walls.clear(start, place, margin if limb == name else 0.0)
        return clear

    def _limits(self, beam: _Beam, step: int, name: str) -> tuple[Array, Array]:
        """For each stance, the middle of where the limb can land, and half-spaces round it."""
        stride, limb = self._stride, self._stride.limbs[name]
        radius, rise, other = stride.max_length, stride.max_height, stride.other_foot(name)
        if other is not None:
            centre = beam.position[:, self._column[other]]
        elif name in stride.carriers:
            # The limb that moves next lags furthest behind.
            coming = (stride.mover(step + ahead) for ahead in range(1, len(stride.gait.order)))
            lagging = next((n for n in coming if n != name and n in stride.carriers), name)
            column = self._column[str(lagging)]
            body = stride.body(str(lagging), beam.position[:, column], beam.yaw[:, column])
            centre = body + turned(stride.rest[name], beam.facing)
        else:
            centre = beam.lead + turned(np.array(limb.offset), beam.facing)
            radius = rise = 0.8 * min(limb.max_reach, 2 * stride.height)
        normals = np.column_stack((np.cos(_DISC), np.sin(_DISC), np.zeros(len(_DISC))))
        normals = np.tile(np.vstack((normals, (0, 0, 1), (0, 0, -1))), (len(centre), 1, 1))
        room = np.append(np.full(len(_DISC), _SHARE_OF_LIMITS * radius), [rise + 1e-6] * 2)
        if other is not None and stride.limits.min_width is not None and outward(limb):
            out = turned(np.array([0.0, outward(limb), 0.0]), beam.yaw[:, self._column[other]])
            normals = np.concatenate((normals, out[:, None]), axis=1)
            room = np.append(room, -stride.limits.min_width - (1 - _SHARE_OF_LIMITS) * radius / 4)
        constants = room - np.einsum("bmi,bi->bm", normals, centre)
        return centre, np.dstack((normals, constants))

    def _tries(
        self, beam: _Beam, step: int, name: str, centre: Array
    ) -> tuple[Indices, Indices, Array]:
        """Each stance with each region in range, at a few yaws."""
        stride, ground = self._stride, self._graph.ground
        carries = name in stride.carriers
        radius = (
            math.hypot(stride.max_length, stride.max_height)
            if carries
            else stride.limbs[name].max_reach
        )
        regions = (
            np.intersect1d(stride.regions[name], self._graph.regions)
            if carries
            else stride.regions[name]
        )
        spread = float(np.linalg.norm(centre - centre[0], axis=1).max())
        regions = ground.near(regions, centre[0], radius + spread)
        stance, index = np.nonzero(ground.box_distance(regions, centre) <= radius)
        region, other = regions[index], stride.other_foot(name)
        base = (beam.facing if other is None else beam.yaw[:, self._column[other]])[stance]
        most = _SHARE_OF_LIMITS * stride.max_yaw
        if self._heading is not None and carries and self._last_step[name] == step:
            turns = wrapped(self._heading - base)[:, None]
            allowed = abs(turns) <= stride.max_yaw + 1e-9
        else:
            wanted = self._wanted_turn(beam, step)[stance] + beam.facing[stance] - base
            aligned = ground.aligned_yaws(region, base) - base
            turns = np.column_stack((np.tile(most * _TURNS, (len(base), 1)), wanted, aligned))
            turns = np.clip(turns, -most, most)
            allowed = np.ones(turns.shape, bool)
        pair = np.nonzero(allowed)[0]
        return stance[pair], region[pair], base[pair] + turns[allowed]

    def _wanted_turn(self, beam: _Beam, step: int) -> Array:
        """Toward the way ahead, or evenly toward the final heading once the end is near."""
        direction, left = beam.bearing.direction, self._advances_left(step) + 1
        to_way = wrapped(np.arctan2(direction[:, 1], direction[:, 0]) - beam.facing)
        far = beam.bearing.distance > 2 * self._stride.longest_advance
        to_end = 0.0 if self._heading is None else wrapped(self._heading - beam.facing) / left
        return np.where(far, to_way, to_end)

    def _aims(self, beam: _Beam, step: int, name: str) -> Array:
        """(B, 4, 3): at an even pace, on the spot, and as far as possible, wide and narrow."""
        stride, bearing = self._stride, beam.bearing
        home = beam.lead + turned(stride.rest[name], beam.facing)
        pace = bearing.distance / (self._advances_left(step) + 1)
        even = home + pace[:, None] * bearing.direction
        far = home + 2 * stride.max_length * bearing.direction
        across = turned(np.array([0.0, stride.rest[name][1], 0.0]), beam.facing)
        return np.stack((even, home, far + 3 * across, far - 3 * across), axis=1)

    def _cost_to_come(self, step: int, bearing: Bearing, facing: Array) -> Array:
        stride, left = self._stride, self._advances_left(step)
        distance = bearing.distance / stride.height
        beyond = np.maximum(distance - left * stride.longest_advance / stride.height, 0)
        cost: Array = _MISSING * beyond**2 + bearing.detours / stride.height
        if left:
            aligned = turned(bearing.direction, -facing)[:, 0]
            cost += (distance / left) ** 2 * (left + 1.5 * min(left, 6) * (1 - aligned))
        if self._heading is not None:
            turn = abs(wrapped(self._heading - facing))
            turns = max(self._carried_by[self._legs[-1].step] - self._carried_by[step], 0)
            cost += _TURNING * turn**2 / max(turns, 1)
            cost += _MISSING * np.maximum(turn - turns * _SHARE_OF_LIMITS * stride.max_yaw, 0) ** 2
        return cost

    def _keep(self, score: Array, region: Indices, place: Array, yaw: Array) -> Indices:
        """The best, best first: half by score alone, and half spread over the regions."""
        order = np.argsort(score)[: np.isfinite(score).sum()]
        cells = np.column_stack(
            (place[:, :2] / (0.1 * self._stride.max_length), yaw / 0.15, region)
        )
        keys = np.round(cells[order]).astype(np.int64) @ _CELL_HASH
        order = order[np.sort(np.unique(keys, return_index=True)[1])]
        best, rest = order[: self._width // 2], order[self._width // 2 :]
        by_region = np.argsort(region[rest], kind="stable")
        grouped = region[rest][by_region]
        rank = np.empty(len(rest), np.int64)
        rank[by_region] = np.arange(len(rest)) - np.searchsorted(grouped, grouped)
        return np.append(best, rest[np.argsort(rank // 2, kind="stable")[: self._width // 2]])
