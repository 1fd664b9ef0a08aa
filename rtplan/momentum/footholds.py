"""Footholds that the solver may move within their planes, and the step limits between them."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from operator import add, sub

import numpy as np
from numpy.typing import NDArray

from rtplan._core.rows import Kind, Program
from rtplan.model.angles import Array, yaw_of
from rtplan.model.robot import Effector, Robot, StepLimits
from rtplan.model.scenario import Scenario
from rtplan.model.terrain import Polygon
from rtplan.momentum.timeline import Timeline
from rtplan.momentum.units import Units

# Leaves an inside to a limit of zero, m. It is well within verification's tolerance.
_SLIVER = 1e-6
_SHIFTS = np.eye(2, 3)
_OUTWARD = np.array([(-1.0, -1.0), (-1.0, 1.0), (1.0, -1.0), (1.0, 1.0)])


@dataclass(frozen=True, eq=False)
class Area:
    """The shifts s along a contact's own x and y with `normals @ s + room >= 0`, m."""

    normals: Array
    room: Array


def sole_corners(limb: Effector) -> Array:
    """(4, 2) in the contact frame: what must lie inside a region."""
    corners = np.array([(x, y) for x in limb.cop_x for y in limb.cop_y])
    return np.asarray(corners + limb.edge_margin * _OUTWARD)


def area_in(polygon: Polygon, limb: Effector, position: Array, rotation: Array) -> Area:
    """Keeps the whole sole inside the polygon."""
    normals = polygon.inward @ rotation[:, :2]
    sole = (normals @ sole_corners(limb).T).min(axis=1)
    return Area(normals, polygon.inward @ position - polygon.offsets + sole + _SLIVER)


def biped_feet(robot: Robot) -> tuple[str, ...]:
    """The two feet between which `robot.step` holds, or none."""
    feet = tuple(name for name, limb in robot.effectors.items() if limb.kind == "foot")
    return feet if len(feet) == 2 and robot.step is not None else ()


def outward(limb: Effector) -> int:
    """The sign of y on the limb's side."""
    return {"left": 1, "right": -1, None: 0}[limb.side]


def step_rows(
    limits: StepLimits, side: int, move: Array, yaw: float, length: float
) -> Iterator[tuple[Kind, Array]]:
    """A step's limits, given the stance foot's yaw. `length` is the unit of `move`.

    `move` leads from the stance foot to the landing: three affine rows, the constants last.
    """
    x, y, z = move.tolist()

    def constant(value: float) -> list[float]:
        return [*[0.0] * (len(x) - 1), value * (1 / length)]

    if limits.max_length is not None:
        yield Kind.CONE, np.array([constant(limits.max_length), x, y])
    if limits.max_height is not None:
        most = constant(limits.max_height + _SLIVER)
        yield Kind.NONNEGATIVE, np.array([[*map(sub, most, z)], [*map(add, most, z)]])
    if limits.min_width is not None and side:
        cosine, sine = math.cos(yaw), math.sin(yaw)
        width = (side * (cosine * b - sine * a) for a, b in zip(x, y, strict=True))
        yield Kind.NONNEGATIVE, np.array([[*map(sub, width, constant(limits.min_width))]])


class Footholds:
    """Gives each movable contact two of the reserved variables, and their rows."""

    def __init__(
        self, scenario: Scenario, timeline: Timeline, units: Units, areas: Mapping[int, Area]
    ) -> None:
        self._timeline, self._units = timeline, units
        self._first_column = {contact: 2 * place for place, contact in enumerate(areas)}
        self._movable = np.array(list(areas), np.intp)
        self.variables = 2 * len(areas)
        self._blocks: list[tuple[Kind, NDArray[np.int64], Array]] = []
        if not areas:
            return
        stay = math.sqrt(scenario.weights.foothold) * _SHIFTS
        for contact, area in areas.items():
            columns = self._columns(contact)
            inside = np.concatenate((area.normals, area.room[:, None] / units.length), axis=1)
            self._blocks += [(Kind.NONNEGATIVE, columns, inside), (Kind.SQUARES, columns, stay)]
        if biped_feet(scenario.robot):
            self._limit_steps(scenario.robot)

    def _columns(self, *contacts: int) -> NDArray[np.int64]:
        return np.array([self._first_column[c] + i for c in contacts for i in (0, 1)], np.int64)

    def _limit_steps(self, robot: Robot) -> None:
        timeline, length, names = self._timeline, self._units.length, list(robot.effectors)
        one, other = (names.index(name) for name in biped_feet(robot))
        axes, places = timeline.rotation[:, :, :2].tolist(), timeline.position.tolist()
        limbs, yaws = timeline.effector.tolist(), yaw_of(timeline.rotation).tolist()
        for landing, (first, last) in enumerate(timeline.span.T.tolist()):
            if (foot := limbs[landing]) not in (one, other) or first in (0, last):
                continue
            stance = int(timeline.contact_at[first - 1, one + other - foot])
            signs = {c: s for c, s in ((landing, 1), (stance, -1)) if c in self._first_column}
            if stance < 0 or not signs:
                continue
            move = [
                [sign * part for c, sign in signs.items() for part in axes[c][i]]
                + [(places[landing][i] - places[stance][i]) / length]
                for i in range(3)
            ]
            side, columns = outward(robot.effectors[names[foot]]), self._columns(*signs)
            limits = robot.step or StepLimits()
            for kind, rows in step_rows(limits, side, np.array(move), yaws[stance], length):
                self._blocks.append((kind, columns, rows))

    def mark(self, table: NDArray[np.void]) -> None:
        """Tells the core's table of contacts which of them move."""
        if not self.variables:
            return
        table["freedom"][self._movable] = 2
        table["first_shift"][self._movable] = np.arange(0, self.variables, 2)
        table["shifts"] = table["axes"]

    def constrain(self, program: Program) -> None:
        for block in self._blocks:
            program.append(*block)

    def positions(self, x: Array) -> Array:
        """(C, 3): where a solution puts every contact."""
        if not self.variables:
            return self._timeline.position
        moved = self._timeline.position.copy()
        shifts = x[: self.variables].reshape(-1, 2, 1) * self._units.length
        moved[self._movable] += (self._timeline.rotation[self._movable, :, :2] @ shifts)[..., 0]
        return moved
