"""Slower steps where a walk climbs or descends."""

from collections.abc import Iterable, Sequence

import numpy as np

from rtplan.model.angles import Array
from rtplan.model.contact import Contact
from rtplan.model.gait import Gait, GaitTiming
from rtplan.model.limits import SAME_INSTANT
from rtplan.model.robot import Robot
from rtplan.model.scenario import Scenario
from rtplan.model.timing import climbing
from rtplan.schedule.schedule import Retiming


def may_slow(scenario: Scenario) -> bool:
    """A flight cannot be drawn out, and a gait in `order` spells its times out."""
    gait = scenario.gait
    return bool(scenario.robot.climb_speed and gait and (gait.duty or 0.0) >= 0.5)


def has_duration(scenario: Scenario) -> bool:
    return "duration" in scenario.model_fields_set and scenario.duration is not None


def is_paced(scenario: Scenario) -> bool:
    """Not if it has a time to keep."""
    is_due = has_duration(scenario) or scenario.waypoints or any(scenario.goal.velocity or ())
    return may_slow(scenario) and not is_due


def slowdown(robot: Robot, rise: float, swing: float) -> float:
    """How many times as long a swing takes that ends so much higher."""
    usual, speed = climbing(robot)
    return 1 + max(abs(rise) - usual, 0.0) / speed / swing


def slowing(scenario: Scenario, contacts: Sequence[Contact]) -> Retiming:
    """Draws out each swing by its rise over `climb_speed`, and the handing over of the weight
    before and after it in proportion. `contacts` are in order of time."""
    times = switches_of(contacts)
    factors, latest = np.ones(len(times) - 1), dict[str, Contact]()
    landings = np.array([contact.start for contact in contacts])
    lifts = np.sort([*(contact.end for contact in contacts if contact.end), np.inf])
    for contact in contacts:
        if (before := latest.get(contact.effector)) and before.end:
            rise = contact.position[2] - before.position[2]
            first = landings[landings.searchsorted(before.end + SAME_INSTANT) - 1]
            last = lifts[lifts.searchsorted(contact.start - SAME_INSTANT)]
            spans = slice(*times.searchsorted((first - SAME_INSTANT, last - SAME_INSTANT)))
            factor = slowdown(scenario.robot, rise, contact.start - before.end)
            factors[spans] = np.maximum(factors[spans], factor)
        latest[contact.effector] = contact
    return Retiming(times, np.append(0.0, np.cumsum(factors * np.diff(times))).round(6))


def retimed(contacts: Iterable[Contact], retiming: Retiming) -> list[Contact]:
    def at(time: float | None) -> float | None:
        return time and round(float(retiming.apply(np.array(time))), 9)

    return [c.model_copy(update={"start": at(c.start), "end": at(c.end)}) for c in contacts]


def switches_of(contacts: Iterable[Contact]) -> Array:
    return _distinct([time for c in contacts for time in (c.start, c.end or 0.0)])


def to_gait(switches: Array, gait: Gait, steps: int) -> Retiming | None:
    """From a slowed walk's switches, which begin with 0, back to the gait's. None if it has another
    number of them."""
    timing = GaitTiming.of(gait)
    usual = _distinct([time for step in range(steps) for time in timing.step(step)[1:]])
    return Retiming(switches, usual) if len(usual) == len(switches) else None


def _distinct(times: list[float]) -> Array:
    ordered = np.sort([0.0, *times])
    return np.asarray(ordered[np.diff(ordered, prepend=-1.0) > SAME_INSTANT])
