"""The terrain as the loop knows it: it is replaced, it drifts, and only what is near matters."""

from collections.abc import Sequence

import numpy as np

from rtplan.model.angles import Array
from rtplan.model.terrain import Region
from rtplan.replanning.poses import Shift, as_vector


class Ground:
    def __init__(self, regions: Sequence[Region], revision: int = 0) -> None:
        self.revision = revision
        self.regions = {
            region.name or f"region_{index}": region for index, region in enumerate(regions)
        }
        self.named = [
            region if region.name else region.model_copy(update={"name": name})
            for name, region in self.regions.items()
        ]
        outlines = [region.polygon.vertices for region in regions]
        self._low = np.array([outline.min(axis=0) for outline in outlines]).reshape(-1, 3)
        self._high = np.array([outline.max(axis=0) for outline in outlines]).reshape(-1, 3)

    def near(self, points: Array, margin: float) -> tuple[Region, ...]:
        """The regions whose bounding box comes that close to the points' own."""
        if not self.named:
            return ()
        meets = (self._low <= points.max(axis=0) + margin) & (
            self._high >= points.min(axis=0) - margin
        )
        return tuple(self.named[index] for index in np.flatnonzero(meets.all(axis=1)).tolist())

    def under(self, position: Array, within: float) -> Region | None:
        for region in self.near(position[None], within):
            polygon = region.polygon
            level = abs((position - polygon.vertices[0]) @ polygon.normal) <= within
            if level and (polygon.inward @ position >= polygon.offsets).all():
                return region
        return None

    def moved(self, shift: Shift) -> "Ground":
        """The same revision, somewhere else."""
        return Ground(
            [
                region.replace(
                    vertices=shift.point(region.polygon.vertices).tolist(),
                    normal=as_vector(shift.vector(region.polygon.normal)),
                )
                for region in self.named
            ],
            self.revision,
        )
