from collections.abc import Sequence

from rtplan.model.angles import Array
from rtplan.model.scenario import Scenario
from rtplan.model.trajectory import Trajectory

def nearest_holding(scenario: Scenario, friction: Sequence[float], plan: Trajectory) -> Array: ...
