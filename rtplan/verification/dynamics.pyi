from rtplan._native.scenario import Setting
from rtplan.model.trajectory import Trajectory
from rtplan.model.values import Vector

def distance_at(setting: Setting, plan: Trajectory, time: float, point: Vector) -> float: ...
