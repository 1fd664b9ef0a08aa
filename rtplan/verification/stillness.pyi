from collections.abc import Sequence

from rtplan._native.scenario import Setting
from rtplan.model.angles import Array
from rtplan.model.trajectory import Trajectory
from rtplan.verification.findings import Findings

def inspect_holding(
    setting: Setting, friction: Sequence[float], plan: Trajectory, held: Array, findings: Findings
) -> None: ...
