from rtplan._core.rows import Kind
from rtplan.model.angles import Array
from rtplan.model.robot import StepLimits

def step_rows(
    limits: StepLimits, side: int, move: Array, yaw: float, length: float
) -> list[tuple[Kind, Array]]: ...
