"""Checks contacts that the planner chose: their timing, their places and the steps between them."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from rtplan.model.angles import Array, yaw_of
from rtplan.model.gait import Gait, GaitTiming
from rtplan.model.scenario import Scenario
from rtplan.model.trajectory import Trajectory
from rtplan.schedule.pacing import may_slow, to_gait
from rtplan.verification.findings import SAME_POSE, SAME_TIME, Findings
from rtplan.verification.ground import Footprint, friction_under, regions_near

STEP_TOLERANCE = 1e-4
YAW_TOLERANCE = 1e-3
HEADING_TOLERANCE = 0.02

Mask = NDArray[np.bool_]


def steps_taken(gait: Gait, landings: Iterable[tuple[str, float]], most: int) -> int:
    """Up to the last of these landings, each an effector and a time."""
    timing = GaitTiming.of(gait)
    last = max((time for name, time in landings if name not in gait.optional), default=0.0)
    return next((j for j in range(most) if not timing.step(j).land <= last + SAME_TIME), most)


def check_chosen(scenario: Scenario, gait: Gait, plan: Trajectory, findings: Findings) -> Array:
    """Returns the contacts' friction, (N, E)."""
    lands = plan.active.copy()
    lands[1:] &= ~plan.active[:-1]
    # For each row in contact, the row in which that contact began.
    began = np.maximum.accumulate(np.where(lands, np.arange(len(lands))[:, None], 0))
    _check_first_stance(scenario, plan, findings)
    _check_timing(scenario, gait, plan, findings)
    _check_frames(plan, began, findings)
    _check_steps(scenario, plan, lands, began, findings)
    _check_final_heading(scenario, plan, findings)
    friction = _check_ground(scenario, plan, lands, findings)
    return np.take_along_axis(friction, began, axis=0)


def _check_first_stance(scenario: Scenario, plan: Trajectory, findings: Findings) -> None:
    position, rotation = plan.position[0].copy(), plan.rotation[0].copy()
    added = plan.active[:1].copy()
    for contact in scenario.contacts:
        limb = plan.effectors.index(contact.effector)
        position[limb], rotation[limb], added[0, limb] = contact.position, contact.rotation, False
    moved = (abs(position - plan.position[0]) > SAME_POSE).any(axis=1)
    moved |= (abs(rotation - plan.rotation[0]) > SAME_POSE).any(axis=(1, 2))
    findings.forbid(moved & plan.active[:1], plan.time, "is not where the first stance has it")
    findings.forbid(added, plan.time, "touches at once, but is not in the first stance")


def _check_timing(scenario: Scenario, gait: Gait, plan: Trajectory, findings: Findings) -> None:
    active, time = plan.active, plan.time
    timing, middle = GaitTiming.of(gait), (time[:-1] + time[1:]) / 2
    switches = time[:-1][np.append(True, (active[1:] != active[:-1]).any(axis=1))]
    if may_slow(scenario) and (back := to_gait(switches, gait, gait.steps or 0)):
        hurried = np.diff(back.old) < np.diff(back.new) - 2 * SAME_TIME
        findings.forbid(hurried, switches[1:], "a contact switches sooner than by the gait")
        middle = back.apply(middle)
    steps = [timing.step(number) for number in range(gait.steps or 0)]
    # The final stand is one step, however long.
    step = np.searchsorted([each.land for each in steps], middle)
    swings = np.zeros_like(active)
    for movers, *span in steps:
        swings[slice(*middle.searchsorted(span)), [*map(plan.effectors.index, movers)]] = True

    standing = {contact.effector for contact in scenario.contacts}
    optional = np.array([name in gait.optional for name in plan.effectors])
    placed = np.logical_or.accumulate(swings) | [name in standing for name in plan.effectors]
    missing = placed & ~swings & ~optional & ~active
    findings.forbid(missing, time, "should be in contact by the gait, and is not")
    extra = active & (swings | ~(placed | optional))
    findings.forbid(extra, time, "is in contact, and by the gait should not be")

    if optional.any():
        opens = np.diff(step, prepend=-1) != 0
        switches = (active[1:] != active[:-1]) & ~opens[1:, None] & ~swings[1:]
        findings.forbid(switches & optional, time[1:], "touches for only part of a step")
        if gait.max_touches is not None:
            over = (active & opens[:, None]).cumsum(axis=0) > gait.max_touches
            fault = f"touches for more steps than max_touches ({gait.max_touches})"
            findings.forbid(over & optional, time, fault)


