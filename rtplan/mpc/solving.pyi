from rtplan.momentum.effort import Effort
from rtplan.momentum.formulation import Rules
from rtplan.mpc.cycle import Solution, WarmStart
from rtplan.schedule.horizon import Horizon

RULES: dict[str, Rules]

def solve_horizon(horizon: Horizon, warm: WarmStart, effort: Effort) -> Solution: ...
