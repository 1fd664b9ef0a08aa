from rtplan.model.angles import Array
from rtplan.model.scenario import Scenario
from rtplan.model.trajectory import Trajectory

def pack(scenario: Scenario, plan: Trajectory, holding: Array | None = None) -> bytes: ...
