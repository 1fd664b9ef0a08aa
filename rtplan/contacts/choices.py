"""The discrete decisions of a window. Each takes exactly one of its options.

`rows(options)` holds whichever of those options is taken, and for a single option it is that
option's whole meaning. Gurobi ties each single option to a binary; the search narrows the sets.
Rows are dense over the window's reserved variables, with the constant last, and dimensionless.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rtplan._core.rows import Kind
from rtplan.contacts.candidates import COMPASS
from rtplan.model.angles import Array, cross
from rtplan.momentum.tables import MOST_GRIP

Block = tuple[Kind, Array]
OptionSet = tuple[int, ...]

# Thickness of a hull of coplanar regions: interior-point methods need an inside.
_THICKNESS = 1e-5
_WIDEST_CONE = math.atan(MOST_GRIP)
# A touch with less `load` bears nothing.
LOADED = 1e-3


@dataclass(frozen=True, eq=False)
class Site:
    """A place that a contact may take."""

    frame: Array
    friction: float
    outline: Array
    blocks: tuple[Block, ...]
    """Put the contact there."""


@dataclass(frozen=True, eq=False)
class Cone:
    """Holds the friction cones of some sites. Its axis is the frame's z."""

    frame: Array
    friction: float
    most_along_axis: float = 1.0
    least_along_axis: float = 1.0
    """Of the force along the axis, per unit of normal force at any of the sites."""


class Choice(ABC):
    slot: int
    size: int

    @abstractmethod
    def rows(self, options: OptionSet) -> list[Block]: ...

    @abstractmethod
    def misfits(self, x: Array, options: OptionSet) -> Array:
        """How far a relaxed answer, with a 1 appended, is from each option."""

    @abstractmethod
    def urgency(self, x: Array, options: OptionSet) -> float:
        """How much the relaxed answer seems to gain from this choice being open."""

    @abstractmethod
    def split(self, x: Array, options: OptionSet) -> tuple[OptionSet, OptionSet]:
        """Two parts, the one with the nearest option first."""

    def nearest(self, x: Array, options: OptionSet) -> int:
        return options[int(self.misfits(x, options).argmin())] if len(options) > 1 else options[0]


def _holding_cone(sites: Sequence[Site]) -> Cone | None:
    if len(sites) == 1:
        return Cone(sites[0].frame, sites[0].friction)
    normals = np.array([site.frame[:, 2] for site in sites])
    friction = np.array([site.friction for site in sites])
    axis = normals.min(axis=0) + normals.max(axis=0)
    axis /= max(np.linalg.norm(axis), 1e-9)
    tilt = np.arccos(np.clip(normals @ axis, -1, 1))
    if (opening := (tilt + np.arctan(friction)).max()) > _WIDEST_CONE:
        return None
    along = cross(np.eye(3)[abs(axis).argmin()], axis)
    along /= np.linalg.norm(along)
    return Cone(
        np.column_stack((along, cross(axis, along), axis)),
        math.tan(opening),
        (np.cos(tilt) + friction * np.sin(tilt)).max(),
        (np.cos(tilt) - friction * np.sin(tilt)).min(),
    )


class RegionChoice(Choice):
    """Which site a contact takes: the paper's H."""

    def __init__(self, slot: int, position: Array, sites: Sequence[Site]) -> None:
        self.slot, self.position, self.sites, self.size = slot, position, sites, len(sites)
        # No row of a site is positive where the contact fits it.
        breaches = [
            np.vstack(
                [-rows for _, rows in site.blocks]
                + [rows for kind, rows in site.blocks if kind == Kind.ZERO]
            )
            for site in sites
        ]
        self._breaches = np.vstack([np.empty((0, position.shape[1])), *breaches])
        self._starts = np.cumsum([0, *map(len, breaches)])[:-1]
        self._cones: dict[OptionSet, Cone | None] = {}

    def rows(self, options: OptionSet) -> list[Block]:
        if len(options) == 1:
            return list(self.sites[options[0]].blocks)
        # The sites' convex hull, bounded from outside in a few telling directions.
        points = np.vstack([self.sites[option].outline for option in options])
        axes = np.linalg.svd(points - points.mean(axis=0))[2]
        normals = np.array([self.sites[option].frame[:, 2] for option in options[:4]])
        directions = np.vstack((COMPASS, axes, -axes, normals, -normals))
        directions = directions[~np.triu(directions @ directions.T > 1 - 1e-9, 1).any(axis=0)]
        rows = -directions @ self.position
        rows[:, -1] += (points @ directions.T).max(axis=0) + _THICKNESS
        return [(Kind.NONNEGATIVE, rows)]

    def cone(self, options: OptionSet) -> Cone | None:
        """None if no cone holds them all."""
        if options not in self._cones:
            self._cones[options] = _holding_cone([self.sites[option] for option in options])
        return self._cones[options]

    def misfits(self, x: Array, options: OptionSet) -> Array:
        return np.maximum.reduceat(self._breaches @ x, self._starts)[list(options)]

    def urgency(self, x: Array, options: OptionSet) -> float:
        # Even where the position fits, the cone may be too wide.
        return float(self.misfits(x, options).min()) + 1e-3

    def split(self, x: Array, options: OptionSet) -> tuple[OptionSet, OptionSet]:
        """Between the sites on either side of the relaxed position, so that both parts lose it."""
        best = self.nearest(x, options)
        toward = {o: self.sites[o].outline.mean(axis=0) - self.position @ x for o in options}
        near = tuple(o for o in options if o == best or toward[o] @ toward[best] > 0)
        if len(near) == len(options) or self.misfits(x, (best,))[0] < 1e-3:
            near = (best,)
        return near, tuple(option for option in options if option not in near)


