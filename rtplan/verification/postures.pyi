from collections.abc import Sequence

from rtplan._native.scenario import Setting
from rtplan.model.angles import Array

def posture_excess(
    setting: Setting,
    effector: int,
    to_contact: Array,
    surface: Sequence[Sequence[float]],
    heading: float,
) -> float: ...
