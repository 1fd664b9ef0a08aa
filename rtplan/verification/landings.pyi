from collections.abc import Iterable

from rtplan.model.robot import Robot
from rtplan.schedule.horizon import Horizon
from rtplan.verification.findings import Findings

def step_excess(
    robot: Robot, foot: str, move: Iterable[float], yaw: float, turn: float = 0.0, give: float = 0.0
) -> str | None: ...
def check_landings(horizon: Horizon, findings: Findings) -> None: ...
def check_overlaps(horizon: Horizon, findings: Findings) -> None: ...
