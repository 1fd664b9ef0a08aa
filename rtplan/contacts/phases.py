"""Gives chosen placements their times, and the room that each has on its region."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from rtplan.contacts.ground import OVERHANG, Ground, Placement
from rtplan.contacts.walker import Walker, wrapped
from rtplan.model.angles import Array, rpy_of, yaw_of
from rtplan.model.contact import Contact
from rtplan.model.limits import SAME_INSTANT
from rtplan.model.scenario import Scenario
from rtplan.schedule.polygons import edges_in

Chosen = Mapping[tuple[int, str], Placement]
"""By step and effector: where it lands in that step or, if optional, touches during it."""


@dataclass(eq=False)
class Slot:
    """A contact phase whose place may still be open."""

    effector: str
    start: float
    end: float
    nominal: Placement
    """Where it is; or, while it is open, where the route or the rest posture would put it."""
    step: int | None = None
    """The step in which it lands, or for which it may touch. None if it is given."""
    optional: bool = False


def stepping_slots(
    walker: Walker, stance: Mapping[str, Placement], chosen: Chosen, steps: range, total: int
) -> list[Slot]:
    """The stance and the landings of some of a walk's `total` steps, timed from the landing before
    them. Where swings overlap, a limb may have lifted before that, or lift for a later step."""
    slots = [Slot(n, 0.0, math.inf, p) for n, p in stance.items() if n not in walker.optional]
    latest, origin = {slot.effector: slot for slot in slots}, walker.begins(steps.start)
    for step in range(steps.start, total):
        _, lift, land = walker.timing.step(step)
        if lift > walker.begins(steps.stop) - SAME_INSTANT:
            break
        for name in walker.movers(step):
            if left := latest.pop(name, None):
                left.end = round(lift - origin, 9)
                left.start = min(left.start, left.end)
            if step in steps:
                latest[name] = Slot(
                    name, round(land - origin, 9), math.inf, chosen[step, name], step
                )
                slots.append(latest[name])
    return slots


def stance_of(walker: Walker, slots: list[Slot], landing: int) -> int | None:
    """The other foot's latest foothold, from which a biped's step limits are measured."""
    other = walker.other_foot(slots[landing].effector)
    return next((i for i in reversed(range(landing)) if slots[i].effector == other), None)


def _touches(walker: Walker, chosen: Chosen, steps: int) -> list[Slot]:
    """Of the optional effectors. Touches in successive steps are one contact."""
    slots = [Slot(n, 0.0, math.inf, p) for n, p in walker.stance.items() if n in walker.optional]
    latest = {slot.effector: slot for slot in slots}
    for step in range(steps + 1) if steps else ():
        for name in walker.optional:
            if (step, name) not in chosen and name in latest:
                latest.pop(name).end = walker.begins(step)
            elif (step, name) in chosen and name not in latest:
                latest[name] = Slot(name, walker.begins(step), math.inf, chosen[step, name])
                slots.append(latest[name])
    return slots


def to_contacts(
    scenario: Scenario, walker: Walker, ground: Ground, chosen: Chosen, steps: int
) -> tuple[tuple[Contact, ...], dict[int, Array]]:
    """The contacts of the first stance and of the gait's first `steps` steps."""
    slots = stepping_slots(walker, walker.stance, chosen, range(steps), steps)
    for index, slot in enumerate(slots):
        if (stance := stance_of(walker, slots, index)) is not None:
            slot.nominal = _within_turn(walker, ground, slot.nominal, slots[stance].nominal)

    contacts: list[Contact] = []
    areas = {}
    for slot in sorted(slots + _touches(walker, chosen, steps), key=lambda slot: slot.start):
        if min(slot.end, scenario.duration or math.inf) - slot.start <= 2 * SAME_INSTANT:
            continue
        placed = slot.nominal
        position, rotation, region = placed.position, placed.rotation, placed.region
        if region is not None:
            polygon = ground.polygons[region]
            position = position - polygon.normal * (
                polygon.normal @ (position - polygon.vertices[0])
            )
            edges = areas[len(contacts)] = edges_in(
                polygon, walker.limbs[slot.effector], position, rotation
            )
            edges[:, 2] += _allowance(edges)
        contacts.append(
            Contact(
                effector=slot.effector,
                start=slot.start,
                end=None if slot.end == math.inf else slot.end,
                position=position,
                rpy=rpy_of(rotation),
                friction=float(placed.friction),
                region=None if region is None else ground.names[region],
            )
        )
    return tuple(contacts), areas


def _allowance(edges: Array) -> float:
    """Chords shrink a sole by up to half a millimetre, so a tight one may have to overhang."""
    opposed = edges[:, :2] @ edges[:, :2].T < -0.99
    play = (edges[:, 2:] + edges[:, 2])[opposed].min(initial=math.inf)
    return float(np.clip(OVERHANG - play / 2, 0, 6e-4))


def _within_turn(walker: Walker, ground: Ground, placed: Placement, stance: Placement) -> Placement:
    """On a slope, a turn about the normal differs a little from the yaw that is limited."""
    base, most = yaw_of(stance.rotation), walker.limits.max_yaw
    turn = wrapped(yaw_of(placed.rotation) - base)
    if most is None or abs(turn) <= most or placed.region is None:
        return placed
    frame = ground.frames(np.array([placed.region]), np.array([base + np.sign(turn) * most]))[0]
    return replace(placed, rotation=frame)
