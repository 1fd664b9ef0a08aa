"""Which contact acts in which step."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rtplan._core.tables import switches_around
from rtplan.model.angles import Array
from rtplan.model.contact import Contact
from rtplan.model.knots import place_knots, steps_between
from rtplan.model.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Timeline:
    """N steps, E effectors and C contacts, in SI units and the world frame."""

    time: Array
    """(N+1) knots."""
    contact_at: NDArray[np.int64]
    """(N, E) index of the contact in force, or -1."""
    effector: NDArray[np.intp]
    """(C) index of each contact's effector."""
    span: NDArray[np.intp]
    """(2, C) the knots at which each starts and ends. Equal if it lies beyond the plan."""
    position: Array
    """(C, 3)."""
    rotation: Array
    """(C, 3, 3) contact frame to world."""
    friction: Array
    """(C)."""
    landed: Array | None = None
    """(E) when each limb that touches at time 0 landed, if that is known."""

    @property
    def active(self) -> NDArray[np.bool_]:
        return self.contact_at >= 0


def build_timeline(
    scenario: Scenario, contacts: Sequence[Contact], switches: Iterable[float]
) -> Timeline:
    return timeline_on(place_knots(switches, scenario.duration, scenario.dt), scenario, contacts)


def timeline_on(
    time: Array, scenario: Scenario, contacts: Sequence[Contact], landed: Array | None = None
) -> Timeline:
    columns = {name: index for index, name in enumerate(scenario.robot.effectors)}
    effector = np.array([columns[contact.effector] for contact in contacts], np.intp)
    span = steps_between(
        time,
        [contact.start for contact in contacts],
        [contact.end or np.inf for contact in contacts],
    )
    contact_at = np.empty((len(time) - 1, len(columns)), np.int64)
    contact_at.fill(-1)
    for index, (first, last) in enumerate(zip(*span.tolist(), strict=True)):
        contact_at[first:last, columns[contacts[index].effector]] = index
    return Timeline(
        time,
        contact_at,
        effector,
        span,
        np.array([contact.position for contact in contacts]).reshape(-1, 3),
        np.array([contact.rotation for contact in contacts]).reshape(-1, 3, 3),
        np.array([scenario.friction if c.friction is None else c.friction for c in contacts]),
        landed,
    )


def load_ramps(timeline: Timeline) -> Array:
    """(2, C) when each contact's limb landed and when it will lift off; infinite outside the plan.

    Contacts that follow each other without a gap share their ramps.
    """
    return switches_around(
        timeline.time, timeline.contact_at, timeline.effector, timeline.span[0], timeline.landed
    )
