"""One effector resting on one spot for a span of time."""

import math
from collections.abc import Sequence
from functools import lru_cache

from pydantic import model_validator
from typing_extensions import Self

from rtplan.model.angles import (
    FULL_TURN,
    Array,
    check_tilt,
    looks_like_degrees,
    rotation_from_quaternion,
    rotation_from_rpy,
)
from rtplan.model.complaints import Invalid
from rtplan.model.limits import SAME_INSTANT
from rtplan.model.values import ZERO, Name, NonNegative, NonNegativePair, Quaternion, Value, Vector

_ORIENTATIONS = ("rpy", "quaternion_wxyz", "quaternion_xyzw")


class Contact(Value):
    """An effector at rest on a surface. The frame's z is the normal, pointing at the robot."""

    effector: Name
    """One of the robot's effectors."""
    start: NonNegative = 0.0
    """When it lands, s."""
    end: NonNegative | None = None
    """When it lifts off, s. Default: never."""
    position: Vector
    """Origin of the contact frame, m."""
    rpy: Vector | None = None
    """Turns about the fixed x, y and z, rad. Default: level."""
    quaternion_wxyz: Quaternion | None = None
    """In place of `rpy`, scalar first."""
    quaternion_xyzw: Quaternion | None = None
    """In place of `rpy`, scalar last."""
    friction: NonNegative | None = None
    """Default: the scenario's."""
    adjust: NonNegativePair | None = None
    """How far replanning may move it along its own x and y, m."""
    region: Name | None = None
    """The terrain region that it lies on."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.end is not None and self.end <= self.start + 2 * SAME_INSTANT:
            raise Invalid(f"{self.end:g} s is not after start ({self.start:g} s)", "end")
        given = [key for key in _ORIENTATIONS if getattr(self, key) is not None]
        if len(given) > 1:
            raise Invalid(f"the orientation is already given as {given[0]}", given[1])
        if self.rpy is not None:
            check_tilt(self.rpy)
        elif given and (norm := math.hypot(*getattr(self, given[0]))) < 1e-6:
            raise Invalid(f"is no rotation: its length is {norm:g}", given[0])
        return self

    @property
    def rotation(self) -> Array:
        """Contact frame to world. Read-only."""
        if self.quaternion_wxyz is not None:
            return _rotation(*self.quaternion_wxyz)
        if self.quaternion_xyzw is not None:
            x, y, z, w = self.quaternion_xyzw
            return _rotation(w, x, y, z)
        return _rotation(*self.rpy or ZERO)


@lru_cache(256)
def _rotation(*turn: float) -> Array:
    """A cycle of the loop asks for the same few again and again."""
    convert = rotation_from_quaternion if len(turn) == 4 else rotation_from_rpy
    # The cache takes -0.0 for 0.0, so the answer must not tell them apart.
    rotation = convert(*[part + 0.0 for part in turn])
    rotation.setflags(write=False)
    return rotation


def check_sequence(contacts: Sequence[Contact]) -> None:
    """No limb is in two places at once, and a yaw past a full turn got there step by step."""
    latest: dict[str, int] = {}
    lowest_yaw, highest_yaw = 0.0, 0.0
    for index in sorted(range(len(contacts)), key=lambda i: contacts[i].start):
        contact = contacts[index]
        if (before := latest.get(contact.effector)) is not None:
            end = contacts[before].end
            if end is None or end > contact.start + SAME_INSTANT:
                until = "has no end" if end is None else f"lasts until {end:g} s"
                raise Invalid(
                    f"{contact.effector} lands at {contact.start:g} s, which overlaps "
                    f"contacts[{before}]: that one {until}",
                    "contacts",
                    index,
                    "start",
                )
        latest[contact.effector] = index
        yaw = contact.rpy[2] if contact.rpy else 0.0
        if abs(yaw) > FULL_TURN and not lowest_yaw - 1.6 < yaw < highest_yaw + 1.6:
            raise looks_like_degrees(yaw, "contacts", index, "rpy", 2)
        lowest_yaw, highest_yaw = min(lowest_yaw, yaw), max(highest_yaw, yaw)
