"""Every named gait in the loop, on the centroidal plant: after seeded random orders, and to goals
on seeded random terrain. Nothing here is timed. Exits 1 if a target is missed.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
from timing import Target, print_table, report

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from gait_trials import GAITS, loop_beside_plan, random_orders, random_terrain


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--solver", choices=("ecos", "riccati"), default="riccati")
    parser.add_argument("--orders", type=int, default=4, help="sequences for each robot and gait")
    parser.add_argument("--terrains", type=int, default=15, help="for each robot")
    options = parser.parse_args()

    trials: dict[str, list[tuple[float, float, int]]] = {}
    for robot, gaits in GAITS.items():
        for gait in gaits:
            seeds = range(100 * len(trials.get(gait, ())), 10**6)[: max(options.orders, 1)]
            found = [random_orders(robot, gait, seed, options.solver) for seed in seeds]
            trials.setdefault(gait, []).extend(found)
    worst = {gait: np.max(found, axis=0) for gait, found in trials.items()}
    rows = [
        [gait, len(trials[gait]), f"{error:.1%}", f"{rest:.2f}", sum(t[2] for t in trials[gait])]
        for gait, (error, rest, _) in worst.items()
    ]
    header = "Gait", "Runs", "Worst velocity error", "Longest stop, s", "Cycles with no plan"
    print_table(header, [[*map(str, row)] for row in rows])

    rows, missed = [], 0
    for robot in GAITS:
        scenarios = (random_terrain(robot, seed) for seed in range(options.terrains))
        outcomes = [loop_beside_plan(scenario, options.solver) for scenario in scenarios]
        planned = [outcome for outcome in outcomes if outcome]
        arrived = sum(bool(outcome.arrived) for outcome in planned)
        rows.append([robot, len(outcomes), len(planned), arrived])
        missed += len(planned) - arrived
    print()
    print_table(
        ("Robot", "Terrains", "With a plan", "Loop arrives"), [[*map(str, r)] for r in rows]
    )
    print()
    error, rest, _ = np.max(list(worst.values()), axis=0).tolist()
    return report(
        [
            Target("velocity error", error, 0.1),
            Target("seconds from stop to rest", rest, 2.5),
            Target("goals that only a single plan reaches", missed, 0),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())
