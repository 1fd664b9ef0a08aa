"""Times the loop's warm cycles on both solvers, walking with a horizon of 2 s.

The solvers take turns. Each walk is deterministic, so each cycle's best time over the walks leaves
out what other processes took. Exits 1 if a target is missed.
"""

import argparse
import sys
from contextlib import closing
from itertools import islice

import numpy as np
from timing import Target, machine, print_table, report

from rtplan.loop.latency import STAGES, milliseconds
from rtplan.sim.profiling import own_laps, walking

SOLVERS = ("ecos", "riccati")


def walk(solver: str, cycles: int) -> np.ndarray:
    """(stage, cycle), ms."""
    with closing(own_laps(walking(), solver)) as endless:
        laps = list(islice(endless, cycles))
    if failed := [lap for lap in laps if lap.reason != "NONE"]:
        raise RuntimeError(f"on {solver}, cycle {failed[0].number} ended in {failed[0].reason}")
    return np.array([milliseconds(laps, stage) for stage in STAGES])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cycles", type=int, default=300)
    parser.add_argument("--repeats", type=int, default=10, help="walks on each solver")
    options = parser.parse_args()
    walks = [
        [walk(solver, max(options.cycles, 1)) for solver in SOLVERS]
        for _ in range(max(options.repeats, 1))
    ]
    # (percentile, solver, stage)
    marks = np.percentile(np.min(walks, axis=0), (50, 99), axis=-1)

    print(f"{machine()}. {options.cycles} cycles, each the best of {options.repeats}, in ms.\n")
    header = ("Stage", *(f"{solver} {mark}" for solver in SOLVERS for mark in ("p50", "p99")))
    rows = [
        [stage, *(f"{ms:.2f}" for ms in marks[..., index].T.ravel())]
        for index, stage in enumerate(STAGES)
    ]
    print_table(header, rows)
    print()
    total = marks[..., STAGES.index("state_to_plan")]
    return report(
        [
            Target(f"riccati over ecos, {mark}", ours / theirs, 1 / 5)
            for mark, (theirs, ours) in zip(("p50", "p99"), total.tolist(), strict=True)
        ]
    )


if __name__ == "__main__":
    sys.exit(main())
