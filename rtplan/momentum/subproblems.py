"""The solvers of sequential convex programming. Each call linearises about the last answer."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from rtplan._core.problem import Product
from rtplan.model.angles import Array
from rtplan.momentum.formulation import DROPPED, Formulation
from rtplan.momentum.motion import FINEST, NEGLIGIBLE_ERROR, Accuracy, ControlProblem, Iterate
from rtplan.solvers import riccati

# An answer that only supplies the next linearisation needs little accuracy.
_GUESS = Accuracy(1e-1, 1.0)
_ROUGH = Accuracy(1e-2, 1e-1)
# After a linearisation error under this, the next answer is likely to be the last.
_NEARLY_DONE = 1e-3
_LEAST_MOMENTUM_PENALTY = 1.0


class Answer(NamedTuple):
    probes: Array
    cost: float
    error: float
    """Of the linearisation, in M h √(g h)."""
    exact: bool
    """Solved to the accuracy asked for. A solver may do less while the error is still large."""
    roll_out: Callable[[], Iterate]


# The answer is None if there is no solution, the solver found none, or time ran out.
Solver = Callable[[Formulation, Accuracy], Answer | None]
# Gives the seconds that are left until the deadline.
Clock = Callable[[], float]


class FromScratch:
    """Assembles and solves each problem anew, on any solver.

    With no warm start it begins with the relaxation. A `rough` one is known to be far off.
    """

    def __init__(self, motion: ControlProblem, start: Array | None, rough: bool) -> None:
        self._motion, self._probes = motion, start
        self._rough, self._drifts, self._most_penalty = rough or start is None, False, math.inf
        self._last: Iterate | None = None

    def __call__(self, how: Formulation, accuracy: Accuracy) -> Answer | None:
        motion, exact = self._motion, not self._rough
        if self._probes is None:
            if (relaxed := motion.solve(_relaxed(how), _GUESS)) is None:
                return None
            self._probes = relaxed.probes
        if self._last is not None:
            penalty = min(how.penalties.max_momentum, self._most_penalty)
            penalties = replace(how.penalties, max_momentum=penalty)
            how = replace(how, penalties=penalties, expected_cost=self._last.cost)
        asked = FINEST if self._drifts else accuracy if exact else _ROUGH
        if (iterate := motion.solve(how, asked, self._probes)) is None:
            if self._last is None or how.penalties.max_momentum <= _LEAST_MOMENTUM_PENALTY:
                return None
            # A soft bound cannot make a problem infeasible, but a steep one can defeat the solver.
            self._most_penalty = how.penalties.max_momentum / 10
            return self(how, accuracy)
        self._last, self._probes, self._rough = iterate, iterate.probes, False
        error = iterate.error / motion.units.momentum
        if exact and error > NEGLIGIBLE_ERROR:
            self._drifts |= _drift(motion, iterate) > error
        return Answer(iterate.probes, iterate.cost, error, exact, lambda: iterate)


def _relaxed(how: Formulation) -> Formulation:
    """The relaxation cannot hold angular momentum, so it does not try."""
    costs = replace(how.costs, momentum=0.0, moment=0.0, final_momentum=0.0)
    soft = dict.fromkeys(("easy_momentum", "max_momentum", "easy_height", "rotation"), DROPPED)
    penalties = replace(how.penalties, **soft)  # type: ignore[arg-type]
    return replace(how, product=Product.BOUNDED, costs=costs, penalties=penalties, steadiness=0.0)


def _drift(motion: ControlProblem, iterate: Iterate) -> float:
    """The most of the error that the solver's residuals explain: over a long plan they add up."""
    units = motion.units
    drift = abs(units.point(iterate.states[0, 1:]) - iterate.probes[:, -1, :3]).max()
    return float(drift * motion.horizon.time[-1] / units.time)


class WarmRiccati:
    """Keeps the structured solver's point, and solves only as far as the linearisation deserves.

    With no warm start it begins from standing. An error under `tolerance` may end the iteration.
    """

    def __init__(
        self, motion: ControlProblem, start: Array | None, tolerance: float, clock: Clock
    ) -> None:
        self._motion, self._start, self._seconds_left = motion, start, clock
        self._tolerance, self._rough, self._workspace = tolerance, _ROUGH, riccati.workspace()
        self._last: tuple[Formulation, Answer] | None = None

    def __call__(self, how: Formulation, accuracy: Accuracy) -> Answer | None:
        motion, workspace = self._motion, self._workspace
        if (seconds := self._seconds_left()) < 0:
            return None
        motion.effort.rounds += 1
        with motion.effort.stage("assemble"):
            if self._last is None:
                extra = motion.reserved.program
                workspace.pose(motion.problem, extra, how.for_core(), self._start)
                # Standing is no answer to anything, so a small error from it may be chance.
                exact, may_end = False, self._start is not None
            else:
                before, last = self._last
                same = before.costs is how.costs and before.penalties is how.penalties
                same &= bool(before.damping) == bool(how.damping)
                workspace.relinearise(how.for_core(), last.probes, last.error, same)
                optimality = min(max(0.3 * last.error, 1e-3), self._rough.optimality)
                self._rough = Accuracy(max(0.1 * last.error, accuracy.feasibility), optimality)
                exact, may_end = last.error < _NEARLY_DONE, True
        with motion.effort.stage("solve"):
            while True:
                found = workspace.advance(*(accuracy if exact else self._rough), exact, seconds)
                motion.effort.iterations += found.iterations
                if may_end and not exact and found.error < self._tolerance / 2:
                    exact, seconds = True, self._seconds_left()
                # The caller's clock is not the wall's, and a simulation must not depend on that.
                elif found.ending != "late" or (seconds := self._seconds_left()) < 0:
                    break
        riccati.release_if_large()
        if found.ending != "converged":
            return None
        roll_out = partial(motion.roll_out, found.probes, found.x, found.cost)
        self._last = how, Answer(found.probes, found.cost, found.error, exact, roll_out)
        return self._last[1]
