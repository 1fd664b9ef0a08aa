"""Times the loop's cycles while walking with a 2 s horizon, beside a bare ECOS call.

The baseline is ECOS on the 20-step relaxation of the climb, with ready matrices. With many
`--cycles` it also shows whether memory and latency stay flat. Exits 1 if a target is missed.
"""

import argparse
import os
import sys
import time
from contextlib import closing
from pathlib import Path

import numpy as np
from plan_speed import baseline_call
from timing import Target, machine, print_table, report

from rtplan.loop.latency import STAGES, milliseconds
from rtplan.sim.profiling import own_laps, walking

PARTS = 5
# The plant is only a prop here, so it takes long ticks.
PLANT_PERIOD = 0.025
PROGRESS_EVERY = 10_000
# One bare call follows every so many cycles, so that a busy spell falls on both alike.
BARE_EVERY = 50
# The loop remembers this many laps, so its memory is flat only after them.
SETTLING = 1100


def resident_mb() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def measure(cycles: int, solver: str) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
    """Milliseconds by cycle and stage, those of the bare calls, MB by cycle, and the failures."""
    bare = baseline_call()
    stages, memory = np.ones((cycles, len(STAGES))), np.ones(cycles)
    baseline, failures = np.ones(-(-cycles // BARE_EVERY)), 0
    with closing(own_laps(walking(), solver, PLANT_PERIOD)) as laps:
        for cycle, lap in zip(range(cycles), laps, strict=False):
            stages[cycle] = [milliseconds([lap], stage)[0] for stage in STAGES]
            memory[cycle], failures = resident_mb(), failures + (lap.reason != "NONE")
            if cycle % BARE_EVERY == 0:
                start = time.perf_counter()
                bare()
                baseline[cycle // BARE_EVERY] = 1e3 * (time.perf_counter() - start)
            if (done := cycle + 1) % PROGRESS_EVERY == 0:
                own = np.median(stages[done - PROGRESS_EVERY : done, -1])
                its = np.median(
                    baseline[(done - PROGRESS_EVERY) // BARE_EVERY : done // BARE_EVERY]
                )
                progress = (
                    f"p50 {own / its:.2f} of bare, {memory[cycle]:.1f} MB, {failures} failures"
                )
                print(f"{done:,} cycles: {progress}", file=sys.stderr)
    return stages, baseline, memory, failures


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cycles", type=int, default=2000)
    parser.add_argument("--solver", default="ecos")
    options = parser.parse_args()
    stages, baseline, memory, failures = measure(options.cycles, options.solver)

    print(f"{options.cycles:,} cycles on {options.solver}, in ms; {machine()}")
    marks = (50, 99, 99.9, 100)
    columns = [*zip(STAGES, stages.T, strict=True), ("bare ECOS", baseline)]
    print_table(
        ["Stage", "p50", "p99", "p99.9", "max"],
        [[name, *(f"{ms:.2f}" for ms in np.percentile(times, marks))] for name, times in columns],
    )
    total, bare = stages[:, -1], float(np.median(baseline))
    targets = [
        Target("p50 over bare", np.percentile(total, 50) / bare, 1),
        Target("p99 over bare", np.percentile(total, 99) / bare, 3),
        Target("cycles without a plan", failures, 0),
    ]
    if options.cycles > SETTLING + PARTS * BARE_EVERY:
        parts = [np.array_split(values, PARTS) for values in (total, baseline, memory)]
        ratios = [np.median(own) / np.median(its) for own, its, _ in zip(*parts, strict=True)]
        print()
        print_table(
            ["Fifth of the run", "p50 over bare", "Resident MB"],
            [[str(i + 1), f"{ratios[i]:.2f}", f"{parts[2][i][-1]:.1f}"] for i in range(PARTS)],
        )
        targets += [
            Target("last fifth over first", ratios[-1] / ratios[0], 1.1),
            Target(f"MB gained after cycle {SETTLING:,}", memory[-1] - memory[SETTLING], 2),
        ]
    return report(targets)


if __name__ == "__main__":
    sys.exit(main())
