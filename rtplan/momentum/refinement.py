"""The four methods: a relaxation alone, or followed by iterations that make it exact."""

from dataclasses import dataclass

from rtplan._core.problem import Product
from rtplan.model.report import RELAXATIONS, Method
from rtplan.model.trajectory import Trajectory
from rtplan.momentum.formulation import Formulation, Rules, costs_of
from rtplan.momentum.iteration import Flaw, converge
from rtplan.momentum.motion import FINE, FINEST, NEGLIGIBLE_ERROR, ControlProblem, Iterate
from rtplan.verification import inspect
from rtplan.verification.findings import SPIN, Findings

OPTIMAL = 1e-7, 1e-7
_ON_ECOS = Rules(FINE, NEGLIGIBLE_ERROR, stalled_tolerance=3e-3, patience=2, max_iterations=40)
RULES = {"ecos": _ON_ECOS, "riccati": _ON_ECOS._replace(accuracy=(1e-9, 1e-5), patience=3)}
# The penalty of `linearized` keeps its steps short, and so its error small, before the end.
_LINEARIZED = dict.fromkeys(RULES, _ON_ECOS._replace(settled_cost=1e-4))
# On the slacks of `linearized`. It starts low, since it also holds each answer near the last.
FIRST_PENALTY = 0.1


@dataclass(frozen=True)
class Candidate:
    iterate: Iterate
    trajectory: Trajectory
    findings: Findings

    def holds_but_for(self, *constraints: str) -> bool:
        return not self.findings.faults and self.findings.breaches.keys() <= set(constraints)


def judge(motion: ControlProblem, iterate: Iterate) -> Candidate:
    with motion.effort.stage("verify"):
        trajectory = motion.trajectory(iterate)
        return Candidate(iterate, trajectory, inspect(motion.horizon, trajectory))


def is_usable(candidate: Candidate, method: Method) -> bool:
    return candidate.holds_but_for(*(SPIN if method in RELAXATIONS else ()))


def solve(motion: ControlProblem, method: Method) -> Candidate | None:
    """An answer that is not usable, or None, is always the verdict of ECOS or Clarabel."""
    if method == "sdp":
        return _relax(motion, Product.MATRICES)
    if method == "relaxed":
        found = _relax(motion, Product.BOUNDED)
        if motion.solver == "ecos" or (found and is_usable(found, method)):
            return found
        motion.fall_back(judged=found is not None)
        return _relax(motion, Product.BOUNDED)
    product = Product.CONVEXIFIED if method == "linearized" else Product.LINEARISED
    costs = costs_of(motion.horizon.scenario, motion.horizon.goal, relaxed=False)
    return refine(motion, Formulation(product, costs, penalty=FIRST_PENALTY))


def _relax(motion: ControlProblem, product: Product) -> Candidate | None:
    """The single convex problem."""
    how = Formulation(product, costs_of(motion.horizon.scenario, motion.horizon.goal, relaxed=True))
    candidate = None
    for accuracy in (OPTIMAL, FINEST):
        if (iterate := motion.solve(how, accuracy)) is None:
            break
        if (candidate := judge(motion, iterate)).holds_but_for(*SPIN):
            break
    return candidate


def refine(
    motion: ControlProblem, how: Formulation, elastic: tuple[str, ...] = ()
) -> Candidate | None:
    """The result may still breach limits; breaches of the `elastic` ones are expected."""

    def verify(iterate: Iterate) -> tuple[Candidate, Flaw]:
        candidate = judge(motion, iterate)
        if candidate.holds_but_for(*elastic):
            return candidate, Flaw.FLAWLESS
        return candidate, Flaw.BALANCE if candidate.holds_but_for(*elastic, *SPIN) else Flaw.LIMITS

    rules = _LINEARIZED if how.product == Product.CONVEXIFIED else RULES
    result = converge(motion, how, rules, verify)
    return result.verdict or (result.last and judge(motion, result.last))
