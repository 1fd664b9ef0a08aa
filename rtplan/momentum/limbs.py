"""Where the limbs are between their contacts, and the heading that follows from it."""

import numpy as np

from rtplan.model.angles import Array, yaw_of
from rtplan.model.scenario import Scenario
from rtplan.momentum.timeline import Timeline


def heading_at_knots(scenario: Scenario, timeline: Timeline) -> Array:
    """The mean yaw of the feet, along their swings too; of the hands, if no foot ever touches."""
    touching = timeline.active.any(axis=0)
    feet = touching & np.array([limb.kind == "foot" for limb in scenario.robot.effectors.values()])
    direction = np.zeros(len(timeline.time), complex)
    for effector in np.flatnonzero(feet if feet.any() else touching):
        own = np.flatnonzero((timeline.effector == effector) & np.less(*timeline.span))
        own = own[np.argsort(timeline.span[0, own])]
        yaws = np.unwrap(yaw_of(timeline.rotation[own])).repeat(2)
        switches = timeline.time[timeline.span[:, own].T.ravel()]
        direction += np.exp(1j * np.interp(timeline.time, switches, yaws))
    return np.unwrap(np.angle(direction))


def limb_poses(
    scenario: Scenario, timeline: Timeline, com: Array, heading: Array
) -> tuple[Array, Array]:
    """(N, E, 3) positions and (N, E, 3, 3) rotations. An idle limb is shown at the CoM."""
    active = timeline.active
    position = np.repeat(com[:-1, None], active.shape[1], axis=1)
    rotation = np.tile(np.eye(3), (*active.shape, 1, 1))
    position[active] = timeline.position[timeline.contact_at[active]]
    rotation[active] = timeline.rotation[timeline.contact_at[active]]
    return position, rotation
