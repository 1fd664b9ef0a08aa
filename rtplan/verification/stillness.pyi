from rtplan.model.angles import Array
from rtplan.model.scenario import Scenario
from rtplan.model.trajectory import Trajectory

def nearby_holding(
    scenario: Scenario, friction: list[float], trajectory: Trajectory
) -> Array | None: ...
