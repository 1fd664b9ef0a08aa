"""Where the limbs touch, and the heading that follows from it."""

import numpy as np
from numpy.typing import NDArray

from rtplan._core.heading import mean_heading
from rtplan._core.tables import poses_by_step
from rtplan.model.angles import Array
from rtplan.model.scenario import Scenario
from rtplan.momentum.timeline import Timeline


def stance_table(
    effector: NDArray[np.intp], start: Array, end: Array, position: Array, rotation: Array
) -> Array:
    """The rows of `_core/stances.pxd`, in order."""
    table: Array = np.column_stack((effector, start, end, position, rotation.reshape(-1, 9)))
    return table[np.lexsort((start, effector))]


def heading_along(scenario: Scenario, time: Array, stances: Array) -> Array:
    """(3, N+1) with its rate and acceleration: the mean yaw of the feet, along their swings too;
    of the hands, if no foot ever touches."""
    is_foot = np.array([limb.kind == "foot" for limb in scenario.robot.effectors.values()])
    feet = stances[is_foot[stances[:, 0].astype(np.intp)]]
    return mean_heading(time, feet if len(feet) else stances)


def heading_at_knots(scenario: Scenario, timeline: Timeline) -> Array:
    used = np.less(*timeline.span)
    start, end = timeline.time[timeline.span[:, used]]
    stances = stance_table(
        timeline.effector[used], start, end, timeline.position[used], timeline.rotation[used]
    )
    heading: Array = heading_along(scenario, timeline.time, stances)[0]
    return heading


def limb_poses(timeline: Timeline, position: Array, com: Array) -> tuple[Array, Array]:
    """(N, E, 3) positions and (N, E, 3, 3) rotations, from the contacts' `position`. An idle limb
    waits at the CoM for its swing, which only the final candidate gets."""
    return poses_by_step(timeline.contact_at, position, timeline.rotation, com)
