from rtplan.model.angles import Array
from rtplan.model.scenario import State
from rtplan.model.values import Vector
from rtplan.schedule.horizon import Centroid
from rtplan.verification.scans import Arrays

_Knot = tuple[int] | None

def first_wrong_states(
    plan: Arrays,
    initial: State | Centroid,
    mass: float,
    body_force: Vector,
    euler: bool,
    tolerances: Vector,
) -> tuple[_Knot, _Knot, _Knot]: ...
def peak_spin(plan: Arrays) -> tuple[int, float]: ...
def limit_samples(
    plan: Arrays, friction: Array, limbs: Array, loaded: float
) -> tuple[Array, Array]: ...
def tightest(samples: Array, tolerance: float) -> tuple[bool, int | None]: ...
