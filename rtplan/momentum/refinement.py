"""The four methods: a relaxation alone, or followed by rounds that make it exact."""

from dataclasses import dataclass, replace

import numpy as np

from rtplan._core.problem import Product
from rtplan.model.angles import Array
from rtplan.model.report import RELAXATIONS, Method
from rtplan.model.trajectory import Trajectory
from rtplan.momentum.description import SOFT_SHARE
from rtplan.momentum.formulation import DROPPED, Costs, Formulation, Prices, costs_of
from rtplan.momentum.motion import Accuracy, Iterate, Motion, Rules
from rtplan.verification import inspect
from rtplan.verification.findings import SPIN, Findings

# A round that only supplies the next one's guess needs little accuracy.
GUESS = Accuracy(1e-1, 1.0)
ROUGH = Accuracy(1e-2, 1e-1)
FINE = Accuracy(1e-7, 1e-5)
OPTIMAL = Accuracy(1e-7, 1e-7)
FINEST = Accuracy(1e-10, 1e-8)

# In M h √(g h): a tenth of what still counts as being at rest.
NEGLIGIBLE_GAP = 3e-4
# Where further rounds gain little, verification may decide from here on.
STALLED_GAP = 3e-3
MAX_ROUNDS = 40
MAX_MOMENTUM_PRICE = 1000.0
LEAST_MOMENTUM_PRICE = 1.0
# On the slacks of `linearized`. It starts low, since it also holds each round near the last.
FIRST_PENALTY = 0.1
# A round of `linearized` that changes the cost by less than this share of it is the last.
SETTLED_COST = 1e-4
LEAST_DAMPING = 0.02
# For the structured solver: its usual rounds, and those after a plan that fails verification.
COMPILED = Rules(Accuracy(1e-9, 1e-5), NEGLIGIBLE_GAP, STALLED_GAP, LEAST_DAMPING, MAX_ROUNDS)
COMPILED_CLOSER = COMPILED._replace(negligible_gap=NEGLIGIBLE_GAP / 10, stalled_gap=NEGLIGIBLE_GAP)


@dataclass(frozen=True)
class Candidate:
    iterate: Iterate
    trajectory: Trajectory
    findings: Findings

    def holds_but_for(self, *constraints: str) -> bool:
        return not self.findings.faults and self.findings.breaches.keys() <= set(constraints)


def judge(motion: Motion, iterate: Iterate) -> Candidate:
    trajectory = motion.trajectory(iterate)
    with motion.effort.stage("verify"):
        return Candidate(iterate, trajectory, inspect(motion.horizon, trajectory))


def relax(motion: Motion, method: Method) -> Candidate | None:
    """The single convex problem. None if it has no solution."""
    product = Product.MATRICES if method == "sdp" else Product.BOUNDED
    how = Formulation(product, costs_of(motion.horizon, relaxed=True))
    candidate = None
    for accuracy in (OPTIMAL, FINEST):
        if (iterate := motion.solve(how, accuracy)) is None:
            break
        if (candidate := judge(motion, iterate)).holds_but_for(*SPIN):
            break
    return candidate


def first_guess(motion: Motion, costs: Costs, prices: Prices) -> Array | None:
    """A rough answer to the relaxation, which itself needs no guess."""
    costs = replace(costs, momentum=0.0, moment=0.0, final_momentum=0.0)
    iterate = motion.solve(Formulation(Product.BOUNDED, costs, prices), GUESS)
    return None if iterate is None else iterate.probes


def refine(
    motion: Motion, how: Formulation, guess: Array, elastic: tuple[str, ...] = ()
) -> Candidate | None:
    """Solves about the latest answer until the model is exact. Returns the best that it saw.

    The result may still breach limits; breaches of the `elastic` ones are expected.
    """
    if (iterate := motion.solve(how, ROUGH, guess)) is None:
        return None
    accuracy, previous_gap = FINE, np.inf
    best: Candidate | None = None
    hopeless_rounds = 0
    for rounds in range(MAX_ROUNDS):
        how = replace(how, expected_cost=iterate.cost)
        if (answer := motion.solve(how, accuracy, iterate.probes)) is None:
            if how.prices.max_momentum <= LEAST_MOMENTUM_PRICE:
                break
            how = _cheaper(how)
            continue
        creeping, iterate = _creeps(how, iterate, answer), answer
        gap = iterate.gap / motion.units.momentum
        if how.prices.max_momentum == DROPPED and strains(motion, iterate):
            how = with_soft_bounds(motion, how)
            continue
        if creeping and gap < NEGLIGIBLE_GAP and rounds < MAX_ROUNDS // 2:
            continue
        stalled = gap > 0.5 * previous_gap
        if gap < (STALLED_GAP if stalled else NEGLIGIBLE_GAP):
            candidate = best = judge(motion, iterate)
            if candidate.holds_but_for(*elastic):
                break
            if not candidate.holds_but_for(*elastic, *SPIN):
                if accuracy == FINEST:
                    break
                accuracy = FINEST
        # The model itself cannot keep the bound, though it was let off its own error.
        hopeless_rounds = hopeless_rounds + 1 if _spins(motion, iterate, 2 * gap) else 0
        if hopeless_rounds >= 3:
            return judge(motion, iterate)
        if _drift(motion, iterate) > max(gap, NEGLIGIBLE_GAP):
            accuracy = FINEST
        if stalled:
            how = steadier(how)
        previous_gap = gap
    return best or judge(motion, iterate)


