"""The G1 and the Go2 in MuJoCo with nothing tuned: velocities, set pushes, and a calm cycle's cost.

    python benchmarks/orders.py [--solver ecos] [--only velocities|pushes|cost]

Exits 1 if a target is missed.
"""

import argparse
import math
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from timing import Target, machine, print_table, report

from rtplan.loop.latency import milliseconds

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from push_trials import FAULTS, mean_velocity, ordered, stands_again, survives

VELOCITIES = {
    "1.2 m/s forward": ((1.2, 0, 0), {}),
    "0.4 m/s backward": ((-0.4, 0, 0), {}),
    "0.2 m/s sideways": ((0, 0.2, 0), {}),
    "1 rad/s": ((0, 0, 1), {}),
    "0.6 m/s, with faults": ((0.6, 0, 0), {"faults": FAULTS}),
}
RAMP, KEPT = 4.0, 30.0
AROUND, SIDEWAYS, LENGTHWISE = range(8), (2, 6), (0, 4)
# The robot, its velocity, the impulse, its directions in eighths of a turn, phases and options.
PUSHES = {
    "G1 at 0.3 m/s, 16 N·s all round": ("g1", (0.3, 0, 0), 16, AROUND, 8, {}),
    "G1 standing, 20 N·s sideways": ("g1", None, 20, SIDEWAYS, 4, {}),
    "G1 standing, 30 N·s forward and back": ("g1", None, 30, LENGTHWISE, 4, {}),
    "G1 at 0.6 m/s with faults, 12 N·s all round": (
        "g1",
        (0.6, 0, 0),
        12,
        AROUND,
        4,
        {"faults": FAULTS},
    ),
    "Go2 at 0.3 m/s, 12.9 N·s sideways": ("go2", (0.3, 0, 0), 12.9, SIDEWAYS, 4, {}),
    "Go2 standing, 12.9 N·s all round": ("go2", None, 12.9, AROUND, 1, {}),
}


def keep(solver: str, name: str) -> tuple[float, bool]:
    """The velocity as a share of the order, and whether the robot then stands."""
    velocity, options = VELOCITIES[name]
    with ordered("g1", velocity, solver=solver, **options) as running:
        running.run(RAMP)
        share = mean_velocity(running, KEPT) @ velocity / np.dot(velocity, velocity)
        return share, stands_again(running)


def velocities(pool: ProcessPoolExecutor, solver: str) -> list[Target]:
    found = dict(zip(VELOCITIES, pool.map(partial(keep, solver), VELOCITIES), strict=True))
    rows = [
        [name, f"{share:.1%}", "yes" if stands else "NO"] for name, (share, stands) in found.items()
    ]
    print_table(("Order", f"Kept over {KEPT:g} s", "Then stands"), rows)
    return [
        Target(
            "worst velocity error, %", max(100 * abs(share - 1) for share, _ in found.values()), 5
        ),
        Target(
            "walks that do not end standing", sum(not stands for _, stands in found.values()), 0
        ),
    ]


def pushes(pool: ProcessPoolExecutor, solver: str) -> list[Target]:
    rows, falls = [], 0
    for name, (robot, velocity, impulse, directions, phases, options) in PUSHES.items():
        trials = [
            pool.submit(
                survives,
                robot,
                velocity,
                impulse,
                direction * math.pi / 4,
                phase / phases,
                solver=solver,
                **options,
            )
            for direction, phase in product(directions, range(phases))
        ]
        survived = sum(trial.result() for trial in trials)
        rows.append([name, f"{survived} of {len(trials)}"])
        falls += len(trials) - survived
    print_table(("Push", "Survived"), rows)
    return [Target("falls", falls, 0)]


def cost(solver: str) -> list[Target]:
    """Each cycle's best time over three walks, which repeat exactly. The modes take turns."""
    rows, targets = [], []
    for speed in (0.3, 1.2):
        times = [[], []]
        for _, fixed in product(range(3), (False, True)):
            with ordered("g1", (speed, 0, 0), solver=solver, fixed_timing=fixed) as running:
                running.run(2 * RAMP)
                laps = list(running.partner.loop.latency.laps)
            times[fixed].append(milliseconds(laps[len(laps) // 2 :], "state_to_plan"))
        free, held = (np.min(each, axis=0).mean() for each in times)
        rows.append([f"{speed:g}", f"{held:.2f}", f"{free:.2f}", f"{free / held:.2f}"])
        targets.append(
            Target(f"a calm cycle at {speed:g} m/s, over fixed timing", free / held, 1.3)
        )
    print_table(("Walk, m/s", "Fixed timing, ms", "Free, ms", "Ratio"), rows)
    return targets


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--solver", choices=("ecos", "riccati"), default="riccati")
    parser.add_argument("--only", choices=("velocities", "pushes", "cost"))
    options, targets = parser.parse_args(), []
    print(machine(), end="\n\n")
    with ProcessPoolExecutor() as pool:
        parts = {
            "velocities": partial(velocities, pool),
            "pushes": partial(pushes, pool),
            "cost": cost,
        }
        for name in [options.only] if options.only else parts:
            targets += parts[name](options.solver)
            print()
    return report(targets)


if __name__ == "__main__":
    sys.exit(main())
