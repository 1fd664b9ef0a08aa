"""The terrain as the loop knows it: it is replaced, it drifts, and only what is near matters."""

from collections.abc import Iterable, Sequence

import numpy as np

from rtplan.model.angles import Array
from rtplan.model.poses import Shift, as_vector
from rtplan.model.terrain import Region

# In metres.
_BESIDE = 0.03


class Terrain:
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
        # Each box as its low corner and its negated high one, so that one comparison serves.
        corners = [(outline.min(axis=0), -outline.max(axis=0)) for outline in outlines]
        self._boxes = np.array(corners).reshape(-1, 6)

    def near(self, points: Iterable[Iterable[float]], margin: float) -> tuple[Region, ...]:
        """The regions whose bounding box comes that close to the points' own."""
        if not self.named:
            return ()
        x, y, z = zip(*points, strict=True)
        limits = [edge + margin for edge in (max(x), max(y), max(z), -min(x), -min(y), -min(z))]
        (meeting,) = np.logical_and.reduce(self._boxes <= limits, axis=1).nonzero()
        return tuple(self.named[index] for index in meeting.tolist())

    def under(self, position: Array, within: float) -> Region | None:
        for region in self.near(position[None], within):
            polygon = region.polygon
            level = abs((position - polygon.vertices[0]) @ polygon.normal) <= within
            if level and (polygon.inward @ position >= polygon.offsets).all():
                return region
        return None

    def roughness_at(self, position: Array) -> float:
        return max((each.roughness for each in self.near(position[None], _BESIDE)), default=0.0)

    def moved(self, shift: Shift) -> "Terrain":
        """The same revision, somewhere else."""
        return Terrain(
            [
                region.replace(
                    vertices=shift.point(region.polygon.vertices).tolist(),
                    normal=as_vector(shift.vector(region.polygon.normal)),
                )
                for region in self.named
            ],
            self.revision,
        )
