from collections.abc import Sequence

from rtplan.model.terrain import Region

class Regions:
    def __init__(self, regions: Sequence[Region]) -> None: ...
    def near(self, low: Sequence[float], high: Sequence[float], margin: float) -> list[int]: ...
