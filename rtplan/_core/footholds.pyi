from rtplan._core.rows import Kind, Program
from rtplan.model.angles import Array
from rtplan.model.robot import StepLimits
from rtplan.schedule.horizon import Horizon

def step_rows(
    limits: StepLimits, side: int, move: Array, yaw: float, length: float
) -> list[tuple[Kind, Array]]: ...

class Shifts:
    program: Program
    def __init__(
        self, horizon: Horizon, length: float, weight: float, sides: dict[int, int], delays: int = 0
    ) -> None: ...
    def add_spans(self, first: int, gains: Array, stretch: Array, weight: float) -> None: ...
    def positions(self, x: Array) -> Array: ...