class TouchChoice(RegionChoice):
    """Whether an optional effector touches for a step, and where: the paper's J and H.

    The last option is to stay off. `touch` is the row of the variable that is 1 if it touches.
    """

    def __init__(
        self,
        slot: int,
        position: Array,
        sites: Sequence[Site],
        touch: Array,
        stays: Sequence[Block],
        *,
        effector: str,
        step: int,
        price: float,
    ) -> None:
        super().__init__(slot, position, sites)
        self.effector, self.step, self.price = effector, step, price
        self.off, self.size, self._touch = len(sites), len(sites) + 1, touch
        touching = touch.copy()
        touching[-1] -= 1
        self._on = [(Kind.ZERO, touching[None]), *stays]

    def load(self, x: Array) -> float:
        """While it is open: the share of its greatest force that it needs."""
        return float(self._touch @ x)

    def rows(self, options: OptionSet) -> list[Block]:
        if self.off not in options:
            return super().rows(options) + self._on
        return [(Kind.ZERO, self._touch[None])] if len(options) == 1 else []

    def cone(self, options: OptionSet) -> Cone | None:
        return super().cone(tuple(option for option in options if option != self.off))

    def misfits(self, x: Array, options: OptionSet) -> Array:
        """A hand that bears any load is taken to be needed."""
        sites = np.maximum.reduceat(self._breaches @ x, self._starts) + 1e-6
        return np.append(sites, 1e3 * (self.load(x) > LOADED))[list(options)]

    def urgency(self, x: Array, options: OptionSet) -> float:
        if self.off not in options:
            return super().urgency(x, options)
        if len(options) > 1 and self.cone(options) is None:
            return 2.0  # its force is free, so the answer says nothing about touching
        return min(10 * self.load(x), 1.0) + 1e-6

    def split(self, x: Array, options: OptionSet) -> tuple[OptionSet, OptionSet]:
        if self.off not in options:
            return super().split(x, options)
        on, off = options[:-1], options[-1:]
        if self.cone(on) is None:
            return (*on[:1], *off), on[1:]
        return (off, on) if self.nearest(x, options) == self.off else (on, off)


class YawChoice(Choice):
    """On which chord of the unit circle a contact's turn lies: the paper's S and C.

    `turn` has the rows of the angle, its cosine and its sine. Option i runs from `angles[i]` to
    `angles[i + 1]`.
    """

    def __init__(self, slot: int, turn: Array, angles: Array) -> None:
        self.slot, self.turn, self.angles, self.size = slot, turn, angles, len(angles) - 1

    def rows(self, options: OptionSet) -> list[Block]:
        angles = self.angles[options[0] : options[-1] + 2]
        corners = np.column_stack((angles, np.cos(angles), np.sin(angles)))
        slopes = np.diff(corners, axis=0) / np.diff(angles)[:, None]
        chords = [np.array([(-slope[1], 1, 0), (-slope[2], 0, 1)]) for slope in slopes]
        if len(options) == 1:
            on_chord = self._bounded(chords[0], corners, 0.0)
            return [
                (Kind.ZERO, on_chord),
                (Kind.NONNEGATIVE, self._bounded(np.array([(1, 0, 0), (-1, 0, 0)]), corners, 0.0)),
            ]
        span = (corners[-1] - corners[0]) / (angles[-1] - angles[0])
        directions = np.vstack(
            (
                [(1, 0, 0), (-1, 0, 0), (span[1], -1, 0), (span[2], 0, -1), (-span[2], 0, 1)],
                [chord[0] for chord in chords],
            )
        )
        return [(Kind.NONNEGATIVE, self._bounded(directions, corners, _THICKNESS))]

    def _bounded(self, directions: Array, corners: Array, margin: float) -> Array:
        """Rows that keep the turn from going further in each direction than the corners do."""
        rows = -directions @ self.turn
        rows[:, -1] += (corners @ directions.T).max(axis=0) + margin
        return rows

    def misfits(self, x: Array, options: OptionSet) -> Array:
        middles = (self.angles[:-1] + self.angles[1:]) / 2
        return np.asarray(abs(middles[list(options)] - self.turn[0] @ x))

    def urgency(self, x: Array, options: OptionSet) -> float:
        """By how much the sole has shrunk, which only matters once the regions are settled."""
        return 1e-2 * max(1 - math.hypot(*self.turn[1:] @ x), 0.0) + 1e-5

    def split(self, x: Array, options: OptionSet) -> tuple[OptionSet, OptionSet]:
        inner = self.angles[options[0] + 1 : options[-1] + 1]
        cut = 1 + int(abs(inner - self.turn[0] @ x).argmin())
        parts = options[:cut], options[cut:]
        return parts if self.nearest(x, options) in parts[0] else (parts[1], parts[0])
