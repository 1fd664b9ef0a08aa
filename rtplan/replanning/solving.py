"""Solves one horizon, and verifies the answer."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from rtplan._bridge import Packed
from rtplan._core.problem import FORCE, LEVER, SLOTS, Product
from rtplan.model.angles import Array
from rtplan.momentum import refinement
from rtplan.momentum.effort import Effort
from rtplan.momentum.formulation import DROPPED, HARD, Formulation, Prices, costs_of
from rtplan.momentum.motion import Accuracy, Iterate, Motion, Rules
from rtplan.replanning.acceptance import Rejected, Unholdable, accept, leeway
from rtplan.replanning.warm_start import WarmStart
from rtplan.result import Plan
from rtplan.runtime.messages import Reason
from rtplan.schedule.horizon import Horizon

MAX_ROUNDS = 8
# Verification needs the limits kept closely. The last digits of the cost change no plan.
ACCURACY = Accuracy(1e-6, 1e-3)
# In M h √(g h). A plan with a wider gap between model and roll-out would not end at rest.
_USABLE_GAP = 2.5e-3
# The structured solver's rounds cost so little that it may take more, and close the gap further.
_COMPILED = Rules(Accuracy(1e-7, 1e-3), 5e-4, _USABLE_GAP, refinement.LEAST_DAMPING, 16)
_COMPILED_ATTEMPTS = 3
_NEAR_THE_BOUND = 0.99
_AIM_PRICE = 3.0
# Left to itself, what remains of a step would get other forces with every cycle.
_STEADINESS = 1.0
_STILLER = 100.0
_POSTURE_PRICE = 1000.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    plan: Plan | None = None
    """Verified, and ending at rest in a stance that it can hold."""
    packed: Packed | None = None
    reason: Reason = Reason.NONE
    detail: str = ""
    loads: Array | None = None
    """The last round's forces and levers, usable or not, as in `WarmStart.guess`."""
    strained: bool = False


def solve_horizon(
    horizon: Horizon,
    warm: WarmStart,
    effort: Effort,
    seconds_left: Callable[[], float] = lambda: math.inf,
) -> Solution:
    """Linearises about the guess, and then about each answer, until one passes verification."""
    motion = Motion(horizon, effort)
    with effort.stage("assemble"):
        slack = leeway(horizon, motion.heading[0])
        posture = _POSTURE_PRICE if slack else HARD
        prices = Prices(reach=posture, min_height=posture, target=_AIM_PRICE)
        costs, steadiness = costs_of(horizon, relaxed=False), _STEADINESS * warm.on_plan
        how = Formulation(Product.LINEARISED, costs, prices, steadiness=steadiness)
    guess = None if warm.guess is None else _to_probes(motion, warm.guess)
    if warm.strained:
        how = refinement.with_soft_bounds(motion, how)
    if motion.solver == "riccati" and (
        solution := _at_once(warm, motion, how, guess, slack, seconds_left)
    ):
        return solution
    return _by_rounds(warm, motion, how, guess, slack, seconds_left)


def _at_once(
    warm: WarmStart,
    motion: Motion,
    how: Formulation,
    guess: Array | None,
    slack: float,
    seconds_left: Callable[[], float],
) -> Solution | None:
    """On the structured solver. None if it hands over to ECOS, which alone may refuse."""
    rules, why = _COMPILED, "found no plan that holds"
    for _ in range(_COMPILED_ATTEMPTS):
        under_strain = refinement.prices_under_strain(motion, how)
        iterate, answer = motion.refine(how, under_strain, rules, guess, seconds_left())
        if answer.ending == "late" and seconds_left() > 0:
            # The caller's clock is not the wall's, and a simulation must not depend on that.
            motion.effort.rounds -= answer.rounds
            iterate, answer = motion.refine(how, under_strain, rules, guess)
        if answer.ending == "late":
            detail = f"no plan after {motion.effort.rounds} rounds"
            return Solution(reason=Reason.DEADLINE, detail=detail, strained=warm.strained)
        if iterate is None:
            why = "did not converge"
            break
        try:
            plan, packed = accept(motion, iterate, slack)
        except Unholdable:
            how = _stiller(how)
        except Rejected:
            if rules is not _COMPILED:
                break
        else:
            loads = _to_loads(motion, iterate)
            return Solution(plan=plan, packed=packed, loads=loads, strained=answer.strained)
        rules, guess = refinement.COMPILED_CLOSER, iterate.probes
    motion.hand_over(why)
    return None


