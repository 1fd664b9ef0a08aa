"""Best-first branch and bound. It needs no licence, and it can be stopped at any time."""

import heapq
import itertools
import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from rtplan.contacts.answer import Answer, Budget, Exclusion, Point, solve_node
from rtplan.contacts.choices import RegionChoice
from rtplan.contacts.miqcqp import Miqcqp, Node
from rtplan.contacts.relaxation import OutOfTime
from rtplan.contacts.touches import Touches
from rtplan.model.angles import Array

# An answer this near to an assignment, in CoM heights, is worth rounding to it.
_NEARLY_SETTLED = 0.01
_NEGLIGIBLE_COST = 1e-7
# A node that costs more has no use. Without this, the structured solver could refute none.
_HOPELESS_COST = 1e3
# Touches do their job if, but for their price, they cost at most this many times the bound.
_GOOD_TOUCHES = 1.25


class _Waiting(NamedTuple):
    bound: float
    order: int
    node: Node
    parent: Point | None


def search(problem: Miqcqp, budget: Budget, excluded: Sequence[Exclusion] = ()) -> Answer:
    if not all(problem.root):
        return Answer(None, math.inf, 0, True)
    return _Search(problem, budget, excluded).run()


class _Search:
    def __init__(self, problem: Miqcqp, budget: Budget, excluded: Sequence[Exclusion]) -> None:
        self._problem, self._budget, self._excluded = problem, budget, excluded
        self._best: Point | None = None
        self._touches: Touches | None = None
        self._nodes = self._fallbacks = 0
        self._tried: set[Node] = set()
        self._solved: set[Node] = set()
        self._open: list[_Waiting] = []
        self._current: _Waiting | None = _Waiting(0.0, 0, problem.root, None)
        self._order = itertools.count(-1, -1)
        # The lowest bound among nodes that were dropped for being within the gap.
        self._dropped = math.inf

    def run(self) -> Answer:
        with suppress(OutOfTime):
            while self._current is not None:
                self._current = self._expand(self._current)
                if self._budget.is_spent(self._nodes) or self._is_content():
                    break
                if self._current is None and self._waiting_bound() < self._cutoff():
                    self._current = heapq.heappop(self._open)
        waiting = self._waiting_bound()
        finished = waiting >= self._cutoff()
        bound = min(self._dropped, waiting, self._best.cost if self._best else math.inf)
        return Answer(self._best, bound, self._nodes, finished, self._fallbacks)

    def _waiting_bound(self) -> float:
        waiting = (*self._open[:1], self._current)
        return min((each.bound for each in waiting if each), default=math.inf)

    def _cutoff(self) -> float:
        """A node with this bound is within the gap of the best answer."""
        if self._best is None:
            return math.inf
        return self._best.cost * (1 - self._budget.gap) - _NEGLIGIBLE_COST

    def _is_content(self) -> bool:
        """Closing the gap that the touches' price leaves takes hundreds of nodes, and seldom finds
        anything. So with a limit on nodes it is not begun."""
        if self._best is None or self._touches is None or self._budget.nodes == math.inf:
            return False
        price = self._touches.price(self._touches.pattern_of(self._best.node))
        return price > 0 and self._best.cost - price <= _GOOD_TOUCHES * self._waiting_bound()

    def _is_excluded(self, node: Node) -> bool:
        return any(all(node[i] == (option,) for i, option in pairs) for pairs in self._excluded)

    def _solve(
        self, node: Node, near: Point | None, cutoff: float, *, hasty: bool = False
    ) -> Point | None:
        """A leaf is kept if it is the best."""
        budget = self._budget
        if node in self._solved or self._is_excluded(node):
            return None
        self._nodes += 1
        budget.tick()
        deadline = budget.deadline if self._best else budget.last_moment
        point = solve_node(
            self._problem,
            node,
            budget.gap,
            budget.solver,
            near=near,
            cutoff=min(cutoff, _HOPELESS_COST),
            hasty=hasty,
            deadline=deadline,
        )
        self._fallbacks += point is not None and point.solver != budget.solver
        if point is None or any(len(options) > 1 for options in node):
            return point
        self._solved.add(node)
        if self._best is None or point.cost < self._best.cost:
            self._best = point
        return None

    def _try(self, leaf: Node, near: Point) -> bool:
        """Returns whether it is the new best. If not, the tree may still come to it."""
        before = self._best
        if leaf not in self._tried:
            self._tried.add(leaf)
            self._solve(leaf, near, before.cost if before else math.inf, hasty=bool(before))
        return self._best is not before

    def _improve(self) -> None:
        """Moves from the best answer to a better neighbour, for as long as it has one."""
        while self._touches and (best := self._best) and self._waiting_bound() < self._cutoff():
            for leaf in self._touches.neighbours(best, self._cutoff()):
                if self._budget.is_spent(self._nodes):
                    return
                if self._try(leaf, best):
                    break
            else:
                return

    def _guess_first_answers(self, root: Point, rounded: Node) -> None:
        """Each step on the nearest region, and then on the route's, where it is known to fit."""
        touches = self._touches = Touches(self._problem, root)
        at_route = np.zeros(self._problem.reserved + 1)
        at_route[-1] = 1
        pattern = touches.first_pattern()
        along_route = tuple(
            (choice.nearest(at_route, options),) if type(choice) is RegionChoice else taken
            for choice, options, taken in zip(
                self._problem.choices, root.node, rounded, strict=True
            )
        )
        for leaf in (rounded, along_route):
            if self._waiting_bound() < self._cutoff():
                self._try(touches.with_pattern(leaf, pattern, root), root)

    def _rounded(self, node: Node, x: Array) -> Node:
        pairs = zip(self._problem.choices, node, strict=True)
        return tuple((choice.nearest(x, options),) for choice, options in pairs)

    def _expand(self, waiting: _Waiting) -> _Waiting | None:
        """Returns a child to go on with at once: until there is an answer, the search dives."""
        node, cutoff, before = waiting.node, self._cutoff(), self._best
        point = self._solve(node, waiting.parent, cutoff)
        if point is None:
            if self._budget.solver == "riccati" and node not in self._solved:
                self._dropped = min(self._dropped, cutoff)  # it may only have been cut off
            if self._best is not before:
                self._improve()
            return None
        bound = max(waiting.bound, point.cost)
        self._current = waiting._replace(bound=bound)
        choices, x = self._problem.choices, np.append(point.x, 1)
        urgency = [
            choice.urgency(x, options) if len(options) > 1 else -1
            for choice, options in zip(choices, node, strict=True)
        ]
        if waiting.parent is None:
            self._guess_first_answers(point, self._rounded(node, x))
        elif bound < cutoff and max(urgency) < _NEARLY_SETTLED:
            self._try(self._rounded(node, x), point)
        if self._best is not before:
            self._improve()
        if bound >= self._cutoff():
            self._dropped = min(self._dropped, bound)
            return None

        index = int(np.argmax(urgency))
        for pairs in self._excluded:
            if all(choices[i].nearest(x, node[i]) == option for i, option in pairs):
                index = max((i for i, _ in pairs), key=urgency.__getitem__)
        near, far = (
            (*node[:index], part, *node[index + 1 :])
            for part in choices[index].split(x, node[index])
        )
        heapq.heappush(self._open, _Waiting(bound, next(self._order), far, point))
        child = _Waiting(bound, next(self._order), near, point)
        if self._best is None:
            return child
        heapq.heappush(self._open, child)
        return None
