"""The terrain as arrays, and where a sole fits on it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rtplan._core.polygons import Polygons, frames_on
from rtplan.contacts.exposure import STEEP, Cover, bounds, exposed_pieces
from rtplan.contacts.walls import Walls
from rtplan.model.angles import Array
from rtplan.model.robot import Effector
from rtplan.model.scenario import Scenario, region_names
from rtplan.model.swings import clearance, overlap_height, step_over
from rtplan.model.terrain import VERTEX_TOLERANCE, Region
from rtplan.schedule.polygons import sole_corners

Indices = NDArray[np.int64]

# A sole may pass an edge by this much, m, so that a stone of exactly its size takes it.
OVERHANG = 2e-5
_ON_PLANE = VERTEX_TOLERANCE + 0.001
# In CoM heights.
_WIDEST_RUNG, _BERTH = 0.3, 0.05
NO_SOLE = np.zeros((4, 2))


@dataclass(frozen=True, eq=False)
class Placement:
    """Where a limb rests."""

    position: Array
    rotation: Array
    friction: float
    yaw: float
    """Of the body over it. A point foot's rotation need not tell."""
    region: int | None = None
    """None for a contact that was given."""


def _cover(scenario: Scenario, lenient: bool) -> Cover:
    height = scenario.robot.com_height
    if lenient:
        return Cover(overlap_height(scenario), step_over(scenario), narrowest=_WIDEST_RUNG * height)
    riser = max(limb.riser_margin for limb in scenario.robot.effectors.values())
    return Cover(_ON_PLANE, step_over(scenario), berth=_BERTH * height, riser=riser)


class Ground:
    """The regions of `terrain` or the scenario, and `merged` ones, cut where others cover them.

    If `lenient`, neither a rung nor a region that lies just over another counts as covering it.
    """

    def __init__(
        self,
        scenario: Scenario,
        merged: Sequence[Region] = (),
        *,
        lenient: bool = False,
        terrain: Sequence[Region] | None = None,
    ) -> None:
        terrain = scenario.terrain if terrain is None else terrain
        wholes = (*terrain, *merged)
        floors = [index for index, region in enumerate(wholes) if "foot" in region.allow]
        outlines = [region.polygon for region in wholes]
        pieces = exposed_pieces(outlines, floors, _cover(scenario, lenient))
        self.has_cuts = bool(pieces)
        self.walls = Walls(outlines[: len(terrain)], clearance(scenario), step_over(scenario))
        parts = [(i, part) for i, whole in enumerate(outlines) for part in pieces.get(i, [whole])]
        self.source: list[int] = [index for index, _ in parts]
        """Of each, its place in the scenario's terrain; beyond its end for a merged one."""
        names = [*region_names(terrain), *[None] * len(merged)]
        self.names = [names[index] for index in self.source]
        self.polygons = polygons = [part for _, part in parts]
        regions = [wholes[index] for index in self.source]
        sizes = np.array([len(polygon.vertices) for polygon in polygons])
        self.starts: Indices = np.concatenate(([0], sizes.cumsum()))
        self.owner: Indices = np.repeat(np.arange(len(regions)), sizes)
        self.vertices: Array = np.concatenate([polygon.vertices for polygon in polygons])
        self.edges: Array = np.column_stack(
            (
                np.concatenate([polygon.inward for polygon in polygons]),
                OVERHANG - np.concatenate([polygon.offsets for polygon in polygons]),
            )
        )
        following = np.arange(1, len(self.vertices) + 1)
        following[self.starts[1:] - 1] = self.starts[:-1]
        self.sides: Array = self.vertices[following] - self.vertices
        self._compiled = Polygons(self.starts, self.vertices, self.edges)

        self.normal: Array = np.array([polygon.normal for polygon in polygons])
        self.friction: Array = np.array(
            [scenario.friction if r.friction is None else r.friction for r in regions]
        )
        self.slope: Array = np.hypot(*self.normal.T[:2]) / np.maximum(self.normal[:, 2], 1e-9)
        self.allows = {
            kind: np.array([kind in region.allow for region in regions])
            for kind in ("foot", "hand")
        }
        self.low, self.high = bounds(polygons)
        by_length = np.lexsort((np.linalg.norm(self.sides, axis=1), self.owner))
        longest = self.sides[by_length[self.starts[1:] - 1]]
        self.edge_yaw: Array = np.arctan2(longest[:, 1], longest[:, 0])

    def label(self, region: int) -> str:
        return repr(self.names[region]) if self.names[region] else "a floor of tiles"

    def edges_of(self, region: int) -> Array:
        """Half-spaces (a, b) with a·p + b >= 0 inside."""
        return self.edges[self.starts[region] : self.starts[region + 1]]

    def box_distance(self, regions: Indices, points: Array) -> Array:
        """(points, regions): a lower bound on their distances."""
        points = points[:, None]
        outside = np.maximum(self.low[regions] - points, points - self.high[regions])
        return np.asarray(np.linalg.norm(np.maximum(outside, 0), axis=2))

    def near(self, regions: Indices, point: Array, radius: float) -> Indices:
        return regions.compress(self.box_distance(regions, point[None])[0] <= radius)

    def frames(self, regions: Indices, yaws: Array) -> Array:
        """Flat on each region, with x along its yaw as seen from above; on a wall, near to it."""
        return frames_on(self.normal.take(regions, axis=0), yaws, STEEP)

    def aligned_yaws(self, regions: Indices, yaws: Array) -> Array:
        """The nearest yaws that run along or across each region's longest edge."""
        return yaws + (self.edge_yaw[regions] - yaws + np.pi / 4) % (np.pi / 2) - np.pi / 4

    def landings(
        self,
        regions: Indices,
        yaws: Array,
        sole: Array,
        stance: Indices,
        limits: Array,
        aims: Array,
    ) -> Array:
        """See `Polygons.landings`."""
        return self._compiled.landings(
            regions, self.frames(regions, yaws), sole, stance, limits, np.ascontiguousarray(aims)
        )

    def nearest(
        self, regions: Indices, point: Array, yaws: Array | None = None, sole: Array = NO_SOLE
    ) -> Array:
        """On each region, the place nearest to the point where the sole fits, or NaN."""
        yaws = np.zeros(len(regions)) if yaws is None else yaws
        stance, unlimited = np.zeros_like(regions), np.empty((1, 0, 4))
        return self.landings(regions, yaws, sole, stance, unlimited, point[None, None])[:, 0]

    def usable_by(self, limb: Effector) -> Indices:
        """The regions that allow the limb, and that its sole fits on at some yaw."""
        unsure = np.flatnonzero(self.allows[limb.kind])
        fits = np.zeros(len(self.names), bool)
        for turn in np.array([0, 6, 3, 9, 1, 2, 4, 5, 7, 8, 10, 11]) * np.pi / 12:
            if len(unsure):
                yaws = self.edge_yaw[unsure] + turn
                places = self.nearest(unsure, self.vertices[0], yaws, sole_corners(limb))
                fits[unsure] = ~np.isnan(places[:, 0])
                unsure = unsure[~fits[unsure]]
        return np.flatnonzero(fits)
