"""How far every place is from a target, going over the regions rather than straight.

The graph's nodes are points along the regions' edges. Its links cross a region, or a gap that a
step might span. It errs on the side of hope, so where it finds no way there is none.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from rtplan.contacts.ground import Ground, Indices
from rtplan.contacts.moves import cheapest_ways, efforts
from rtplan.contacts.walker import Walker
from rtplan.model.angles import Array

_POINTS_PER_STEP = 4
_MOST_POINTS_PER_EDGE = 2000
_MOST_DOORS_PER_REGION = 200
# Detours, in steps, that are worth taking round a gap that may prove too wide, or round ice.
_TIGHT_GAP_DETOUR = 8.0
_SLIPPERY_DETOUR = 4.0


def _runs(counts: Indices) -> tuple[Indices, Indices]:
    """For runs of these lengths, each item's run and its place in the run."""
    run = np.repeat(np.arange(len(counts)), counts)
    return run, np.arange(len(run)) - (counts.cumsum() - counts)[run]


class Graph:
    def __init__(self, ground: Ground, walker: Walker, start: Array, radius: float) -> None:
        self.ground, self.walker = ground, walker
        usable = np.unique(np.concatenate([walker.regions[name] for name in walker.carriers]))
        self.regions: Indices = ground.near(usable, start, radius)
        self.points, self.owner = self._sample_edges(start, radius)
        spacing = walker.max_length / _POINTS_PER_STEP
        widest = np.hypot(walker.widest_gap, spacing / 2)
        pairs = KDTree(self.points[:, :2]).query_pairs(widest, output_type="ndarray")
        a, b = pairs[self.owner[pairs[:, 0]] != self.owner[pairs[:, 1]]].T
        move = self.points[a] - self.points[b]
        gap = np.hypot(move[:, 0], move[:, 1])
        # On a slope, a foot that lands further in meets the other region at another height.
        slope = np.minimum(ground.slope, 1.0)
        margin = (walker.max_length - gap) * np.maximum(slope[self.owner[a]], slope[self.owner[b]])
        passable = abs(move[:, 2]) <= walker.max_height + np.maximum(margin, 0) + 1e-4
        passable &= ground.walls.clear(self.points[a], self.points[b], walker.sole_width / 2)
        tight = (gap > walker.easy_gap) | (abs(move[:, 2]) > walker.max_height + 1e-4)
        self._gaps = a[passable], b[passable]
        self._tight = tight[passable]
        self.doors: Indices = self._thinned(np.unique(np.concatenate(self._gaps)))
        self._crossings = self._pairs_within_regions()

    def _sample_edges(self, start: Array, radius: float) -> tuple[Array, Indices]:
        ground = self.ground
        edges = np.flatnonzero(np.isin(ground.owner, self.regions))
        corner, side = ground.vertices[edges], ground.sides[edges]
        length = np.linalg.norm(side, axis=1)
        # Of a very long edge, only the part within the radius matters.
        middle = ((start - corner) * side).sum(axis=1) / length**2
        first, last = (np.clip(middle + sign * radius / length, 0, 1) for sign in (-1, 1))
        counts = np.ceil((last - first) * length * _POINTS_PER_STEP / self.walker.max_length)
        counts = np.clip(counts, 1, _MOST_POINTS_PER_EDGE).astype(np.int64)
        edge, place = _runs(counts)
        share = first[edge] + (last - first)[edge] * place / counts[edge]
        return corner[edge] + share[:, None] * side[edge], ground.owner[edges][edge]

    def _thinned(self, doors: Indices) -> Indices:
        """A region's doors are linked in pairs, so a vast one keeps only some."""
        counts = np.bincount(self.owner[doors])
        region, place = _runs(counts)
        return doors.compress(place % (1 + counts[region] // _MOST_DOORS_PER_REGION) == 0)

    def _pairs_within_regions(self) -> tuple[Indices, Indices]:
        """Each door with each later door of its region, and each point with the next."""
        owner = self.owner[self.doors]
        later = np.searchsorted(owner, owner, side="right") - np.arange(len(owner)) - 1
        first, place = _runs(later)
        a, b = self.doors[first], self.doors[first + place + 1]
        along = np.flatnonzero(self.owner[:-1] == self.owner[1:])
        return np.append(a[b > a + 1], along), np.append(b[b > a + 1], along + 1)

    def regions_under(self, points: Array) -> Indices:
        """For each point, about the nearest region. Points that are close share an answer."""
        cells = np.round(points / (0.1 * self.walker.max_length)) @ (1, 1e4j, 1j)
        _, first, cell = np.unique(cells, return_index=True, return_inverse=True)
        distance = self.ground.box_distance(self.regions, points[:1])[0]
        spread = np.linalg.norm(points - points[0], axis=1).max()
        near = self.regions[distance <= distance.min() + 2 * spread]
        return np.asarray(near[self.ground.box_distance(near, points[first]).argmin(axis=1)][cell])

    def ice_detour(self, left: Indices, entered: Indices) -> Array:
        """For stepping onto, or off, a slope that friction alone cannot hold."""
        slippery = self.ground.slope > self.ground.friction
        changes: Array = (slippery[left] != slippery[entered]).astype(float)
        return changes * self.walker.max_length * _SLIPPERY_DETOUR

    def links(self, wary: bool) -> tuple[Indices, Indices, Array]:
        a, b = (np.append(*ends) for ends in zip(self._gaps, self._crossings, strict=True))
        cost = efforts(self.points[a] - self.points[b], self.walker.climbs_slowly) + 1e-6
        if wary:
            cost += self.ice_detour(self.owner[a], self.owner[b])
            cost[: len(self._tight)] += self.walker.max_length * _TIGHT_GAP_DETOUR * self._tight
        return a, b, cost

    def islands(self) -> Indices:
        """For each of the ground's regions, a number that it shares with all that it leads to."""
        a, b = (self.owner[ends] for ends in self._gaps)
        size = len(self.ground.names)
        links = csr_matrix((np.ones(len(a), bool), (a, b)), (size, size))
        return connected_components(links, directed=False)[1].astype(np.int64)


@dataclass(frozen=True)
class Bearing:
    """For each of some points; infinite where no way leads on."""

    distance: Array
    detours: Array
    """What the way's hazards add to its distance."""
    direction: Array
    """Unit vectors."""

    def take(self, points: Indices) -> "Bearing":
        return Bearing(self.distance[points], self.detours[points], self.direction[points])


class Guide:
    """The way to one place for the CoM."""

    def __init__(self, graph: Graph, com: Array, wary: bool) -> None:
        self.graph = graph
        self.target, self.homes = self._ground_under(com)
        size = len(graph.points)
        self.points: Array = np.vstack((graph.points, self.target))
        arrivals = np.flatnonzero(np.isin(graph.owner, self.homes))
        a, b, cost = graph.links(wary)
        a, b = np.append(a, arrivals), np.append(b, np.full(len(arrivals), size))
        slowly = graph.walker.climbs_slowly
        cost = np.append(cost, efforts(self.points[arrivals] - self.target, slowly) + 1e-6)
        links = csr_matrix((cost, (a, b)), (size + 1, size + 1))
        (self._cost,), (onward,) = dijkstra(
            links, directed=False, indices=[size], return_predecessors=True
        )
        self.onward: Indices = np.where(onward < 0, np.arange(size + 1), onward)

        moves, jump = self.points - self.points[self.onward], self.onward
        ways = np.column_stack((np.linalg.norm(moves, axis=1), efforts(moves, slowly)))
        for _ in range(size.bit_length()):
            ways, jump = ways + ways[jump], jump[jump]
        self._distance, self._detours = ways[:, 0], np.maximum(self._cost - ways[:, 1], 0)
        # Far enough along the way that the corners of single stones do not matter.
        self._ahead = np.arange(size + 1)
        for _ in range(8):
            close = np.linalg.norm(self.points[self._ahead] - self.points, axis=1)
            self._ahead = np.where(
                close < graph.walker.max_length, self.onward[self._ahead], self._ahead
            )

    def _ground_under(self, com: Array) -> tuple[Array, Indices]:
        """The point under the CoM, and the regions from which the CoM can be brought there."""
        graph, walker = self.graph, self.graph.walker
        under = com + walker.drop
        miss = graph.ground.nearest(graph.regions, under) - under
        aside = np.hypot(miss[:, 0], miss[:, 1])
        close = aside <= walker.longest_advance / 2 + walker.radius
        close &= graph.ground.walls.clear(under, under + miss)
        if not close.any():
            return under, graph.regions[close]
        best = np.where(close, aside + abs(miss[:, 2]), np.inf).argmin()
        level = abs(miss[:, 2] - miss[best, 2]) <= walker.max_height + 1e-4
        return under + np.array([0, 0, miss[best, 2]]), graph.regions[close & level]

    def exits(self, points: Array, regions: Indices) -> Indices:
        """The node by which each point best leaves its region."""
        found = np.full(len(points), len(self.points) - 1)
        for region in np.setdiff1d(regions, self.homes):
            first, last = np.searchsorted(self.graph.owner, (region, region + 1))
            nodes = np.arange(first, last, 1 + (last - first) // _MOST_DOORS_PER_REGION)
            here = np.flatnonzero(regions == region)
            ways = points[here], self.points[nodes], self._cost[nodes]
            found[here] = nodes[cheapest_ways(*ways, self.graph.walker.climbs_slowly)]
        return found

    def bearing(self, points: Array, regions: Indices) -> Bearing:
        exits = self.exits(points, regions)
        to_exit = np.linalg.norm(self.points[exits] - points, axis=1)
        aim = np.where(to_exit > self.graph.walker.max_length, exits, self._ahead[exits])
        toward = self.points[aim] - points
        length = np.maximum(np.linalg.norm(toward, axis=1, keepdims=True), 1e-9)
        return Bearing(to_exit + self._distance[exits], self._detours[exits], toward / length)