def _creeps(how: Formulation, before: Iterate, after: Iterate) -> bool:
    """The penalty of `linearized` keeps its steps short, and so its gap small, before the end."""
    gain = abs(before.cost - after.cost)
    return how.product == Product.CONVEXIFIED and gain > SETTLED_COST * abs(after.cost)


def _drift(motion: Motion, iterate: Iterate) -> float:
    """The most of the gap that the solver's residuals explain: over a long plan they add up."""
    units = motion.units
    drift = abs(units.point(iterate.states[0, 1:]) - iterate.probes[:, -1, :3]).max()
    return float(drift * motion.horizon.time[-1] / units.time)


def _spins(motion: Motion, iterate: Iterate, allowance: float) -> bool:
    spin = abs(iterate.modelled_momentum).max(axis=1) / motion.units.momentum - allowance
    spin *= SOFT_SHARE
    return bool(
        spin.max() > motion.bounds.max_momentum or spin[-1] > motion.bounds.resting_momentum
    )


def strains(motion: Motion, iterate: Iterate) -> bool:
    """Whether the answer passes a soft bound. Most never do, and are solved without them."""
    spin, units = abs(iterate.modelled_momentum).max(axis=1), motion.units
    if spin.max() > units.momentum * min(motion.bounds.easy_momentum, motion.bounds.max_momentum):
        return True
    if spin[-1] > units.momentum * motion.bounds.resting_momentum:
        return True
    horizon, phases = motion.horizon, motion.horizon.schedule.phases
    is_foot = np.array([limb.kind == "foot" for limb in motion.scenario.robot.effectors.values()])
    floors = np.where(is_foot[phases["effector"]], phases["position"][:, 2], np.inf)
    lowest = np.append(floors, np.inf)[horizon.contact_at].min(axis=1)
    heights = (iterate.states[0, 1:, 2] - lowest)[np.isfinite(lowest)]
    return bool((heights < motion.bounds.easy_height * units.length).any())


def with_soft_bounds(motion: Motion, how: Formulation) -> Formulation:
    return replace(how, prices=prices_under_strain(motion, how))


def prices_under_strain(motion: Motion, how: Formulation) -> Prices:
    weights = motion.scenario.weights
    return replace(
        how.prices,
        easy_momentum=weights.spin,
        easy_height=weights.sag,
        max_momentum=MAX_MOMENTUM_PRICE * how.costs.heaviness,
    )


def _cheaper(how: Formulation) -> Formulation:
    """A soft bound cannot make a problem infeasible, but a steep one can defeat the solver."""
    return replace(how, prices=replace(how.prices, max_momentum=how.prices.max_momentum / 10))


def steadier(how: Formulation) -> Formulation:
    """Holds the next answer closer to this one."""
    return replace(how, damping=max(4 * how.damping, LEAST_DAMPING), penalty=2 * how.penalty)


def is_usable(candidate: Candidate, method: Method) -> bool:
    return candidate.holds_but_for(*(SPIN if method in RELAXATIONS else ()))


def solve(motion: Motion, method: Method) -> Candidate | None:
    """An answer that is not usable, or None, is always the verdict of ECOS or Clarabel."""
    if motion.solver == "riccati" and method != "sdp":
        found = _refine_compiled(motion) if method == "refined" else _by_rounds(motion, method)
        if found is not None and is_usable(found, method):
            return found
        motion.hand_over("did not converge" if found is None else "found no plan that holds")
    return _by_rounds(motion, method)


def _refine_compiled(motion: Motion) -> Candidate | None:
    how = Formulation(Product.LINEARISED, costs_of(motion.horizon, relaxed=False))
    under_strain = prices_under_strain(motion, how)
    if not (how.costs.momentum or how.costs.moment or how.costs.final_momentum):
        how = replace(how, prices=under_strain)  # nothing else would hold angular momentum
    candidate = guess = None
    for rules in (COMPILED, COMPILED_CLOSER):
        iterate, _ = motion.refine(how, under_strain, rules, guess)
        if iterate is None or (candidate := judge(motion, iterate)).holds_but_for():
            break
        guess = iterate.probes
    return candidate


def _by_rounds(motion: Motion, method: Method) -> Candidate | None:
    if method in ("relaxed", "sdp"):
        return relax(motion, method)
    costs = costs_of(motion.horizon, relaxed=False)
    if (guess := first_guess(motion, costs, Prices())) is None:
        return None
    product = Product.CONVEXIFIED if method == "linearized" else Product.LINEARISED
    return refine(motion, Formulation(product, costs, penalty=FIRST_PENALTY), guess)
