"""Checks contacts that another process proposes for the first steps of a gait."""

import math
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from rtplan.errors import InputError
from rtplan.model.angles import yaw_of
from rtplan.model.complaints import Invalid
from rtplan.model.contact import Contact, check_sequence
from rtplan.model.gait import Gait, GaitTiming
from rtplan.model.scenario import Scenario, on_ground, region_names
from rtplan.verification.chosen import steps_taken
from rtplan.verification.findings import SAME_POSE, SAME_TIME
from rtplan.verification.ground import Footprint, friction_under, regions_near
from rtplan.verification.landings import step_excess

# Contact selection approximates sines and cosines, so its steps may pass their limits by this many
# CoM heights. The plan moves them within their regions, and is held to the true limits.
_COARSE = 0.025


def check_proposal(scenario: Scenario, count: int, proposed: Sequence[Contact]) -> list[Contact]:
    """The contacts, with the friction and region that the terrain really gives them.

    Raises `InputError` unless they keep to the gait, the terrain and the robot's step limits for
    `count` steps or, without `gait.steps`, for any fewer. No limb lifts for a later step.
    """
    scenario, gait = on_ground(scenario), scenario.gait
    assert gait is not None
    timing, landings = GaitTiming.of(gait), [(c.effector, c.start) for c in proposed]
    steps = min(count, gait.steps) if gait.steps else steps_taken(gait, landings, count)
    if not gait.steps and all(
        {*timing.step(j).movers} <= {*gait.optional} for j in range(steps, count)
    ):
        steps = count  # nothing lands in an optional effector's step
    last, contacts = timing.step(steps - 1).land if steps else 0.0, []
    for contact in sorted(proposed, key=lambda contact: contact.start):
        lifts = min(timing.step(steps).lift, last) - SAME_TIME
        later = (contact.end or -1) > (
            last + SAME_TIME if contact.effector in gait.optional else lifts
        )
        contacts.append(contact.model_copy(update={"end": None}) if later else contact)
    try:
        check_sequence(contacts)
    except Invalid as error:
        raise InputError(str(error)) from None
    given = {contact.effector: contact for contact in scenario.contacts}
    names = dict.fromkeys((*given, *timing.movers, *gait.optional))
    for contact in contacts:
        if contact.effector not in names:
            raise InputError(f"{contact.effector} is not in the gait")
    for name in names:
        own = [contact for contact in contacts if contact.effector == name]
        if not _keeps_time(gait, steps, scenario.duration or math.inf, name, name in given, own):
            raise InputError(f"{name} does not keep to the gait's timing")
    checked = [
        _on_terrain(scenario, contact) if contact.start else _as_given(given, contact)
        for contact in contacts
    ]
    _check_steps(scenario, checked)
    return checked


def _keeps_time(
    gait: Gait, steps: int, duration: float, name: str, stands: bool, own: list[Contact]
) -> bool:
    taken = [*map(GaitTiming.of(gait).step, range(steps))]
    spans = [(contact.start, contact.end or math.inf) for contact in own]
    if name in gait.optional:
        switches = [0.0, math.inf, *(time for step in taken for time in step[1:])]
        on_time = all(np.isclose(t, switches, 0, SAME_TIME).any() for span in spans for t in span)
        # One of the first stance that has no contact at time 0 lets go at once.
        return on_time and (stands or not (own and own[0].start == 0))
    times = [0.0, *(time for step in taken if name in step.movers for time in step[1:]), math.inf]
    stances = list(zip(times[::2], times[1::2], strict=True))[not stands :]
    # A stance that takes no time is no contact.
    expected = [(start, end) for start, end in stances if min(end, duration) - start > SAME_TIME]
    return len(spans) == len(expected) and np.allclose(spans, expected, 0, SAME_TIME)


def _as_given(given: dict[str, Contact], contact: Contact) -> Contact:
    first = given[contact.effector]
    if math.dist(contact.position, first.position) > SAME_POSE:
        raise InputError(f"{contact.effector} is not where the first stance has it")
    return first.model_copy(update={"end": contact.end})


def _on_terrain(scenario: Scenario, contact: Contact) -> Contact:
    limb = scenario.robot.effectors[contact.effector]
    footprint = Footprint(limb, np.array(contact.position), contact.rotation)
    near = next(regions_near(scenario.terrain, [footprint]))
    friction = friction_under(footprint, near, scenario.friction, chosen=True)
    if friction is None:
        raise InputError(
            f"at {contact.start:.4g} s {contact.effector} does not lie flat and whole on terrain "
            "that allows it"
        )
    named = dict(zip(region_names(scenario.terrain), scenario.terrain, strict=True)).get(
        contact.region or ""
    )
    own = named and friction_under(footprint, [named], scenario.friction, chosen=True)
    # It may move only on a region that bears all of it.
    settled = {"friction": friction, "region": None} if own is None else {"friction": own}
    return contact.model_copy(update=settled | {"adjust": None})


def _check_steps(scenario: Scenario, contacts: list[Contact]) -> None:
    feet = [name for name, limb in scenario.robot.effectors.items() if limb.kind == "foot"]
    latest = {contact.effector: contact for contact in scenario.contacts}
    for _, landed in groupby(contacts, key=lambda contact: contact.start):
        together = {contact.effector: contact for contact in landed if contact.effector in feet}
        latest |= together
        for contact in together.values() if len(feet) == 2 else ():
            stance = latest.get(feet[1 - feet.index(contact.effector)])
            give = _COARSE * scenario.robot.com_height * (contact.region is not None)
            if stance and contact.start:
                move = np.subtract(contact.position, stance.position)
                yaw, onto = float(yaw_of(stance.rotation)), float(yaw_of(contact.rotation))
                if cause := step_excess(
                    scenario.robot, contact.effector, move, yaw, onto - yaw, give
                ):
                    raise InputError(f"at {contact.start:.4g} s {cause}")
