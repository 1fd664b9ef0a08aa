"""Best-first branch and bound. It needs no licence, and it can be stopped at any time."""

import heapq
import itertools
import math
from collections.abc import Sequence

import numpy as np

from rtplan.contacts.answer import Answer, Budget, Exclusion, Point, solve_node
from rtplan.contacts.choices import TouchChoice
from rtplan.contacts.miqcqp import Miqcqp, Node

# An answer this near to an assignment, in CoM heights, is worth rounding to it.
_NEARLY_SETTLED = 0.01
_NEGLIGIBLE_COST = 1e-7


def search(problem: Miqcqp, budget: Budget, excluded: Sequence[Exclusion] = ()) -> Answer:
    return _Search(problem, budget, excluded).run()


class _Search:
    def __init__(self, problem: Miqcqp, budget: Budget, excluded: Sequence[Exclusion]) -> None:
        self._problem, self._budget, self._excluded = problem, budget, excluded
        self._best: Point | None = None
        self._nodes = self._fallbacks = 0
        self._leaves: set[Node] = set()
        self._open: list[tuple[float, int, Node]] = []
        self._order = itertools.count()
        # The lowest bound among nodes that were dropped for being within the gap.
        self._dropped = math.inf

    def run(self) -> Answer:
        if not all(self._problem.root):
            return Answer(None, math.inf, 0, True)
        next_node: tuple[float, Node] | None = 0.0, self._problem.root
        while next_node is not None:
            next_node = self._expand(*next_node)
            if self._budget.is_spent(self._nodes):
                break
            if next_node is None and self._open and not self._is_beaten(self._open[0][0]):
                bound, _, node = heapq.heappop(self._open)
                next_node = bound, node
        waiting = [entry[0] for entry in self._open[:1]] + ([next_node[0]] if next_node else [])
        finished = all(map(self._is_beaten, waiting))
        bound = min(self._dropped, *waiting, self._best.cost if self._best else math.inf)
        return Answer(self._best, bound, self._nodes, finished, self._fallbacks)

    def _is_beaten(self, bound: float) -> bool:
        best = self._best
        return best is not None and bound >= best.cost * (1 - self._budget.gap) - _NEGLIGIBLE_COST

    def _is_excluded(self, node: Node) -> bool:
        return any(all(node[i] == (option,) for i, option in pairs) for pairs in self._excluded)

    def _solve(self, node: Node) -> Point | None:
        """A leaf is solved once, and kept if it is the best."""
        is_leaf = all(len(options) == 1 for options in node)
        if node in self._leaves or self._is_excluded(node):
            return None
        self._nodes += 1
        self._budget.tick()
        point = solve_node(self._problem, node, self._budget.gap, self._budget.solver)
        self._fallbacks += point is not None and point.solver != self._budget.solver
        if not is_leaf:
            return point
        self._leaves.add(node)
        if point is not None and (self._best is None or point.cost < self._best.cost):
            self._best = point
        return None

    def _let_go(self) -> None:
        """Rounding keeps every touch that bears any load, so try the best answer without each."""
        for index, choice in reversed(list(enumerate(self._problem.choices))):
            if self._best and isinstance(choice, TouchChoice):
                if self._budget.is_spent(self._nodes):
                    return
                node = self._best.node
                self._solve((*node[:index], (choice.off,), *node[index + 1 :]))

    def _expand(self, bound: float, node: Node) -> tuple[float, Node] | None:
        """Returns a child to go on with at once: until there is an answer, the search dives."""
        if (point := self._solve(node)) is None:
            return None
        bound = max(bound, point.cost)
        choices, x = self._problem.choices, np.append(point.x[: self._problem.reserved], 1)
        urgency = [
            choice.urgency(x, options) if len(options) > 1 else -1
            for choice, options in zip(choices, node, strict=True)
        ]
        rounded = tuple((c.nearest(x, options),) for c, options in zip(choices, node, strict=True))
        is_root = self._nodes == 1
        if not self._is_beaten(bound) and (is_root or max(urgency) < _NEARLY_SETTLED):
            self._solve(rounded)
        if is_root and not self._is_beaten(bound):
            self._solve(self._along_route(node, rounded))
            self._let_go()
        if self._is_beaten(bound):
            self._dropped = min(self._dropped, bound)
            return None

        index = int(np.argmax(urgency))
        for pairs in self._excluded:
            if all(rounded[i] == (option,) for i, option in pairs):
                index = max((i for i, _ in pairs), key=urgency.__getitem__)
        near, far = (
            (*node[:index], part, *node[index + 1 :])
            for part in choices[index].split(x, node[index])
        )
        heapq.heappush(self._open, (bound, -next(self._order), far))
        if self._best is None:
            return bound, near
        heapq.heappush(self._open, (bound, -next(self._order), near))
        return None

    def _along_route(self, node: Node, rounded: Node) -> Node:
        """Each step on the route's region and at its yaw, which is known to fit."""
        at_route = np.zeros(self._problem.reserved + 1)
        at_route[-1] = 1
        return tuple(
            rounded[i] if isinstance(choice, TouchChoice) else (choice.nearest(at_route, node[i]),)
            for i, choice in enumerate(self._problem.choices)
        )
