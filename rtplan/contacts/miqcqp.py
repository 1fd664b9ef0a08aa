"""One window's mixed-integer problem, described once for Gurobi and for the search.

The compiled core assembles the dynamics, with the open contacts' positions, yaws and touches as
reserved variables. `Decisions` holds the rows on those variables, and the choices.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rtplan._core.problem import FORCE, LEVER, SLOTS, Grip, Product
from rtplan._core.rows import Program
from rtplan.contacts.choices import Cone, OptionSet, RegionChoice, TouchChoice
from rtplan.contacts.decisions import Decisions
from rtplan.contacts.ground import Placement
from rtplan.contacts.relaxation import Relaxation, Restriction
from rtplan.contacts.window import Window
from rtplan.model.angles import Array, rotation_from_rpy, yaw_of
from rtplan.model.scenario import State
from rtplan.momentum.effort import Effort
from rtplan.momentum.formulation import DROPPED, Formulation, Penalties, costs_of

# Breakpoints of sine and cosine, about the route's yaw. A chord is within 0.5 % of its arc.
YAW_BREAKPOINTS = (-0.4, -0.2, 0.0, 0.2, 0.4)

Node = tuple[OptionSet, ...]
"""For each choice, the options that are still open."""


class Miqcqp:
    """`relaxed` keeps the paper's cost, which cannot see balance. The steps in `pinned` keep the
    route's regions."""

    def __init__(
        self,
        window: Window,
        *,
        relaxed: bool = False,
        pinned: frozenset[int] = frozenset(),
        breakpoints: Sequence[float] = YAW_BREAKPOINTS,
    ) -> None:
        self.window, horizon = window, window.horizon
        self.relaxation = Relaxation(horizon, Effort(), window.heading)
        self.units = self.relaxation.units
        decisions = self._decisions = Decisions(window, self.relaxation, pinned, breakpoints)
        self.choices, self.candidates = decisions.choices, decisions.candidates
        self.reserved = decisions.reserved
        # The targets are costs here. The fine stage holds them to their tolerances.
        self.how = Formulation(
            Product.BOUNDED if relaxed else Product.LINEARISED,
            costs_of(horizon.scenario, horizon.goal, relaxed=relaxed),
            Penalties(target=DROPPED, velocity=DROPPED),
        )
        self.relaxation.open(
            decisions.table,
            decisions.contact_at,
            self._open_heading(),
            self.reserved,
            decisions.blocks,
            self.how,
            self._standing_loads(),
        )
        self._restrictions: dict[tuple[int, OptionSet, bool], Restriction] = {}

    @property
    def root(self) -> Node:
        return tuple(tuple(range(choice.size)) for choice in self.choices)

    def restrictions(self, node: Node, *, linked: bool = True) -> list[Restriction]:
        """They give a convex problem that holds every assignment in the node, and is exact for
        just one.

        Unless `linked`, each open contact's force is left for the caller to tie to a unit cone.
        """
        keys = [(index, options, linked) for index, options in enumerate(node)]
        known = self._restrictions
        return [known.get(key) or known.setdefault(key, self._restriction(*key)) for key in keys]

    def _restriction(self, index: int, options: OptionSet, linked: bool) -> Restriction:
        choice = self.choices[index]
        rows = choice.rows(options)
        if not isinstance(choice, RegionChoice):
            return Restriction(self.reserved, rows)
        if linked and isinstance(choice, TouchChoice) and options == (choice.off,):
            return Restriction(self.reserved, rows, choice.slot)
        contact = self._decisions.table[choice.slot].copy()
        _set_cone(contact, choice.cone(options) if linked else None)
        return Restriction(self.reserved, rows, choice.slot, contact)

    def program(self, node: Node, *, linked: bool = True) -> Program:
        return self.relaxation.program_of(self.restrictions(node, linked=linked))

    def placements(self, assignment: Sequence[int], x: Array) -> dict[int, Placement]:
        """By slot, for the open contacts that touch."""
        x, placed = np.append(x[: self.reserved], 1), {}
        for choice, option in zip(self.choices, assignment, strict=True):
            if isinstance(choice, RegionChoice) and option < len(choice.sites):
                site, own = (
                    self.candidates[choice.slot][option],
                    self._decisions.variables[choice.slot],
                )
                rotation = site.frame @ rotation_from_rpy(0, 0, own.turn[0] @ x)
                position = self.units.world_point(own.position @ x)
                placed[choice.slot] = Placement(
                    position, rotation, site.friction, float(yaw_of(rotation)), site.region
                )
        return placed

    def state_at(self, probes: Array, knot: int) -> State:
        units, states = self.units, probes[:knot, -1]
        momentum = self.window.start.state.angular_momentum + units.world_vector(
            states[:, 6:].sum(axis=0), units.momentum
        )
        return State.model_construct(
            com=tuple(units.world_point(states[-1, :3])),
            linear_momentum=tuple(units.world_vector(states[-1, 3:6], units.impulse)),
            angular_momentum=tuple(momentum),
        )

    def _open_heading(self) -> Array:
        """The mean of the feet's directions, some of which are variables."""
        window = self.window
        yaws = np.array([slot.nominal.yaw for slot in window.slots]) - self.units.heading
        parts = window.presence(window.heading_limbs) * np.exp(1j * yaws)
        if not parts.any():
            turned = window.heading - self.units.heading
            return np.column_stack((np.cos(turned), np.sin(turned)))[:, None]
        parts /= np.maximum(abs(parts.sum(axis=1, keepdims=True)), 0.5)
        known = np.delete(parts, self._decisions.turning, axis=1).sum(axis=1)
        facing = np.column_stack((parts[:, self._decisions.turning], known))
        return np.ascontiguousarray(np.stack((facing.real, facing.imag), axis=2))

    def _standing_loads(self) -> Array:
        """What ℓ × f is linearised about: the stance sharing the weight, on the route."""
        window, at = self.window, self._decisions.contact_at
        places = np.array([slot.nominal.position for slot in window.slots]).reshape(-1, 3)
        for index, found in self.candidates.items():
            if window.slots[index].optional:
                site = found[0]
                if site.region is not None:
                    places[index] = window.ground.nearest(np.array([site.region]), places[index])[0]
                else:
                    places[index] = site.outline[0]
        names = window.heading_limbs
        bears = np.append([slot.effector in names for slot in window.slots], False)[at] > 0
        loads = np.zeros((len(at), at.shape[1] + 1, SLOTS))
        weight = self.units.force
        bias = self.units.vector(window.scenario.external_force, weight) - (0, 0, 1)
        share = bears / np.maximum(bears.sum(axis=1, keepdims=True), 1)
        loads[:, :-1, FORCE : FORCE + 3] = -share[..., None] * bias
        com = (window.com[:-1] + window.com[1:]) / 2
        levers = np.vstack((places, np.zeros(3)))[at] - com[:, None]
        loads[:, :-1, LEVER : LEVER + 3] = self.units.vector(levers, self.units.length)
        return loads


def _set_cone(row: NDArray[np.void], cone: Cone | None) -> None:
    if cone:
        row["cone"], row["friction"] = cone.frame.T, cone.friction
        row["max_force"] *= cone.most_along_axis
        row["load_rate"] *= cone.most_along_axis
        row["torsion"] /= cone.least_along_axis
    else:
        row["grip"], row["friction"] = Grip.UNLINKED, 1.0