def _check_frames(plan: Trajectory, began: NDArray[np.intp], findings: Findings) -> None:
    """Measured from the landing, so that a contact cannot creep."""
    landing, rotation = (began, np.arange(len(plan.effectors))), plan.rotation
    slid = (abs(plan.position - plan.position[landing]) > SAME_POSE / 2).any(axis=2)
    slid |= (abs(rotation - rotation[landing]) > SAME_POSE / 2).any(axis=(2, 3))
    findings.forbid(slid & plan.active, plan.time, "moves without letting go")
    square = (abs(rotation.swapaxes(2, 3) @ rotation - np.eye(3)) <= SAME_POSE).all(axis=(2, 3))
    proper = square & (np.linalg.det(rotation) > 0)
    findings.forbid(plan.active & ~proper, plan.time, "has a frame that is no rotation")


def _check_steps(
    scenario: Scenario, plan: Trajectory, lands: Mask, began: NDArray[np.intp], findings: Findings
) -> None:
    """A biped's new footsteps, each seen from the other foot's latest foothold."""
    limits, limbs = scenario.robot.step, [scenario.robot.effectors[n] for n in plan.effectors]
    feet = np.flatnonzero([limb.kind == "foot" for limb in limbs])
    if limits is None or len(feet) != 2:
        return
    # A foot that has yet to touch has no foothold to measure from.
    row, which = np.nonzero(
        (lands[:, feet] & plan.active.cumsum(axis=0)[:, feet[::-1]].astype(bool))[1:]
    )
    time, foot, other = plan.time[row + 1], feet[which], feet[1 - which]
    landing, stance = (row + 1, foot), (began[row + 1, other], other)
    move, yaw = plan.position[landing] - plan.position[stance], yaw_of(plan.rotation[stance])
    turn = _angle_between(yaw_of(plan.rotation[landing]), yaw)
    for name, size, most, tolerance in (
        ("max_length", np.hypot(move[:, 0], move[:, 1]), limits.max_length, STEP_TOLERANCE),
        ("max_height", abs(move[:, 2]), limits.max_height, STEP_TOLERANCE),
        ("max_yaw", turn, limits.max_yaw, YAW_TOLERANCE),
    ):
        if most is not None:
            limit = np.full(len(time), most)
            findings.limit(name, limit - size, limit, time, foot, tolerance=tolerance)
    if limits.min_width is not None:
        outward = np.array([{"left": 1, "right": -1, None: 0}[limb.side] for limb in limbs])[foot]
        width = outward * (np.cos(yaw) * move[:, 1] - np.sin(yaw) * move[:, 0])
        sided = outward != 0
        limit, where = np.full(sided.sum(), limits.min_width), (time[sided], foot[sided])
        margin = width[sided] - limit
        findings.limit("min_width", margin, limit, *where, tolerance=STEP_TOLERANCE)


def _check_final_heading(scenario: Scenario, plan: Trajectory, findings: Findings) -> None:
    if scenario.goal.heading is not None:
        limit = np.array([HEADING_TOLERANCE])
        off = _angle_between(plan.heading[-1:], scenario.goal.heading)
        findings.limit("heading", limit - off, limit, plan.time[-1:])


def _angle_between(first: Array, second: Array | float) -> Array:
    return abs((first - second + np.pi) % (2 * np.pi) - np.pi)


def _check_ground(scenario: Scenario, plan: Trajectory, lands: Mask, findings: Findings) -> Array:
    """Returns the friction of each contact in the row where it lands."""
    given = {contact.effector: contact.friction for contact in scenario.contacts}
    friction, unsupported = np.full(lands.shape, scenario.friction), np.zeros_like(lands)
    places = np.argwhere(lands).tolist()
    prints = [
        Footprint(
            effector := scenario.robot.effectors[plan.effectors[limb]],
            plan.position[row, limb],
            plan.rotation[row, limb],
            effector.edge_margin if row > 0 else 0.0,
        )
        for row, limb in places
    ]
    nearby = regions_near(scenario.terrain, prints)
    for (row, limb), footprint, regions in zip(places, prints, nearby, strict=True):
        grip = given.get(plan.effectors[limb]) if row == 0 else None
        if grip is None:
            grip = friction_under(footprint, regions, scenario.friction, chosen=row > 0)
        if grip is not None:
            friction[row, limb] = grip
        elif row > 0:
            unsupported[row, limb] = True
    findings.forbid(unsupported, plan.time, "does not lie flat and whole on terrain that allows it")
    return friction
