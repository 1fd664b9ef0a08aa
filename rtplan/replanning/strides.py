"""Strides: the pieces of a motion between stances at which the robot could stop."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Self

import numpy as np

from rtplan.model.angles import Array, rotation_from_quaternion
from rtplan.model.contact import Contact
from rtplan.model.limits import SAME_INSTANT, SLIVER
from rtplan.model.poses import Shift, quaternion_of
from rtplan.model.robot import Robot
from rtplan.model.terrain import Region
from rtplan.model.values import Quaternion
from rtplan.schedule.polygons import box, edges_in

_BOX = np.array([[1.0, 0.0], [-1.0, 0.0], [0.0, 1.0], [0.0, -1.0]])
_serials = count()


@dataclass(eq=False, kw_only=True)
class Foothold:
    """One contact of a foot or a hand. Times are seconds on the planner's clock."""

    effector: str
    start: float
    end: float = math.inf
    """Finite only if it lifts within the stride in which it lands."""
    nominal: Array
    """Where it was given or chosen."""
    position: Array
    """Where the latest plan has it, or where it was measured."""
    quaternion: Quaternion
    friction: float
    area: Array | None = None
    """How far it may move from `nominal`."""
    coarse: bool = False
    """It was chosen on an approximate model, so it may move until a plan has placed it."""
    landed: float | None = None
    """When it began to bear load. None until the touchdown has been seen."""
    overdue: float | None = None
    """When it should have landed, once it is late."""
    serial: int = field(default_factory=_serials.__next__)

    @classmethod
    def at(cls, effector: str, start: float, position: Array, turn: Array, friction: float) -> Self:
        return cls(
            effector=effector,
            start=start,
            nominal=position,
            position=position,
            quaternion=quaternion_of(turn),
            friction=friction,
        )

    @property
    def rotation(self) -> Array:
        return rotation_from_quaternion(*self.quaternion)

    def move(self, shift: Shift) -> None:
        self.nominal, self.position = shift.point(self.nominal), shift.point(self.position)
        self.quaternion = shift.quaternion(self.quaternion)


@dataclass(eq=False)
class Stride:
    lifts: dict[str, float]
    """When limbs of the stance before it lift."""
    footholds: list[Foothold]
    """In order of landing."""

    def switches(self) -> list[float]:
        times = [*self.lifts.values()]
        for new in self.footholds:
            times += (new.start, new.end) if new.end < math.inf else (new.start,)
        return times

    @property
    def leaves(self) -> float:
        return min(self.switches())

    @property
    def arrives(self) -> float:
        return max(self.switches())

    def lifts_as(self, other: "Stride") -> bool:
        return self.lifts.keys() == other.lifts.keys() and all(
            abs(time - other.lifts[name]) <= SAME_INSTANT for name, time in self.lifts.items()
        )

    def delay(self, by: float, since: float = -math.inf) -> None:
        """Moves the switches from `since` on."""
        since -= SAME_INSTANT
        self.lifts = {name: time + by * (time >= since) for name, time in self.lifts.items()}
        for foothold in self.footholds:
            foothold.start += by * (foothold.start >= since)
            foothold.end += by * (foothold.end >= since)

    def copy(self) -> "Stride":
        fresh = [replace(foothold, serial=next(_serials)) for foothold in self.footholds]
        return Stride(dict(self.lifts), fresh)

    def stance_after(self, before: Mapping[str, Foothold]) -> dict[str, Foothold]:
        stance = {name: held for name, held in before.items() if name not in self.lifts}
        return stance | {new.effector: new for new in self.footholds if math.isinf(new.end)}


def foothold_of(
    contact: Contact, robot: Robot, friction: float, regions: Mapping[str, Region]
) -> Foothold:
    """It may move within its `adjust` and its region, whichever it has."""
    position, rotation = np.array(contact.position), contact.rotation
    grip = friction if contact.friction is None else contact.friction
    foothold = Foothold.at(contact.effector, contact.start, position, rotation, grip)
    foothold.end = math.inf if contact.end is None else contact.end
    areas = [] if contact.adjust is None else [box(*contact.adjust)]
    if contact.region is not None:
        limb = robot.effectors[contact.effector]
        inside = edges_in(regions[contact.region].polygon, limb, position, rotation)
        # A sole that was given overhanging may stay so.
        inside[:, 2] = np.maximum(inside[:, 2], SLIVER)
        areas.append(inside)
    if areas:
        foothold.area = np.concatenate(areas)
    return foothold


def split(
    footholds: Sequence[Foothold], robot: Robot, now: float
) -> tuple[dict[str, Foothold], list[Stride]]:
    """The stance at `now` and the strides after it. Takes the footholds over.

    A last stride that would leave the robot touching nothing is left out.
    """
    stance = {held.effector: held for held in footholds if held.start <= now + SAME_INSTANT}
    last_landing = {new.effector: new.start for new in sorted(footholds, key=_start)}
    feet = [name for name in last_landing if robot.effectors[name].kind == "foot"]
    touching, strides, stride = dict(stance), [], Stride({}, [])
    for time, lands, foothold in _switches(footholds, now):
        if not lands:
            if touching.get(foothold.effector) is foothold:
                del touching[foothold.effector]
            if foothold not in stride.footholds:
                stride.lifts[foothold.effector], foothold.end = time, math.inf
            continue
        touching[foothold.effector] = foothold
        stride.footholds.append(foothold)
        swinging = any(name not in touching and last_landing[name] > time - 1e-9 for name in feet)
        if len(touching) >= min(2, len(last_landing)) and not swinging:
            strides.append(stride)
            stride = Stride({}, [])
    if touching and (stride.lifts or stride.footholds):
        strides.append(stride)
    else:
        for stays in (*stance.values(), *(new for done in strides for new in done.footholds)):
            if stays.end > (strides[-1].arrives if strides else now):
                stays.end = math.inf
    return stance, strides


def _start(foothold: Foothold) -> float:
    return foothold.start


def _switches(footholds: Sequence[Foothold], now: float) -> Iterator[tuple[float, bool, Foothold]]:
    """In order. Of one instant, landings come first, but after the same limb's own lift-off."""
    landings = {(new.effector, round(new.start, 6)) for new in footholds}
    events = []
    for foothold in footholds:
        if foothold.start > now + SAME_INSTANT:
            events.append((foothold.start, foothold.start, True, foothold))
        if math.isfinite(foothold.end):
            own = (foothold.effector, round(foothold.end, 6)) in landings
            order = foothold.end + (-SAME_INSTANT if own else SAME_INSTANT)
            events.append((order, foothold.end, False, foothold))
    return (event[1:] for event in sorted(events, key=lambda event: event[0]))
