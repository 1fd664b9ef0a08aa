"""Times the structured solver on the climb, beside ECOS, Clarabel and QOCO.

Needs the extra `bench`. `--longest 3200` adds over a minute.
Exits 1 if a target is missed.
"""

import argparse
import math
import sys
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from unittest import mock

from general_solvers import clarabel_call, qoco_call, to_quadratic
from plan_speed import BARE_ITERATIONS, TOLERANCE, bare_call, climb, ready_problems
from timing import CLOCKS, Target, best_times, machine, print_table, report

import rtplan
from rtplan._core.problem import Product
from rtplan._core.riccati import Workspace, instruction_sets
from rtplan._core.rows import Program
from rtplan.momentum.effort import Effort
from rtplan.momentum.formulation import Formulation, costs_of
from rtplan.momentum.motion import ControlProblem
from rtplan.momentum.refinement import OPTIMAL
from rtplan.schedule.horizon import Horizon
from rtplan.solvers import riccati

STEPS = (10, 40, 160, 640, 3200)
BARE = ("riccati", "QOCO", "Clarabel", "ECOS")
Calls = dict[str, Callable[[], object]]


def convex_problems(scenario: rtplan.Scenario) -> tuple[list[Program], list[float]]:
    """The relaxation and the iterations after it, and their optima."""
    motion = ControlProblem(Horizon.of(scenario), Effort("riccati"))
    relaxation = Formulation(
        Product.BOUNDED, costs_of(motion.horizon.scenario, motion.horizon.goal, relaxed=True)
    )
    linearised = Formulation(
        Product.LINEARISED, costs_of(motion.horizon.scenario, motion.horizon.goal, relaxed=False)
    )
    guess, programs, optima = None, [], []
    for how in (relaxation, *[linearised] * BARE_ITERATIONS):
        programs.append(motion.program(how, guess))
        if (iterate := motion.solve(how, OPTIMAL, guess)) is None:
            raise RuntimeError("the structured solver gave up on the climb")
        guess = iterate.probes
        optima.append(iterate.cost)
    return programs, optima


def checked(calls: list[Callable[[], float]], optima: list[float]) -> Callable[[], None]:
    """A solver that gave up early, or solved something else, would make its time meaningless."""

    def call_all() -> None:
        for call, optimum in zip(calls, optima, strict=True):
            if not math.isclose(cost := call(), optimum, rel_tol=0.01):
                raise RuntimeError(f"an optimum of {optimum} was found to be {cost}")

    return call_all


def plan_alone(scenario: rtplan.Scenario) -> rtplan.Plan:
    plan = rtplan.plan(scenario, solver="riccati")
    if plan.report.fallback:
        raise RuntimeError(plan.report.fallback)
    return plan


def calls_to_time(scenario: rtplan.Scenario) -> Calls:
    programs, optima = convex_problems(scenario)
    ready, workspace = [to_quadratic(program) for program in programs], Workspace()

    def ours(program: Program) -> float:
        return workspace.solve(program, *OPTIMAL).cost

    return {
        "plan on riccati": partial(plan_alone, scenario),
        "plan on ecos": partial(rtplan.plan, scenario),
        "riccati": checked([partial(ours, program) for program in programs], optima),
        "QOCO": checked([qoco_call(problem, TOLERANCE) for problem in ready], optima),
        "Clarabel": checked([clarabel_call(problem, TOLERANCE) for problem in ready], optima),
        "ECOS": bare_call(ready_problems(scenario)),
    }


def workspace_megabytes(scenario: rtplan.Scenario) -> float:
    workspace = Workspace()
    with mock.patch.multiple(riccati, workspace=lambda: workspace, release_if_large=lambda: None):
        plan_alone(scenario)
    return workspace.bytes / 1e6


def print_stages(scenario: rtplan.Scenario, repeats: int) -> None:
    """Where the time goes on each instruction set: each stage's best, by the wall clock."""
    rows = []
    for name in instruction_sets():
        workspace = Workspace(name)
        with mock.patch.object(riccati, "workspace", lambda kept=workspace: kept):
            reports = [plan_alone(scenario).report for _ in range(repeats)]
        best = {key: min(one.timings[key] for one in reports) for key in reports[0].timings}
        rest = 2 * best["total"] - sum(best.values())
        stages = [best["assemble"], best["solve"], best["rollout"], best["verify"], rest]
        floor = reports[0].iterations * 1e3 * min(workspace.time_factorisation() for _ in range(50))
        rows.append([name, *(f"{ms:.2f}" for ms in (*stages, best["total"], floor))])
    floor_name = f"{reports[0].iterations} factorisations"
    print_table(
        ("Kernels", "Assemble", "Solve", "Roll out", "Verify", "Rest", "Total", floor_name), rows
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=9, help="at 40 steps; fewer for more steps")
    parser.add_argument("--longest", type=int, choices=STEPS[-2:], default=STEPS[-2])
    parser.add_argument("--clock", choices=CLOCKS, default="cpu")
    options = parser.parse_args()
    if missing := [name for name in ("qoco", "clarabel") if not find_spec(name)]:
        parser.error(f"run: pip install {' '.join(missing)}")
    ms, megabytes, rows = {}, {}, []
    for steps in STEPS[: STEPS.index(options.longest) + 1]:
        calls = calls_to_time(scenario := climb(steps))
        repeats = max(options.repeats * 40 // max(steps, 40), 1)
        ms[steps] = best_times(calls, repeats, options.clock)
        megabytes[steps] = workspace_megabytes(scenario)
        ratio = ms[steps]["QOCO"] / ms[steps]["plan on riccati"]
        times = (f"{time:.2f}" if time < 10 else f"{time:.0f}" for time in ms[steps].values())
        rows.append([str(steps), *times, f"{ratio:.1f}", f"{megabytes[steps]:.1f}"])

    print(f"{machine()}, {instruction_sets()[0]} kernels. Best {options.clock} time in ms.\n")
    names = ("`plan`, riccati", "`plan`, ecos", *(f"Bare {name}" for name in BARE))
    print_table(("Intervals", *names, "QOCO over `plan`, riccati", "Workspace, MB"), rows)
    print()
    print_stages(climb(40), 20 * max(options.repeats, 1))
    print()
    # At 40 steps, fixed costs and the workspace's first megabyte would hide faster growth.
    few, many = 160, options.longest
    ours = {steps: times["plan on riccati"] for steps, times in ms.items()}
    return report(
        [
            Target("30 plans over bare QOCO, 40 steps", 30 * ours[40] / ms[40]["QOCO"], 1),
            *(
                Target(
                    f"{what} a step, {many} over {few}", used[many] / used[few] * few / many, 1.5
                )
                for what, used in (("time", ours), ("memory", megabytes))
            ),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())
