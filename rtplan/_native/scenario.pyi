from collections.abc import Sequence

from rtplan.model.robot import Robot
from rtplan.model.scenario import Scenario
from rtplan.model.terrain import Region

class Setting:
    def __init__(
        self, scenario: Scenario, robot: Robot | None = None, terrain: Sequence[Region] = ()
    ) -> None: ...
