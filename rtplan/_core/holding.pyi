from collections.abc import Sequence

from rtplan._native.scenario import Setting
from rtplan.model.angles import Array
from rtplan.model.trajectory import Trajectory

def nearest_holding(setting: Setting, friction: Sequence[float], plan: Trajectory) -> Array: ...
