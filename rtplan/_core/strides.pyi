from rtplan._core.footholds import Shifts
from rtplan.model.angles import Array

def add_stride_costs(shifts: Shifts, soles: Array, weight: float) -> None: ...
def add_separations(shifts: Shifts, soles: Array, min_width: float) -> None: ...
def add_swing_limits(
    shifts: Shifts,
    airborne: Array | None,
    switches: tuple[Array, int, int] | None,
    unit: float,
    times: tuple[float, float],
    reach: float,
    climbing: tuple[float, float],
) -> None: ...
