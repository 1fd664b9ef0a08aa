"""Good guesses at which touches to make.

A relaxation pays for a touch only as far as it loads it, so it leans a little on every hand at
every step. Its bound is weak, and rounding it gives far too many touches.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from rtplan.contacts.answer import Point
from rtplan.contacts.choices import LOADED, RegionChoice, TouchChoice
from rtplan.contacts.miqcqp import Miqcqp, Node

# The first guess leaves out touches that bear less than this share of what the heaviest does.
_LIGHT = 0.3
# So many of the heaviest touches that an answer lacks are tried in it.
_ADDED = 2

Pattern = frozenset[int]
"""The choices that touch."""


class Touches:
    """From the optimum of a window's `root`."""

    def __init__(self, problem: Miqcqp, root: Point) -> None:
        self._choices, x = problem.choices, np.append(root.x, 1)
        self._own = {i: c for i, c in enumerate(self._choices) if isinstance(c, TouchChoice)}
        self._load = {index: choice.load(x) for index, choice in self._own.items()}
        self._heaviest_first = sorted(self._own, key=self._load.__getitem__, reverse=True)
        self._unpriced = root.cost - sum(c.price * self._load[i] for i, c in self._own.items())
        self._dropped: set[int] = set()

    def _adjoin(self, one: int, other: int) -> bool:
        first, second = self._own[one], self._own[other]
        return first.effector == second.effector and abs(first.step - second.step) == 1

    def first_pattern(self) -> Pattern:
        """The heaviest touches, but none in successive steps: those would have to share a place."""
        least, taken = max(LOADED, _LIGHT * max(self._load.values(), default=0)), set[int]()
        for index in self._heaviest_first:
            if self._load[index] > least and not any(self._adjoin(index, i) for i in taken):
                taken.add(index)
        return frozenset(taken)

    def pattern_of(self, leaf: Node) -> Pattern:
        return frozenset(i for i, choice in self._own.items() if leaf[i] != (choice.off,))

    def price(self, pattern: Pattern) -> float:
        return sum(self._own[index].price for index in pattern)

    def with_pattern(self, leaf: Node, pattern: Pattern, near: Point) -> Node:
        """A new touch takes the site that is nearest to its hand."""
        changed, x = list(leaf), np.append(near.x, 1)
        for index, choice in self._own.items():
            if index not in pattern:
                changed[index] = (choice.off,)
            elif leaf[index] == (choice.off,):
                changed[index] = (choice.nearest(x, tuple(range(choice.off))),)
        return tuple(changed)

    def neighbours(self, best: Point, cutoff: float) -> Iterator[Node]:
        """Leaves that differ from the best in one touch or in one step's region, and that might
        cost less than `cutoff`."""
        for pattern in self._changes(self.pattern_of(best.node)):
            if self._unpriced + self.price(pattern) < cutoff:
                yield self.with_pattern(best.node, pattern, best)
        leaf, x = best.node, np.append(best.x, 1)
        for index, choice in enumerate(self._choices if self._own else ()):
            if type(choice) is RegionChoice and choice.size > 1:
                others = tuple(o for o in range(choice.size) if (o,) != leaf[index])
                yield (*leaf[:index], (choice.nearest(x, others),), *leaf[index + 1 :])

    def _changes(self, pattern: Pattern) -> Iterator[Pattern]:
        """One touch less; one a step sooner or later, or by another limb; or one more."""
        made = [index for index in reversed(self._heaviest_first) if index in pattern]
        for index in made:
            # A touch that was needed beside others is needed all the more without them.
            if index not in self._dropped:
                self._dropped.add(index)
                yield pattern - {index}
        for old, new in product(made, sorted(self._own.keys() - pattern)):
            if self._adjoin(old, new) or self._own[old].step == self._own[new].step:
                yield pattern - {old} | {new}
        wanted = [i for i in self._heaviest_first if i not in pattern and self._load[i] > LOADED]
        for index in wanted[:_ADDED]:
            yield pattern | {index}
