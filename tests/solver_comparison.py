"""Solves one seeded problem on ECOS and on the structured solver, and measures the differences."""

import math
from dataclasses import dataclass, replace

from rtplan._core.problem import Product
from rtplan.momentum import refinement
from rtplan.momentum.formulation import Formulation, Penalties, costs_of

SAME_COST = 1e-4
# Both stop once the linearisation is good enough, which is not at quite the same point.
SAME_PLAN_COST = 0.03
SAME_PATH = 0.03


@dataclass(frozen=True)
class PlanComparison:
    took_over: bool
    usable: bool
    cost: float
    """Relative to that of ECOS's plan; negative if lower."""
    path: float
    """Largest difference of the CoMs, in CoM heights."""
    iterations: tuple[int, int]
    """Of ECOS, and of the structured solver."""


def subproblem_errors(problem):
    """The relative difference in cost on each kind of convex problem that ECOS solves.

    It is infinite where the structured solver gives up.
    """
    reference, ours = problem.motion("ecos"), problem.motion("riccati")
    plain = Formulation(
        Product.LINEARISED, costs_of(problem.scenario, problem.scenario.goal, relaxed=False)
    )
    elastic = Penalties(
        reach=50.0,
        min_height=50.0,
        max_momentum=1000.0,
        **dict.fromkeys(("easy_momentum", "easy_height"), 100.0),
        rotation=problem.scenario.weights.rotation,
    )
    problems = {
        "relaxation": Formulation(
            Product.BOUNDED, costs_of(problem.scenario, problem.scenario.goal, relaxed=True)
        ),
        "first iteration": plain,
        "second iteration": plain,
        "slacks and damping": replace(plain, penalties=elastic, damping=0.1),
    }
    errors, guess = {}, None
    for name, how in problems.items():
        if (expected := reference.solve(how, refinement.OPTIMAL, guess)) is None:
            break
        found = ours.solve(how, refinement.OPTIMAL, guess)
        errors[name] = math.inf if found is None else abs(found.cost / expected.cost - 1)
        guess = expected.probes
    return errors


def compare_plans(problem):
    """None if ECOS finds no plan."""
    reference, ours = problem.motion("ecos"), problem.motion("riccati")
    expected = refinement.solve(reference, "refined")
    if expected is None or not refinement.is_usable(expected, "refined"):
        return None
    found = refinement.solve(ours, "refined")
    return PlanComparison(
        took_over=ours.fallback is not None,
        usable=refinement.is_usable(found, "refined"),
        cost=found.iterate.cost / expected.iterate.cost - 1,
        path=abs(found.trajectory.com - expected.trajectory.com).max() / ours.units.length,
        iterations=(reference.effort.iterations, ours.effort.iterations),
    )
