"""The terrain as the loop knows it: it is replaced, it drifts, and only what is near matters."""

from collections.abc import Iterable, Sequence

from rtplan._native.terrain import Regions
from rtplan.model.angles import Array
from rtplan.model.poses import Shift, as_vector
from rtplan.model.terrain import Region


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
        self.shapes = Regions(self.named)

    def near(self, points: Iterable[Iterable[float]], margin: float) -> tuple[Region, ...]:
        """The regions whose bounding box comes that close to the points' own."""
        if not self.named:
            return ()
        axes = list(zip(*points, strict=True))
        found = self.shapes.near([*map(min, axes)], [*map(max, axes)], margin)
        return tuple(self.named[index] for index in found)

    def under(self, position: Array, within: float) -> Region | None:
        for region in self.near(position[None], within):
            polygon = region.polygon
            level = abs((position - polygon.vertices[0]) @ polygon.normal) <= within
            if level and (polygon.inward @ position >= polygon.offsets).all():
                return region
        return None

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
