"""What is asked of a back end, and what it answers."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from rtplan.contacts.miqcqp import Miqcqp, Node
from rtplan.model.angles import Array

Exclusion = frozenset[tuple[int, int]]
"""Pairs of a choice and an option that must not all be taken."""


@dataclass(frozen=True)
class Budget:
    gap: float
    """Relative to the best cost."""
    deadline: float = math.inf
    """On `time.monotonic`."""
    nodes: float = math.inf
    tick: Callable[[], None] = lambda: None
    """Called for each node, so that a progress bar stays alive."""
    solver: str = "ecos"
    """The one that is asked first, for each node."""
    last_moment: float = math.inf
    """Until there is an answer, only this stops the structured solver within a node."""

    def is_spent(self, nodes: int) -> bool:
        return nodes >= self.nodes or time.monotonic() > self.deadline


@dataclass(frozen=True, eq=False)
class Point:
    """The optimum of a node's convex problem."""

    node: Node
    x: Array
    """The reserved variables."""
    cost: float
    probes: Array
    solver: str = "ecos"


@dataclass(frozen=True)
class Answer:
    best: Point | None
    """Its node has one option for each choice. None if no assignment was found."""
    bound: float
    nodes: int
    finished: bool
    """Whether the gap closed, or it was shown that there is no assignment."""
    fallbacks: int = 0
    """Nodes that ECOS solved after the structured solver had failed."""


def solve_node(
    problem: Miqcqp,
    node: Node,
    gap: float,
    solver: str = "ecos",
    *,
    near: Point | None = None,
    cutoff: float = math.inf,
    hasty: bool = False,
    deadline: float = math.inf,
) -> Point | None:
    """As `Relaxation.solve_node`."""
    optimality, restrictions = min(max(gap / 20, 1e-8), 1e-3), problem.restrictions(node)
    found = problem.relaxation.solve_node(
        restrictions, optimality, solver == "riccati", near, cutoff, hasty, deadline
    )
    return found and Point(node, *found)
