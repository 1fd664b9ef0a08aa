"""Checks contacts that another process proposes for the first steps of a gait."""

import math
from collections.abc import Sequence

import numpy as np

from rtplan.errors import InputError
from rtplan.model.angles import yaw_of
from rtplan.model.complaints import Invalid
from rtplan.model.contact import Contact, check_sequence
from rtplan.model.gait import Gait
from rtplan.model.scenario import Scenario, region_names
from rtplan.verification.excerpt import step_excess
from rtplan.verification.ground import Footprint, friction_under, regions_near
from rtplan.verification.schedule import SAME_POSE, SAME_TIME

# Contact selection approximates sines and cosines, so its steps may pass their limits by this many
# CoM heights. The plan moves them within their regions, and is held to the true limits.
_COARSE = 0.025


def check_proposal(scenario: Scenario, steps: int, proposed: Sequence[Contact]) -> list[Contact]:
    """The contacts, with the friction and region that the terrain really gives them.

    Raises `InputError` unless they keep to the gait, the terrain and the robot's step limits.
    """
    gait = scenario.gait
    assert gait is not None
    last = steps * gait.step_time
    contacts = [
        contact.model_copy(update={"end": None})
        if (contact.end or 0) > last - SAME_TIME
        else contact
        for contact in sorted(proposed, key=lambda contact: contact.start)
    ]
    try:
        check_sequence(contacts)
    except Invalid as error:
        raise InputError(str(error)) from None
    given = {contact.effector: contact for contact in scenario.contacts}
    for contact in contacts:
        if contact.effector not in given and contact.effector not in (*gait.order, *gait.optional):
            raise InputError(f"{contact.effector} is not in the gait")
    for name in {*given, *gait.order, *gait.optional}:
        own = [contact for contact in contacts if contact.effector == name]
        _check_timing(gait, steps, name, name in given, own)
    checked = [
        _on_terrain(scenario, contact) if contact.start else _as_given(given, contact)
        for contact in contacts
    ]
    _check_steps(scenario, checked)
    return checked


def _check_timing(gait: Gait, steps: int, name: str, stands: bool, own: list[Contact]) -> None:
    period, moves = (
        gait.step_time,
        [j for j in range(steps) if gait.order[j % len(gait.order)] == name],
    )
    times = [time for c in own for time in (c.start, c.end) if time is not None]
    if name in gait.optional:
        switches = [j * period + t for j in range(steps + 1) for t in (0, gait.double_support)]
        right = all(min(abs(time - s) for s in switches[:-1]) <= SAME_TIME for time in times)
        # One of the first stance that has no contact at time 0 lets go at once.
        right &= stands or not (own and own[0].start == 0)
    else:
        expected = [t for j in moves for t in (j * period + gait.double_support, (j + 1) * period)]
        expected = [0.0, *expected] if stands else expected[1:]
        right = len(times) == len(expected) and np.allclose(times, expected, 0, SAME_TIME)
    if not right:
        raise InputError(f"{name} does not keep to the gait's timing")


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
    latest: dict[str, Contact] = {}
    for contact in contacts:
        if len(feet) == 2 and contact.effector in feet:
            stance = latest.get(feet[1 - feet.index(contact.effector)])
            give = _COARSE * scenario.robot.com_height * (contact.region is not None)
            if stance and contact.start:
                move = np.subtract(contact.position, stance.position)
                yaw, onto = float(yaw_of(stance.rotation)), float(yaw_of(contact.rotation))
                if cause := step_excess(
                    scenario.robot, contact.effector, move, yaw, onto - yaw, give
                ):
                    raise InputError(f"at {contact.start:.4g} s {cause}")
            latest[contact.effector] = contact
