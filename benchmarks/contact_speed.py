"""Contact selection by the search, beside B: one bare ECOS call. Exits 1 if a target is missed."""

import sys
from functools import partial
from pathlib import Path

from plan_speed import baseline_call
from timing import Target, best_times, machine, print_table, report

import rtplan

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from terrains import stone_field, tiles

SEEDS = range(5)
REPEATS = 3

# The most that each may take, in B.
TASKS = {"choose_stones": 1, "paper_climb": 6, "paper_obstacle": 6}

search = partial(rtplan.plan, solver="riccati", contact_solver="search")


def against_bare_ecos() -> list[Target]:
    calls = {
        (name, solver): partial(search, rtplan.load_scenario(name), solver=solver)
        for name in TASKS
        for solver in ("riccati", "ecos")
    }
    times = best_times({"B": baseline_call(), **calls}, 9)
    rows = [
        [
            f"`{name}`",
            f"{times[name, 'riccati']:.0f}",
            f"{times[name, 'riccati'] / times['B']:.1f}",
            str(calls[name, "riccati"]().report.selection.nodes),
            f"{times[name, 'ecos']:.0f}",
        ]
        for name in TASKS
    ]
    print(f"B is {times['B']:.1f} ms.\n")
    print_table(("Task", "riccati, ms", "In B", "Nodes", "ecos, ms"), rows)
    print()
    return [
        Target(f"{name}, in B", times[name, "riccati"] / times["B"], most)
        for name, most in TASKS.items()
    ]


def field(seed: int, steps: int, regions: int) -> rtplan.Scenario:
    """Up to 30 stones lie about the walk. The rest are a tiled yard beside them."""
    near = min(regions, 30)
    scenario = stone_field(seed, steps, decoys=near - steps - 1)
    yard = tiles(-5, 2, 32, 32, 0.3)[: regions - near]
    return scenario.replace(terrain=[*scenario.terrain, *yard])


def mean_effort(scenarios: list[rtplan.Scenario]) -> tuple[float, float]:
    """Milliseconds and nodes."""
    calls = {index: partial(search, scenario) for index, scenario in enumerate(scenarios)}
    selections = [call().report.selection for call in calls.values()]
    nodes = sum(selection.nodes for selection in selections if selection)
    return sum(best_times(calls, REPEATS).values()) / len(calls), nodes / len(calls)


def main() -> int:
    print(f"{machine()}; CPU time\n")
    targets = against_bare_ecos()
    rows = [
        [f"{regions:,}"]
        + [
            "{:.0f} ms, {:.1f} nodes".format(
                *mean_effort([field(s, steps, regions) for s in SEEDS])
            )
            for steps in (2, 3, 4)
        ]
        for regions in (5, 12, 100, 1000)
    ]
    print_table(["Regions", "2 contacts", "3 contacts", "4 contacts"], rows)
    walks = {n: mean_effort([stone_field(s, n) for s in SEEDS[:2]]) for n in (10, 20, 40, 80)}
    print()
    print_table(
        ["Steps", "ms", "ms a step", "Nodes"],
        [
            [str(n), f"{ms:.0f}", f"{ms / n:.0f}", f"{nodes:.0f}"]
            for n, (ms, nodes) in walks.items()
        ],
    )
    print()
    return report(
        [
            *targets,
            Target("time a step, 80 steps over 10", walks[80][0] / 8 / walks[10][0], 1.5),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())
