"""Times the loop's cycles against those of another built checkout, such as the last release.

The two take turns on the same deterministic walk, and each cycle counts with its best time.
Exits 1 if this checkout is the slower one.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
from timing import Target, machine, print_table, report

WALK = """
import itertools, json, sys
from rtplan.loop.latency import milliseconds
from rtplan.sim.profiling import own_laps, walking
laps = own_laps(walking(), sys.argv[1])
print(json.dumps(list(milliseconds(list(itertools.islice(laps, 300)), "state_to_plan"))))
laps.close()
"""


def walk(checkout: Path, solver: str) -> list[float]:
    """`python -c` imports from its working folder first."""
    done = subprocess.check_output([sys.executable, "-c", WALK, solver], cwd=checkout)
    return json.loads(done)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path, help="with its extensions built in place")
    parser.add_argument("--repeats", type=int, default=8)
    options = parser.parse_args()
    if not (options.checkout / "rtplan").is_dir():
        parser.error(f"{options.checkout} holds no folder rtplan")
    rows, targets, ours = [], [], Path(__file__).resolve().parents[1]
    for solver in ("ecos", "riccati"):
        repeats = range(max(options.repeats, 1))
        walks = [[walk(where, solver) for where in (options.checkout, ours)] for _ in repeats]
        best = np.min(walks, axis=0)
        for mark, (then, now) in {
            "mean": best.mean(axis=1),
            "p50": np.percentile(best, 50, axis=1),
            "p99": np.percentile(best, 99, axis=1),
        }.items():
            rows.append([solver, mark, f"{then:.2f}", f"{now:.2f}", f"{now / then:.2f}"])
            targets.append(Target(f"{solver}, {mark}", now / then, 1.0))
    print(f"{machine()}. state_to_plan in ms.\n")
    print_table(("Solver", "", "Other", "This", "Ratio"), rows)
    print()
    return report(targets)


if __name__ == "__main__":
    sys.exit(main())
