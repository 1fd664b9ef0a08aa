"""Sequential convex programming: the one iteration behind every plan, cycle and diagnosis."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from enum import Enum, auto
from itertools import repeat
from typing import Generic, Literal, NamedTuple, TypeVar

from rtplan._core.guesses import strain
from rtplan._core.problem import Product
from rtplan.model.angles import Array
from rtplan.momentum.description import SOFT_SHARE
from rtplan.momentum.formulation import DROPPED, Formulation
from rtplan.momentum.motion import FINE, FINEST, NEGLIGIBLE_ERROR, Accuracy, ControlProblem, Iterate
from rtplan.momentum.subproblems import Clock, FromScratch, Solver, WarmRiccati

T = TypeVar("T")
Ending = Literal["accepted", "unsolved", "unconverged", "late"]

# An answer within this share of the bound on angular momentum counts as being on it.
NEAR_THE_BOUND = 0.99
_MAX_MOMENTUM_PENALTY = 1000.0
_LEAST_DAMPING = 0.02
_STILLER = 100.0
# So many answers that are rejected, or in a row hopeless, end the iteration.
_ATTEMPTS = 3
_endless = repeat(math.inf).__next__


class Rules(NamedTuple):
    """Linearisation errors are in M h √(g h)."""

    accuracy: Accuracy
    tolerance: float
    """An answer with a smaller linearisation error is verified."""
    stalled_tolerance: float
    """The same, once an iteration has failed to halve the error."""
    patience: int
    """So many iterations after a start need not halve it."""
    max_iterations: int
    settled_cost: float = math.inf
    """The last iteration changes the cost by at most this share, if half of them are enough."""
    hurried: bool = False
    """An answer may pass the easy bounds, rather than wait to be solved with them."""


class Flaw(Enum):
    """Why verification rejects an answer, and so what the iteration does about it."""

    BALANCE = auto()
    """Too much angular momentum: go on, since the linearisation error may be the cause."""
    LIMITS = auto()
    """Solve more accurately."""
    STANCE = auto()
    """The final stance cannot be held: end more still."""


class Result(NamedTuple, Generic[T]):
    ending: Ending
    verdict: T | None
    """On the latest answer that was verified."""
    last: Iterate | None
    """The latest answer."""
    strained: bool = False
    """It passes a soft bound."""


def converge(
    motion: ControlProblem,
    how: Formulation,
    rules: Mapping[str, Rules],
    verify: Callable[[Iterate], tuple[T, Flaw | None]],
    start: Array | None = None,
    rough: bool = False,
    seconds_left: Clock = _endless,
) -> Result[T]:
    """Iterates by its solver's `rules`, from the warm `start` until `verify` finds no flaw."""
    if not (how.costs.momentum or how.costs.moment or how.costs.final_momentum):
        how = with_soft_bounds(motion, how)  # nothing else would hold angular momentum

    def attempt() -> Result[T]:
        own = rules[motion.solver]
        solver: Solver = FromScratch(motion, start, rough)
        if motion.solver == "riccati" and how.product == Product.LINEARISED:
            solver = WarmRiccati(motion, start, own.tolerance, seconds_left)
        return _iterate(motion, solver, how, own, verify, seconds_left)

    return with_fallback(motion, attempt, seconds_left)


def with_fallback(
    motion: ControlProblem, attempt: Callable[[], Result[T]], seconds_left: Clock = _endless
) -> Result[T]:
    """The structured solver proves nothing impossible, so ECOS alone may refuse."""
    result = attempt()
    if motion.solver == "ecos" or result.ending == "accepted":
        return result
    if seconds_left() < 0:
        return result._replace(ending="late")
    motion.fall_back("did not converge" if result.verdict is None else "found no plan that holds")
    return attempt()


def _iterate(
    motion: ControlProblem,
    solver: Solver,
    how: Formulation,
    rules: Rules,
    verify: Callable[[Iterate], tuple[T, Flaw | None]],
    seconds_left: Clock,
) -> Result[T]:
    accuracy, patient_until = rules.accuracy, rules.patience
    ending: Ending = "unconverged"
    verdict = last = None
    excess, hopeless, rejections = 0.0, 0, 0
    for count in range(rules.max_iterations):
        if (answer := solver(how, accuracy)) is None:
            ending = "unsolved"
            break
        before, last, error = last or answer, answer, answer.error
        soft = how.penalties.max_momentum != DROPPED
        peak, excess, breach = strain(motion.problem, answer.probes, NEAR_THE_BOUND, SOFT_SHARE)
        # The model itself breaks a limit on angular momentum, by more than its error explains.
        hopeless = hopeless + 1 if soft and answer.exact and breach > 2 * error else 0
        if hopeless and how.penalties.rotation != DROPPED:
            # That limit refuses a plan, so the bound on rotation gives way to it.
            how = replace(how, penalties=replace(how.penalties, rotation=DROPPED))
            hopeless, patient_until = 0, count + 1 + rules.patience
            continue
        stalled = count >= patient_until and error > 0.5 * before.error
        # Over a whole plan, an error that is harmless in k adds up in its integral.
        turns = how.penalties.rotation != DROPPED and excess > 0 and not motion.horizon.receding
        lenient = stalled and not (turns and count < rules.max_iterations // 2)
        close = answer.exact and error < (rules.stalled_tolerance if lenient else rules.tolerance)
        creeps = error < rules.tolerance and count < rules.max_iterations // 2
        creeps &= abs(answer.cost - before.cost) > rules.settled_cost * abs(answer.cost)
        bounded = soft or excess <= 0 or (rules.hurried and peak <= motion.bounds.max_momentum)

        if (close and bounded and not creeps) or hopeless >= _ATTEMPTS:
            with motion.effort.stage("rollout"):
                iterate = answer.roll_out()
            verdict, flaw = verify(iterate)
            if flaw is None:
                return Result("accepted", verdict, iterate, excess > 0)
            rejections += flaw is not Flaw.BALANCE
            if max(rejections, hopeless) >= _ATTEMPTS or (hopeless and error < NEGLIGIBLE_ERROR):
                break
            if flaw is Flaw.LIMITS:
                accuracy = FINE if accuracy.optimality > FINE.optimality else FINEST
            elif flaw is Flaw.STANCE:
                how = _stiller(how)

        # Most motions keep inside the soft bounds, and are solved without them.
        trusted = rules.hurried or answer.exact or error < rules.stalled_tolerance
        if not soft and excess > (0.0 if trusted else 5 * error):
            how, patient_until = with_soft_bounds(motion, how), count + 1 + rules.patience
        elif stalled and not creeps:
            damping = max(4 * how.damping, _LEAST_DAMPING)
            how = replace(how, damping=damping, penalty=2 * how.penalty)
        if seconds_left() < 0:
            ending = "late"
            break
    return Result(ending, verdict, None if last is None else last.roll_out(), excess > 0)


def with_soft_bounds(motion: ControlProblem, how: Formulation) -> Formulation:
    weights = motion.scenario.weights
    penalties = replace(
        how.penalties,
        easy_momentum=weights.spin,
        easy_height=weights.sag,
        max_momentum=_MAX_MOMENTUM_PENALTY * how.costs.heaviness,
        rotation=weights.rotation,
    )
    return replace(how, penalties=penalties)


def _stiller(how: Formulation) -> Formulation:
    """A stance on a line or a point holds only if the plan ends right over or under it."""
    speed, momentum = _STILLER * how.costs.final_speed, _STILLER * how.costs.final_momentum
    return replace(how, costs=replace(how.costs, final_speed=speed, final_momentum=momentum))
