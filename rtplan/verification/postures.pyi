from collections.abc import Sequence

from rtplan.model.angles import Array
from rtplan.verification.scans import Arrays

def posture_excess(
    limbs: Array,
    workspace: Array,
    effector: int,
    to_contact: Sequence[float],
    surface: Sequence[Sequence[float]],
    angles: Sequence[float],
) -> float: ...
def posture_samples(
    plan: Arrays,
    limbs: Array,
    workspace: Array,
    force_limits: Array,
    tilt: Array | None,
    heel_lift: Array | None,
) -> tuple[Array, Array]: ...
