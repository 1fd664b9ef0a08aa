"""A window's open contacts: their variables, the rows that tie them together, and the choices."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rtplan._core.footholds import step_rows
from rtplan._core.rows import Kind
from rtplan.contacts.candidates import Candidate, find_candidates
from rtplan.contacts.choices import Block, Choice, RegionChoice, Site, TouchChoice, YawChoice
from rtplan.contacts.phases import stance_of
from rtplan.contacts.walker import turned, wrapped
from rtplan.contacts.window import Window
from rtplan.model.angles import Array
from rtplan.model.robot import is_point, outward
from rtplan.momentum.description import Description
from rtplan.momentum.tables import MOST_GRIP
from rtplan.schedule.polygons import sole_corners

# In weights: a touch needs some limit on its force, to be switched by.
_MOST_FORCE = 5.0
# Draws a step to the route's, so that the next window can go on from it.
_ROUTE_WEIGHT, _PINNED_WEIGHT = 0.3, 10.0


@dataclass(frozen=True)
class Variables:
    """A slot's quantities, as rows over the reserved variables with the constant last."""

    position: Array
    turn: Array
    """The angle away from the nominal yaw, its cosine and its sine."""
    touch: Array | None = None


class Decisions:
    """`table` is the core's table of the window's contacts, with the open ones marked."""

    def __init__(
        self,
        window: Window,
        motion: Description,
        pinned: frozenset[int],
        breakpoints: Sequence[float],
    ) -> None:
        self.window, self.units, self._pinned = window, motion.units, pinned
        steps = [i for i, s in enumerate(window.slots) if s.step is not None and not s.optional]
        self._angles = {i: np.array(breakpoints if self._may_turn(i) else [0.0]) for i in steps}
        turns = {index: np.exp(1j * angles) for index, angles in self._angles.items()}
        self.candidates = find_candidates(window, turns, pinned)
        self.contact_at = window.horizon.contact_at.copy()
        for index in [i for i, found in self.candidates.items() if not found and i not in steps]:
            del self.candidates[index]  # nothing to touch
            self.contact_at[self.contact_at == index] = -1

        self._corners = {
            name: np.unique(sole_corners(limb) @ (1, 1j)) / self.units.length
            for name, limb in window.walker.limbs.items()
        }
        self.table = motion.contacts
        self.turning = [index for index in steps if len(self._angles[index]) > 1]
        self.reserved = 3 * len(self.turning) + 4 * len(self.candidates) - len(steps)
        self._basis: Array = np.eye(self.reserved + 1)
        self.variables = self._reserve()
        self.blocks: list[Block] = []
        self.choices: list[Choice] = []
        for index in self.candidates:
            (self._add_step if index in steps else self._add_touch)(index)
        self._limit_touches()

    def _may_turn(self, index: int) -> bool:
        slot, walker = self.window.slots[index], self.window.walker
        step = slot.step or 0
        if is_point(walker.limbs[slot.effector]) or len(walker.movers(step)) > 1:
            return False  # it keeps the route's yaw, which is the body's
        later = range(step + 1, min(self.window.total, step + 1 + len(walker.timing.cycle)))
        final = not any(slot.effector in walker.movers(each) for each in later)
        return walker.max_yaw > 0.01 and not (final and self.window.keeps_heading)

    def _reserve(self) -> list[Variables]:
        """The cosines and sines come first, as the core expects them."""
        basis, one, table = self._basis, self._basis[-1], self.table
        column, found = 3 * len(self.turning), []
        for index, slot in enumerate(self.window.slots):
            position, turn, touch = (
                np.outer(table["position"][index], one),
                np.outer((0, 1, 0), one),
                None,
            )
            if index in self.turning:
                m = self.turning.index(index)
                turn = basis[[2 * len(self.turning) + m, 2 * m, 2 * m + 1]]
            if index in self.candidates:
                position = position + basis[column : column + 3]
                row = table[index]
                row["freedom"], row["first_shift"], row["shifts"] = 3, column, np.eye(3)
                row["max_force"] = min(row["max_force"], _MOST_FORCE)
                if slot.optional:
                    touch, row["optional"], row["touch"] = basis[column + 3], 1, column + 3
                column += 3 + slot.optional
            found.append(Variables(position, turn, touch))
        return found

    def _site(self, index: int, candidate: Candidate) -> Site:
        """On the region's plane, with the four corners of the sole inside its edges."""
        units, own, one = self.units, self.variables[index], self._basis[-1]
        frame, outline = units.vector(candidate.frame.T).T, units.point(candidate.outline)
        friction = min(candidate.friction, MOST_GRIP)
        off = own.position - np.outer(outline[0], one)
        if candidate.region is None:
            return Site(frame, friction, outline, ((Kind.ZERO, off),))
        edges = self.window.ground.edges_of(candidate.region)
        inward = units.vector(edges[:, :3])
        room = (edges[:, :3] @ candidate.outline[0] + edges[:, 3]) / units.length
        corners = self._corners[self.window.slots[index].effector]
        swing = np.outer(inward @ frame[:, :2] @ (1, -1j), corners)[..., None]
        inside = (
            (inward @ off + np.outer(room, one))[:, None]
            + swing.real * own.turn[1]
            - swing.imag * own.turn[2]
        )
        blocks = (
            (Kind.ZERO, (frame[:, 2] @ off)[None]),
            (Kind.NONNEGATIVE, inside.reshape(-1, len(one))),
        )
        return Site(frame, friction, outline, blocks)

    def _add_step(self, index: int) -> None:
        window, own, one = self.window, self.variables[index], self._basis[-1]
        slot, weights = window.slots[index], window.scenario.weights
        sites = [self._site(index, candidate) for candidate in self.candidates[index]]
        self.choices.append(RegionChoice(index, own.position, sites))
        if index in self.turning:
            self.choices.append(YawChoice(index, own.turn, self._angles[index]))
            self.blocks.append((Kind.SQUARES, math.sqrt(weights.step_yaw) * own.turn[:1]))
        # On more than two feet, no other cost centres the last stance under the goal.
        closes = window.is_last and slot.end == math.inf and len(window.walker.carriers) > 2
        held = closes or slot.step in self._pinned
        pull = _PINNED_WEIGHT if held else _ROUTE_WEIGHT * (not window.is_last)
        away = own.position - np.outer(self.table["position"][index], one)
        if pull:
            self.blocks.append((Kind.SQUARES, math.sqrt(pull) * away[:2]))
        if earlier := [
            i for i in range(index) if window.slots[i].effector in window.walker.carriers
        ]:
            # Among contacts that were given together, the one that stays longest moved last.
            last = max(earlier, key=lambda i: (window.slots[i].start, window.slots[i].end))
            move = self._body(index) - self._body(last)
            if slot.effector in window.walker.carriers and window.slots[last].step != slot.step:
                move[:, -1] -= self.units.vector(window.walker.advance, self.units.length)
            self.blocks.append((Kind.SQUARES, math.sqrt(weights.step_length) * move[:2]))
        if (stance := stance_of(window.walker, window.slots, index)) is not None:
            self._limit_step(index, stance)
        left = [i for i in range(index) if window.slots[i].effector == slot.effector]
        if left and window.walker.max_rise < math.inf:
            rise = own.position[2] - self.variables[left[-1]].position[2]
            most = window.walker.max_rise / self.units.length * one
            self.blocks.append((Kind.NONNEGATIVE, most + np.array([rise, -rise])))

    def _body(self, index: int) -> Array:
        slot = self.window.slots[index]
        rest = self.units.vector(
            turned(self.window.walker.rest[slot.effector], slot.nominal.yaw), self.units.length
        )
        body: Array = self.variables[index].position - np.outer(rest, self._basis[-1])
        return body

    def _limit_step(self, index: int, stance: int) -> None:
        """The paper's two reach discs, the height and the turn.

        One disc is the true limit on length. The other stands in for the limit on width, which is
        not convex while the stance's yaw is open: it touches that limit beside the route's step.
        """
        window, length, one = self.window, self.units.length, self._basis[-1]
        slot, before, limits = window.slots[index], window.slots[stance], window.walker.limits
        side, yaw = (
            outward(window.walker.limbs[slot.effector]),
            before.nominal.yaw - self.units.heading,
        )
        move = self.variables[index].position - self.variables[stance].position
        if stance in self.turning and side and limits.min_width is not None:
            radius = 2 * window.walker.max_length
            forward = turned(slot.nominal.position - before.nominal.position, -before.nominal.yaw)[
                0
            ]
            # Chords draw the centre in by up to 0.5 %. The loop cannot mend that across tiles.
            aside = (limits.min_width + radius) * (1.006 if None in window.ground.names else 1)
            centre = (forward + 1j * side * aside) * np.exp(1j * yaw) / length
            _, cos, sin = self.variables[stance].turn
            off = move[0] + 1j * move[1] - centre * (cos + 1j * sin)
            self.blocks.append((Kind.CONE, np.array([radius / length * one, off.real, off.imag])))
            side = 0
        self.blocks += step_rows(limits, side, move, yaw, length)
        turn = self.variables[index].turn[0] - self.variables[stance].turn[0]
        if limits.max_yaw is not None and turn.any():
            turn = turn + wrapped(slot.nominal.yaw - before.nominal.yaw) * one
            self.blocks.append((Kind.NONNEGATIVE, limits.max_yaw * one + np.array([turn, -turn])))

    def _add_touch(self, index: int) -> None:
        window, own, one = self.window, self.variables[index], self._basis[-1]
        slot, weights, row = window.slots[index], window.scenario.weights, self.table[index]
        assert own.touch is not None
        # Here it is a point, and it has no say in the CoM's height.
        row["cop"], row["torsion"], row["load_rate"] = 0.0, 0.0, np.inf
        row["is_foot"], row["min_height"] = 0, -np.inf
        row["posture"] = self.units.vector(
            turned(window.walker.rest[slot.effector], slot.nominal.yaw), self.units.length
        )
        row["posture_weight"] = weights.hand_posture
        lasts = (min(slot.end, window.time[-1]) - slot.start) / self.units.time
        price = weights.hand_touch * lasts
        self.blocks.append((Kind.NONNEGATIVE, np.array([own.touch, one - own.touch])))
        self.blocks.append((Kind.LINEAR, price * own.touch[None]))
        earlier = [
            i for i in self.candidates if i < index and window.slots[i].effector == slot.effector
        ]
        stays: list[Block] = []
        if earlier and window.slots[earlier[-1]].step == (slot.step or 0) - 1:
            stays.append((Kind.ZERO, own.position - self.variables[earlier[-1]].position))
        sites = [self._site(index, candidate) for candidate in self.candidates[index]]
        if earlier and self.candidates[index][0].region is None:
            # A given contact need not lie on a region, so once let go it is gone.
            kept = np.array([self.variables[i].touch for i in earlier]) - one
            sites[0] = replace(sites[0], blocks=(*sites[0].blocks, (Kind.ZERO, kept)))
        choice = TouchChoice(
            index,
            own.position,
            sites,
            own.touch,
            stays,
            effector=slot.effector,
            step=slot.step or 0,
            price=price,
        )
        self.choices.append(choice)

    def _limit_touches(self) -> None:
        """The paper's n_max."""
        window, gait = self.window, self.window.walker.gait
        for name in gait.optional if gait.max_touches else ():
            own = [
                v.touch
                for v, slot in zip(self.variables, window.slots, strict=True)
                if slot.effector == name and v.touch is not None
            ]
            left = (gait.max_touches or 0) - window.start.touches.get(name, 0)
            if len(own) > left:
                self.blocks.append(
                    (Kind.NONNEGATIVE, ((left + 1e-6) * self._basis[-1] - sum(own))[None])
                )
