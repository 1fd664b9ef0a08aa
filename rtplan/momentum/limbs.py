"""Where the limbs touch, and the heading that follows from it."""

from collections.abc import Iterable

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
    table = np.empty((len(effector), 15))
    table[:, 0], table[:, 1], table[:, 2], table[:, 3:6] = effector, start, end, position
    table[:, 6:] = rotation.reshape(-1, 9)
    return table.take(np.lexsort((start, effector)), axis=0)


def with_earlier_stance(
    stances: Array, effector: int, end: float, position: Iterable[float], rotation: Array
) -> Array:
    """Adds the contact that a limb left, at `end`, before any other of its own."""
    row = [effector, end - 1, end, *position, *rotation.ravel().tolist()]
    before = stances[:, 0].searchsorted(effector)
    return np.concatenate((stances[:before], [row], stances[before:]))


def heading_along(scenario: Scenario, time: Array, stances: Array) -> Array:
    """(3, N+1) with its rate and acceleration: the mean yaw of the feet, along their swings too;
    of the hands, if no foot ever touches."""
    is_foot = [limb.kind == "foot" for limb in scenario.robot.effectors.values()]
    feet = [row for row, limb in enumerate(stances[:, 0].tolist()) if is_foot[int(limb)]]
    return mean_heading(
        time, stances.take(feet, axis=0) if 0 < len(feet) < len(stances) else stances
    )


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
