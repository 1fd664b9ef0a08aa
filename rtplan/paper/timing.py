"""The paper's timing table: the climb with hands, on ever finer grids."""

import math
from dataclasses import dataclass
from functools import partial
from statistics import fmean

from rtplan.files.scenario import load_scenario
from rtplan.model.scenario import Scenario
from rtplan.paper.clock import timed
from rtplan.planning import plan

PUBLISHED_MS = {10: 40.0, 20: 85.0, 40: 142.0, 80: 421.0, 320: 3000.0}
REPEATS = 5
WAYS = {
    "relaxed": ("relaxed", "ecos"),
    "refined": ("refined", "ecos"),
    "riccati": ("refined", "riccati"),
}
WAY_LABELS = {
    "relaxed": "QCQP on ECOS",
    "refined": "Refined on ECOS",
    "riccati": "Refined on riccati",
}


@dataclass(frozen=True)
class Timing:
    steps: int
    published: float
    milliseconds: dict[str, float]
    """For each of `WAYS`, the mean over all of `rtplan.plan`."""
    fallback: str | None
    """Why ECOS took over from riccati, if it did."""


def climb(steps: int) -> Scenario:
    """On the coarsest grid, switches move to the next knot, so that they add no steps."""
    scenario = load_scenario("climb_with_hands")
    assert scenario.duration is not None
    dt = scenario.duration / steps

    def on_knot(time: float) -> float:
        return dt * math.ceil(time / dt - 1e-6)

    contacts = [
        contact.replace(start=on_knot(contact.start), end=contact.end and on_knot(contact.end))
        for contact in scenario.contacts
    ]
    return scenario.replace(dt=dt, contacts=contacts)


def time_climb(steps: int) -> Timing:
    """The ways take turns, so a busy spell falls on all alike. A first turn is not counted."""
    scenario = climb(steps)
    calls = {name: partial(plan, scenario, *way) for name, way in WAYS.items()}
    first = {name: call() for name, call in calls.items()}
    turns = [{name: timed(call)[1] for name, call in calls.items()} for _ in range(REPEATS)]
    return Timing(
        len(first["relaxed"].active),
        PUBLISHED_MS[steps],
        {name: fmean(turn[name] for turn in turns) for name in WAYS},
        first["riccati"].report.fallback,
    )
