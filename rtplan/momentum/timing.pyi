from rtplan.momentum.formulation import Formulation
from rtplan.momentum.motion import ControlProblem
from rtplan.schedule.schedule import Schedule

def retimed_schedule(
    motion: ControlProblem,
    how: Formulation,
    accuracy: tuple[float, float],
    settled: float,
    max_iterations: int,
) -> Schedule | None: ...
