"""Compares the structured solver with ECOS on seeded walks, climbs, jumps and pushes.

It takes about a quarter of an hour, nearly all of it on ECOS. Exits 1 if a target is missed.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
from timing import Target, machine, print_table, report

from rtplan.momentum import refinement

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from seeded_problems import KINDS, seeded_problem
from solver_comparison import SAME_COST, PlanComparison, compare_plans, subproblem_errors

APART = 0.05


def table_row(name: str, errors: list[float], plans: list[PlanComparison]) -> list[str]:
    costs, paths = np.abs([plan.cost for plan in plans]), [plan.path for plan in plans]
    iterations = np.median([plan.iterations for plan in plans], axis=0)
    return [
        name,
        str(len(errors)),
        f"{max(errors):.0e}",
        str(len(plans)),
        "{:.0e} / {:.0e} / {:.0e}".format(*np.percentile(costs, (50, 99, 100))),
        "{:.0e} / {:.0e} / {:.0e}".format(*np.percentile(paths, (50, 99, 100))),
        "{:.0f} / {:.0f}".format(*iterations),
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", type=int, default=2000)
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    errors: dict[str, list[float]] = {kind: [] for kind in KINDS}
    plans: dict[str, list[PlanComparison]] = {kind: [] for kind in KINDS}
    count, planned, taken_over = max(options.problems, 2 * len(KINDS)), 0, 0
    for seed in range(options.first_seed, options.first_seed + count):
        problem = seeded_problem(seed)
        found = refinement.solve(motion := problem.motion("riccati"), "refined")
        if found is not None and refinement.is_usable(found, "refined"):
            planned += 1
            if motion.fallback is not None:
                taken_over += 1
                print(f"seed {seed}: {motion.fallback}", file=sys.stderr)
        for name, error in subproblem_errors(problem).items():
            errors[problem.kind].append(error)
            if error > SAME_COST:
                print(f"seed {seed}, {name}: the costs differ by {error:.1e}", file=sys.stderr)
        if (plan := compare_plans(problem)) is not None:
            plans[problem.kind].append(plan)

    every_error = [error for kind in KINDS for error in errors[kind]]
    every_plan = [plan for kind in KINDS for plan in plans[kind]]
    print(f"{machine()}. {planned} of {count} problems have a plan; ECOS took over {taken_over}.")
    higher, lower = (sum(sign * plan.cost > APART for plan in every_plan) for sign in (1, -1))
    print(f"Plans that cost over {APART:.0%} more than ECOS's: {higher}; less: {lower}.\n")
    header = ("Kind", "Subproblems", "Cost, worst", "Plans")
    spreads = ("Plan's cost: p50 / p99 / worst", "CoM: p50 / p99 / worst", "Iterations")
    rows = [table_row(kind, errors[kind], plans[kind]) for kind in KINDS]
    print_table((*header, *spreads), [*rows, table_row("all", every_error, every_plan)])
    print()
    return report(
        [
            Target("worst difference in a subproblem's cost, ppm", 1e6 * max(every_error), 100),
            Target("plans that ECOS took over, %", 100 * taken_over / planned, 0.5),
            Target("plans that fail verification", sum(not p.usable for p in every_plan), 0),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())
