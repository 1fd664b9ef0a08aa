from rtplan._native.scenario import Setting
from rtplan.model.angles import Array
from rtplan.model.trajectory import Trajectory

def states_of(setting: Setting, plan: Trajectory) -> tuple[Array, Array, Array]: ...
