"""The regions that each open contact of a window might take."""

from dataclasses import dataclass

import numpy as np

from rtplan._core.polygons import clip
from rtplan.contacts.phases import Slot, stance_of
from rtplan.contacts.walker import turned
from rtplan.contacts.window import Window
from rtplan.model.angles import Array, cross
from rtplan.model.robot import outward
from rtplan.schedule.polygons import sole_corners

MOST_CANDIDATES = 12
_MOST_FOR_A_HAND = 4
_ANGLES = np.linspace(0, 2 * np.pi, 12, endpoint=False)
COMPASS: Array = np.vstack(
    (np.column_stack((np.cos(_ANGLES), np.sin(_ANGLES), 0 * _ANGLES)), (0, 0, 1), (0, 0, -1))
)


@dataclass(eq=False)
class Candidate:
    region: int | None
    """None for the contact that an optional effector already holds."""
    frame: Array
    """Before any turn about the normal."""
    friction: float
    outline: Array
    """The vertices of a polygon that holds every position that the contact could have there."""


def find_candidates(
    window: Window, turns: dict[int, Array], pinned: frozenset[int]
) -> dict[int, list[Candidate]]:
    """By slot. `turns` holds the cosines and sines that a slot's turn lies between."""
    found = {}
    for index, slot in enumerate(window.slots):
        if slot.optional:
            found[index] = _for_touch(window, slot)
        elif slot.step is not None:
            found[index] = _for_step(window, slot, turns[index], slot.step in pinned)
    pairs = [
        (i, stance)
        for i in turns
        if (stance := stance_of(window.walker, window.slots, i)) is not None
    ]
    for landing, stance in pairs:
        _narrow(window, found, landing, stance)
    for landing, stance in reversed(pairs):
        if stance in found:
            _narrow(window, found, stance, landing)
    for index in turns:
        together = window.walker.movers(window.slots[index].step or 0)
        del found[index][max(MOST_CANDIDATES // len(together), 2) :]
    return found


def _for_step(window: Window, slot: Slot, turns: Array, pinned: bool) -> list[Candidate]:
    """The route's region first, then the others by their distance."""
    ground, walker, home = window.ground, window.walker, slot.nominal.position
    regions = np.array([slot.nominal.region])
    if not pinned:
        regions = ground.near(walker.regions[slot.effector], home, 2 * walker.max_length)
        # A robot that is moving may need to land where it would come to rest.
        scenario = window.scenario
        lean = np.array(scenario.initial.linear_momentum) / scenario.robot.mass
        lean *= np.sqrt(walker.height / scenario.gravity)
        distance = np.minimum(
            *(np.linalg.norm(ground.nearest(regions, p) - p, axis=1) for p in (home, home + lean))
        )
        distance[regions == slot.nominal.region] = -1
        regions = regions[np.argsort(distance, kind="stable")[: 4 * MOST_CANDIDATES]]
    sole = sole_corners(walker.limbs[slot.effector])
    # Between two of these turns, a corner strays by less than the allowance.
    between = np.interp(np.arange(4 * len(turns) - 3) / 4, np.arange(len(turns)), turns)
    corners = (sole @ (1, 1j))[None] * between[:, None]
    allowance = abs(corners[1:] - corners[:-1]).max(initial=0) / 2
    box = np.column_stack(
        (-COMPASS, COMPASS @ home + 3 * max(walker.max_length, walker.max_height))
    )
    found = []
    for region, frame in zip(
        regions, ground.frames(regions, np.full(len(regions), slot.nominal.yaw)), strict=True
    ):
        edges = ground.edges_of(region).copy()
        inward = edges[:, :3] @ frame[:, :2] @ (1, -1j)
        edges[:, 3] += (inward[:, None, None] * corners).real.min(axis=2).max(axis=1) + allowance
        outline = clip(_plane(window, region, home), np.vstack((edges, box)))
        if len(outline):
            found.append(Candidate(int(region), frame, ground.friction[region], outline))
    return found


def _plane(window: Window, region: int, near: Array) -> Array:
    """A square in the region's plane that is larger than any step."""
    polygon = window.ground.polygons[region]
    centre = near - polygon.normal * (polygon.normal @ (near - polygon.vertices[0]))
    along = 20 * window.walker.height * polygon.inward[0]
    across = cross(polygon.normal, along)
    return np.asarray(centre + np.array([along, across, -along, -across]))


def _for_touch(window: Window, slot: Slot) -> list[Candidate]:
    """A touch is not turned by the solver: it faces ahead if it fits so, or follows an edge."""
    ground, walker, home = window.ground, window.walker, slot.nominal.position
    limb, found = walker.limbs[slot.effector], []
    earlier = [s for s in window.slots if s.effector == slot.effector and s.start <= slot.start]
    if held := window.start.stance.get(slot.effector):
        if len(earlier) == (slot.step or 0) - window.start.step + 1:
            found.append(Candidate(None, held.rotation, held.friction, held.position[None]))
        if slot.start == 0:
            return found
    shoulder = home + turned(limb.offset - walker.rest[slot.effector], slot.nominal.yaw)
    regions = ground.near(
        walker.regions[slot.effector], shoulder, limb.max_reach + 0.25 * walker.height
    )
    ahead, sole = np.full(len(regions), slot.nominal.yaw), sole_corners(limb)
    aligned = ground.aligned_yaws(regions, ahead)
    yaws, places = ahead, ground.nearest(regions, home, ahead, sole)
    for other in (aligned, aligned + np.pi / 2):
        if (misfits := np.isnan(places[:, 0])).any():
            yaws = np.where(misfits, other, yaws)
            places[misfits] = ground.nearest(regions[misfits], home, other[misfits], sole)
    in_reach = np.linalg.norm(places - shoulder, axis=1) <= limb.max_reach + 0.1 * walker.height
    # A hand does not reach across the body.
    sideways = turned(places - shoulder, -slot.nominal.yaw)[:, 1] + limb.offset[1]
    in_reach &= outward(limb) * sideways > -0.1 * walker.height
    order = np.argsort(np.linalg.norm(places - home, axis=1))
    order = order[in_reach[order]][:_MOST_FOR_A_HAND]
    for region, frame in zip(
        regions[order], ground.frames(regions[order], yaws[order]), strict=True
    ):
        edges = ground.edges_of(region).copy()
        edges[:, 3] += (edges[:, :3] @ frame[:, :2] @ sole.T).min(axis=1)
        if len(outline := clip(_plane(window, region, home), edges)):
            found.append(Candidate(int(region), frame, ground.friction[region], outline))
    return found


def _narrow(window: Window, found: dict[int, list[Candidate]], slot: int, other: int) -> None:
    """Drops the parts of a slot's regions that are more than a step from all of the other's."""
    walker, anchor = window.walker, window.slots[other]
    outlines = (
        [c.outline for c in found[other]] if other in found else [anchor.nominal.position[None]]
    )
    if not outlines:
        return
    reach = [walker.limits.max_length, walker.limits.max_height]
    room = np.repeat([np.inf if r is None else r + 1e-5 for r in reach], [len(COMPASS) - 2, 2])
    limits = np.column_stack((-COMPASS, (np.vstack(outlines) @ COMPASS.T).max(axis=0) + room))
    side = outward(walker.limbs[window.slots[slot].effector])
    if other not in found and side and walker.limits.min_width is not None:
        out = turned(np.array([0.0, side, 0.0]), anchor.nominal.yaw)
        limits = np.vstack((limits, (*out, -out @ outlines[0][0] - walker.limits.min_width)))
    limits = limits[np.isfinite(limits[:, 3])]
    for candidate in found[slot]:
        candidate.outline = clip(candidate.outline, limits)
    found[slot] = [candidate for candidate in found[slot] if len(candidate.outline)]
