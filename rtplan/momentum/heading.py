"""The torso's yaw, which follows the feet."""

import math

import numpy as np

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
    feet = [
        (row, end) for row, (e, _, end) in enumerate(stances[:, :3].tolist()) if is_foot[int(e)]
    ]
    if len(feet) < len(stances) and any(end > 0 for _, end in feet):
        stances = stances.take([row for row, _ in feet], axis=0)
    present = [math.nan] * len(is_foot)
    if horizon.airborne is not None:
        present = [
            math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
            for w, x, y, z in horizon.airborne[:, 4:8].tolist()
        ]
    heading = mean_heading(horizon.time, stances, np.array(present))
    if horizon.heading is not None:
        heading[0] += math.tau * round((horizon.heading - heading[0, 0]) / math.tau)
    return heading
