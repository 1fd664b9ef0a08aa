"""Times the loop's cycles on the structured solver: in a walk, after pushes, and on the wall clock.

B is one bare ECOS call on the 20-step relaxation of the climb. Lockstep runs repeat exactly, so
each cycle's best time over a few runs leaves out what other processes took. Exits 1 if a target
is missed.
"""

import argparse
import math
import sys
from collections.abc import Callable
from contextlib import closing
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
from plan_speed import baseline_call
from timing import Target, best_times, machine, print_table, report

import rtplan
from rtplan.loop.latency import STAGES, Lap, milliseconds
from rtplan.sim.centroidal import CentroidalPlant
from rtplan.sim.disturbances import Faults, Push
from rtplan.sim.profiling import own_laps, walking
from rtplan.sim.session import simulation

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from allocations import watched_cycles
from push_trials import ordered

SOLVERS = ("ecos", "riccati")
WALKED, RATE, SECONDS = 600, 200, 20


def best_of(run: Callable[[], list[Lap]], repeats: int) -> np.ndarray:
    """(stage, cycle), ms."""
    runs = [run() for _ in range(repeats)]
    if failed := [lap for lap in runs[0] if lap.reason != "NONE"]:
        raise RuntimeError(f"cycle {failed[0].number} ended in {failed[0].reason}")
    return np.min([[milliseconds(laps, stage) for stage in STAGES] for laps in runs], axis=0)


def walk(solver: str) -> list[Lap]:
    with closing(own_laps(walking(), solver)) as endless:
        return list(islice(endless, WALKED))


def shoved_biped() -> list[Lap]:
    scenario = rtplan.load_scenario("push_recovery")
    plant, push = CentroidalPlant(scenario, Faults()), Push(0.25, (0, 45, 0))
    with simulation(scenario, plant, solver="riccati", pushes=[push]) as running:
        running.run()
        return running.partner.loop.latency.since(1)


def shoved_g1(velocity: tuple[float, float, float] | None) -> list[Lap]:
    """By 20 N·s, from each of four sides."""
    laps = []
    for angle in np.arange(4) * math.pi / 2:
        with ordered("g1", velocity) as running:
            running.pushes = [Push(1.5, (20 * math.cos(angle), 20 * math.sin(angle), 0))]
            running.run(3.5)
            laps += running.partner.loop.latency.since(1)
    return laps


def time_walks(bare: float, repeats: int) -> list[Target]:
    times = [best_of(partial(walk, solver), repeats) for solver in SOLVERS]
    marks = np.percentile(times, (50, 99), axis=-1)  # (percentile, solver, stage)
    header = ("Stage", *(f"{solver} {mark}" for solver in SOLVERS for mark in ("p50", "p99")))
    rows = [
        [stage, *(f"{ms:.2f}" for ms in marks[..., index].T.ravel())]
        for index, stage in enumerate(STAGES)
    ]
    print_table(header, rows)
    return [Target("p99 of a walk, in B / 30", marks[1, 1, -1] / bare * 30, 1)]


def time_pushes(bare: float, repeats: int) -> list[Target]:
    runs = {
        "`push_recovery`, 45 N·s": shoved_biped,
        "The G1 at 0.3 m/s": partial(shoved_g1, (0.3, 0.0, 0.0)),
        "The G1 standing": partial(shoved_g1, None),
    }
    worst = {name: best_of(run, repeats)[-1].max() for name, run in runs.items()}
    rows = [[name, f"{ms:.2f}", f"B / {bare / ms:.1f}"] for name, ms in worst.items()]
    print_table(("Pushed", "Worst cycle", "Of B"), rows)
    return [Target(f"{name}: worst, in B / 10", ms / bare * 10, 1) for name, ms in worst.items()]


def count_allocations(cycles: int) -> list[Target]:
    """After the first cycle, which begins the walk."""
    allocating = growths = collections = outside = 0
    with watched_cycles() as seen, closing(own_laps(walking(), "riccati", 0.025)) as endless:
        for number, lap in enumerate(islice(endless, cycles)):
            (held, grown), during = seen[-1], lap.spans[0]
            allocating, growths = allocating + bool(held), grown if number < 100 else growths
            seen.clear()
            for name, start, _ in lap.spans:
                collections += name == "gc" and during[1] <= start <= during[2]
                outside += name == "gc"
    print(f"{cycles:,} cycles: {outside - collections} collections between them, plant included")
    return [
        Target("cycles in which Python allocated", allocating, 0),
        Target("collections between a state and its plan", collections, 0),
        Target("growths of the cycle's memory after the first hundred", grown - growths, 0),
    ]


def run_by_the_clock() -> list[Target]:
    """`rtplan run` in a process of its own."""
    scenario = walking()
    scenario = scenario.replace(runtime=scenario.runtime.replace(rate=RATE))
    plant = CentroidalPlant(scenario, Faults())
    with simulation(scenario, plant, solver="riccati", realtime=True) as running:
        running.run(1.0)
        before = running.partner.status()["plans"]
        fell = running.run(1.0 + SECONDS).fell
        status = running.partner.status()
    rate = (status["plans"] - before) / SECONDS
    print(f"On the wall clock: {rate:.1f} plans a second; skipped: {status['skipped'] or 'none'}")
    return [
        Target(f"% of {RATE} plans a second that are missing", 100 - 100 * rate / RATE, 1),
        Target("falls", fell, 0),
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cycles", type=int, default=100_000, help="to count allocations over")
    parser.add_argument("--repeats", type=int, default=3, help="of each lockstep run")
    options = parser.parse_args()
    bare = best_times({"B": baseline_call()}, 20)["B"]
    repeats, targets = max(options.repeats, 1), []
    print(f"{machine()}. B is {bare:.1f} ms. Each cycle is the best of {repeats}, in ms.\n")
    for part in (
        partial(time_walks, bare, repeats),
        partial(time_pushes, bare, repeats),
        partial(count_allocations, max(options.cycles, 1)),
        run_by_the_clock,
    ):
        targets += part()
        print()
    return report(targets)


if __name__ == "__main__":
    sys.exit(main())
