import numpy as np
from numpy.typing import NDArray

from rtplan._core.rows import Program
from rtplan.model.angles import Array
from rtplan.momentum.units import Units
from rtplan.schedule.horizon import Horizon

class Description:
    horizon: Horizon
    units: Units
    reserved: Program
    def __init__(self, horizon: Horizon, heading: Array | None = None) -> None: ...
    @property
    def heading(self) -> Array: ...
    @property
    def contacts(self) -> NDArray[np.void]: ...