def _by_rounds(
    warm: WarmStart,
    motion: Motion,
    how: Formulation,
    guess: Array | None,
    slack: float,
    seconds_left: Callable[[], float],
) -> Solution:
    effort, soft, last_round = motion.effort, warm.strained, motion.effort.rounds + MAX_ROUNDS
    if guess is None:
        hard = replace(how.prices, easy_momentum=DROPPED, max_momentum=DROPPED, easy_height=DROPPED)
        guess = refinement.first_guess(motion, how.costs, hard)
    accuracy = refinement.ROUGH if warm.rough or warm.guess is None else ACCURACY
    iterate, previous_gap, stilled = None, math.inf, False
    detail = f"the plan from {motion.horizon.clock:.2f} s did not converge; step slower or shorter"
    reason = Reason.UNVERIFIED

    while effort.rounds < last_round:
        answer = None if guess is None else motion.solve(how, accuracy, guess)
        if answer is None:
            # The weights that seek a stiller end can defeat the solver, but are not the cause.
            return Solution(reason=reason, detail=detail) if stilled else _unsolved(motion)
        iterate, guess, gap = answer, answer.probes, answer.gap / motion.units.momentum
        spin = abs(iterate.states[2]).max() / motion.units.momentum / motion.bounds.max_momentum
        strained = spin > _NEAR_THE_BOUND or refinement.strains(motion, iterate)
        # An answer that holds is not kept waiting for the soft bounds: the next cycle has them.
        hardened = strained and not soft
        if hardened:
            how, soft = refinement.with_soft_bounds(motion, how), True
        # But haste must not eat the margin that the bound leaves to the controller.
        hasty = spin > 1 / _NEAR_THE_BOUND and (hardened or gap > refinement.NEGLIGIBLE_GAP)
        if accuracy != refinement.ROUGH and gap < _USABLE_GAP and not hasty:
            try:
                plan, packed = accept(motion, iterate, slack)
            except Unholdable as rejection:
                detail, how, stilled = str(rejection), _stiller(how), True
            except Rejected as rejection:
                reason, detail = rejection.reason, str(rejection)
                final = reason is Reason.INFEASIBLE or accuracy == refinement.FINEST
                if final and gap < refinement.NEGLIGIBLE_GAP and not hardened:
                    break
                if reason is Reason.UNVERIFIED:
                    accuracy = refinement.FINE if accuracy == ACCURACY else refinement.FINEST
            else:
                loads = _to_loads(motion, iterate)
                return Solution(plan=plan, packed=packed, loads=loads, strained=strained)
        if accuracy == refinement.ROUGH:
            accuracy = ACCURACY
        elif gap > 0.5 * previous_gap and not hardened:
            how = refinement.steadier(how)
        previous_gap = gap
        if seconds_left() < 0:
            reason, detail = Reason.DEADLINE, f"no plan after {effort.rounds} rounds"
            break
    last = None if iterate is None else _to_loads(motion, iterate)
    return Solution(reason=reason, detail=detail, loads=last, strained=soft)


def _stiller(how: Formulation) -> Formulation:
    """A stance on a line or a point holds only if the plan ends right over or under it."""
    speed, momentum = _STILLER * how.costs.final_speed, _STILLER * how.costs.final_momentum
    return replace(how, costs=replace(how.costs, final_speed=speed, final_momentum=momentum))


def _unsolved(motion: Motion) -> Solution:
    if motion.infeasible:
        detail = "no motion from this state keeps the robot's limits and comes to rest"
        return Solution(reason=Reason.INFEASIBLE, detail=detail)
    return Solution(reason=Reason.SOLVER_FAILED, detail="the solver found no answer")


def _to_probes(motion: Motion, loads: Array) -> Array:
    units, (steps, effectors, _) = motion.units, loads.shape
    probes = np.zeros((steps, effectors + 1, SLOTS))
    probes[:, :-1, FORCE : FORCE + 3] = units.vector(loads[..., :3], units.force)
    probes[:, :-1, LEVER : LEVER + 3] = units.vector(loads[..., 3:], units.length)
    return probes


def _to_loads(motion: Motion, iterate: Iterate) -> Array:
    levers = iterate.probes[:, :-1, LEVER : LEVER + 3]
    levers = motion.units.world_vector(levers, motion.units.length)
    return np.concatenate((iterate.force, levers), axis=2)
