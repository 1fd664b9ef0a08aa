"""Turns chosen placements into timed contacts, with the room that each has on its region."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rtplan.contacts.ground import OVERHANG, Ground, Placement
from rtplan.contacts.stride import Stride, wrapped
from rtplan.model.angles import Array, rpy_of, yaw_of
from rtplan.model.contact import Contact
from rtplan.model.limits import SAME_INSTANT
from rtplan.model.scenario import Scenario
from rtplan.schedule.polygons import edges_in

Chosen = Mapping[tuple[int, str], Placement]
"""By step and effector: where it lands after that step or, if optional, touches during it."""


@dataclass
class _Stay:
    effector: str
    placed: Placement
    start: float
    end: float = math.inf


def to_contacts(
    scenario: Scenario, stride: Stride, ground: Ground, chosen: Chosen, steps: int
) -> tuple[tuple[Contact, ...], dict[int, Array]]:
    """The contacts of the first stance and of the gait's first `steps` steps."""
    gait = stride.gait
    stays = [_Stay(name, placed, 0.0) for name, placed in stride.stance.items()]
    latest = {stay.effector: stay for stay in stays}
    for step in range(steps + 1):
        begins = step * gait.step_time
        for name in dict.fromkeys(gait.optional):
            if (step, name) not in chosen and name in latest:
                latest.pop(name).end = begins
            elif (step, name) in chosen and name not in latest:
                stays.append(latest.setdefault(name, _Stay(name, chosen[step, name], begins)))
        if step < steps and (mover := stride.mover(step)):
            if mover in latest:
                latest[mover].end = begins + gait.double_support
            placed = chosen[step, mover]
            if (other := stride.other_foot(mover)) in latest:
                placed = _within_turn(stride, ground, placed, latest[str(other)].placed)
            latest[mover] = _Stay(mover, placed, begins + gait.step_time)
            stays.append(latest[mover])

    contacts: list[Contact] = []
    areas = {}
    for stay in stays:
        if min(stay.end, scenario.duration) - stay.start <= 2 * SAME_INSTANT:
            continue
        position, rotation, region = stay.placed.position, stay.placed.rotation, stay.placed.region
        if region is not None:
            polygon = ground.polygons[region]
            position = position - polygon.normal * (
                polygon.normal @ (position - polygon.vertices[0])
            )
            edges = areas[len(contacts)] = edges_in(
                polygon, stride.limbs[stay.effector], position, rotation
            )
            edges[:, 2] += _allowance(edges)
        contacts.append(
            Contact(
                effector=stay.effector,
                start=stay.start,
                end=None if stay.end == math.inf else stay.end,
                position=position,
                rpy=rpy_of(rotation),
                friction=float(stay.placed.friction),
                region=None if region is None else ground.names[region],
            )
        )
    return tuple(contacts), areas


def _allowance(edges: Array) -> float:
    """Chords shrink a sole by up to half a millimetre, so a tight one may have to overhang."""
    opposed = edges[:, :2] @ edges[:, :2].T < -0.99
    play = (edges[:, 2:] + edges[:, 2])[opposed].min(initial=math.inf)
    return float(np.clip(OVERHANG - play / 2, 0, 6e-4))


def _within_turn(stride: Stride, ground: Ground, placed: Placement, stance: Placement) -> Placement:
    """On a slope, a turn about the normal differs a little from the yaw that is limited."""
    base, most = yaw_of(stance.rotation), stride.limits.max_yaw
    turn = wrapped(yaw_of(placed.rotation) - base)
    if most is None or abs(turn) <= most or placed.region is None:
        return placed
    frame = ground.frames(np.array([placed.region]), np.array([base + np.sign(turn) * most]))[0]
    return Placement(placed.position, frame, placed.friction, placed.region)
