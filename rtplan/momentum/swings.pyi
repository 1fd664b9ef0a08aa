from rtplan.model.angles import Array
from rtplan.model.trajectory import Trajectory
from rtplan.momentum.description import Description

def with_swings(motion: Description, trajectory: Trajectory, footholds: Array) -> Trajectory: ...
