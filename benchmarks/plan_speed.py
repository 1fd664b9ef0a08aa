"""Times all of `rtplan.plan` on the climb, beside bare ECOS calls on ready matrices.

Exits 1 if a target is missed.
"""

import argparse
import sys
from collections.abc import Callable
from functools import partial
from unittest import mock

import ecos
from timing import CLOCKS, Target, best_times, machine, peak_memory, print_table, report

import rtplan
from rtplan._core.conic import Conic
from rtplan._core.problem import Product
from rtplan.momentum.effort import Effort
from rtplan.momentum.formulation import Formulation, costs_of
from rtplan.momentum.motion import ControlProblem
from rtplan.momentum.refinement import OPTIMAL
from rtplan.paper.timing import climb
from rtplan.schedule.horizon import Horizon
from rtplan.solvers import ecos as adapter
from rtplan.solvers.outcome import as_csc

STEPS = (10, 20, 40, 80, 320)
METHODS = ("relaxed", "refined")
TOLERANCE = 1e-7
BARE_ITERATIONS = 3


def ready_problems(scenario: rtplan.Scenario) -> list[Conic]:
    """The relaxation and the iterations after it, each linearised about the answer before."""
    motion = ControlProblem(Horizon.of(scenario), Effort())
    relaxation = Formulation(
        Product.BOUNDED, costs_of(motion.horizon.scenario, motion.horizon.goal, relaxed=True)
    )
    linearised = Formulation(
        Product.LINEARISED, costs_of(motion.horizon.scenario, motion.horizon.goal, relaxed=False)
    )
    guess = None
    with mock.patch.object(adapter, "solve", wraps=adapter.solve) as spy:
        for how in (relaxation, *[linearised] * BARE_ITERATIONS):
            if (iterate := motion.solve(how, OPTIMAL, guess)) is None:
                raise RuntimeError("the climb has no solution")
            guess = iterate.probes
    return [call.args[0] for call in spy.call_args_list]


def bare_call(problems: list[Conic]) -> Callable[[], None]:
    """ECOS at its default settings, with nothing left to assemble or convert."""
    ready = [
        (
            conic.cost,
            as_csc(conic.inequalities),
            conic.inequalities.right_side,
            {"l": conic.nonnegative, "q": conic.cones},
            as_csc(conic.equalities),
            conic.equalities.right_side,
        )
        for conic in problems
    ]

    def call() -> None:
        for matrices in ready:
            info = ecos.solve(
                *matrices, verbose=False, feastol=TOLERANCE, abstol=TOLERANCE, reltol=TOLERANCE
            )["info"]
            if info["exitFlag"] != 0:
                raise RuntimeError(f"bare ECOS failed: {info['infostring']}")

    return call


def baseline_call() -> Callable[[], object]:
    """B, the unit of the loop's and the search's times: ECOS on the climb's 20-step relaxation."""
    return bare_call(ready_problems(climb(20))[:1])


def calls_to_time() -> dict[tuple[str, int], Callable[[], object]]:
    calls: dict[tuple[str, int], Callable[[], object]] = {}
    for steps in STEPS:
        scenario = climb(steps)
        if len(rtplan.plan(scenario).time) != steps + 1:
            raise RuntimeError(f"the climb does not have {steps} steps")
        problems = ready_problems(scenario)
        for method, solved in zip(METHODS, (problems[:1], problems), strict=True):
            calls[method, steps] = partial(rtplan.plan, scenario, method)
            calls[f"bare {method}", steps] = bare_call(solved)
    return calls


def plan_by_both_methods(steps: int) -> None:
    for method in METHODS:
        rtplan.plan(climb(steps), method)


def targets(ms: dict[tuple[str, int], float], memory: dict[int, float]) -> list[Target]:
    def growth(first: int, last: int) -> float:
        return (memory[last] - memory[first]) / (last - first)

    return [
        Target("relaxed over bare, 40 steps", ms["relaxed", 40] / ms["bare relaxed", 40], 1.15),
        Target("refined over bare, 40 steps", ms["refined", 40] / ms["bare refined", 40], 1.0),
        *(
            Target(
                f"{method}, {8 * few} over {few} steps", ms[method, 8 * few] / ms[method, few], 12
            )
            for method in METHODS
            for few in (10, 40)
        ),
        Target("peak MB, 320 steps", memory[320], 150),
        # Linear growth gives 1, and quadratic growth over 4.
        Target(
            "MB a step, from 80 to 320 over from 10 to 80", growth(80, 320) / growth(10, 80), 1.5
        ),
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=7, help="runs of each call; the best counts")
    parser.add_argument("--clock", choices=CLOCKS, default="cpu")
    options = parser.parse_args()
    ms = best_times(calls_to_time(), max(options.repeats, 1), options.clock)
    memory = {steps: peak_memory(plan_by_both_methods, steps) for steps in STEPS}

    print(f"{machine()}. Best of {options.repeats}, {options.clock} time in ms.\n")
    rows = []
    for steps in STEPS:
        row = [str(steps)]
        for method in METHODS:
            ours, bare = ms[method, steps], ms[f"bare {method}", steps]
            row += [f"{ours:.1f}", f"{bare:.1f}", f"{ours / bare:.2f}"]
        rows.append([*row, f"{memory[steps]:.0f}"])
    header = (
        "Intervals",
        "relaxed",
        "Bare ECOS",
        "Ratio",
        "refined",
        "Bare + 3 iterations",
        "Ratio",
    )
    print_table((*header, "Peak MB"), rows)
    print()
    return report(targets(ms, memory))


if __name__ == "__main__":
    sys.exit(main())
