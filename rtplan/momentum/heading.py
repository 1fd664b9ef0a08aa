"""The torso's yaw, which follows the feet."""

import math

from rtplan._core.heading import mean_heading
from rtplan._core.tables import stance_table
from rtplan.model.angles import Array
from rtplan.schedule.horizon import Horizon
from rtplan.schedule.point_feet import turned_with_feet


def heading_along(horizon: Horizon) -> Array:
    """(3, N+1) with its rate and acceleration: the mean yaw of the feet, along their swings too;
    of the hands, if no foot ever touches."""
    phases, robot = horizon.schedule.phases, horizon.robot
    # The loop turns its point feet as it schedules them.
    rotation = phases["rotation"] if horizon.receding else turned_with_feet(robot, phases)
    stances = stance_table(horizon, phases["position"], rotation)
    is_foot = [limb.kind == "foot" for limb in robot.effectors.values()]
    heading = mean_heading(horizon.time, stances, horizon.airborne, is_foot)
    if horizon.heading is not None:
        heading[0] += math.tau * round((horizon.heading - heading[0, 0]) / math.tau)
    return heading
