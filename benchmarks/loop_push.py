"""The largest push that `push_recovery` survives, with fixed and with moving footholds.

It runs in lockstep on the centroidal plant, so its figures do not depend on the machine. Exits 1
if a target is missed.
"""

import argparse
import sys

from timing import print_table

import rtplan
from rtplan.sim.centroidal import CentroidalPlant
from rtplan.sim.disturbances import Faults, Push
from rtplan.sim.session import simulation

# The left foot swings from 0.2 to 0.6 s.
EARLY_SWING = 0.25
TIMES = (0.05, EARLY_SWING, 0.45)
DIRECTIONS = {"left": (0, 1), "right": (0, -1), "forward": (1, 0), "back": (-1, 0)}
STRONGEST = 128
# Seconds after the push by which the robot must be walking on sound plans again.
AFTERMATH = 2.5


def survives(time: float, direction: str, impulse: int, *, fixed: bool, solver: str) -> bool:
    scenario = rtplan.load_scenario("push_recovery")
    x, y = DIRECTIONS[direction]
    pushes = [Push(time, (impulse * x, impulse * y, 0))]
    plant = CentroidalPlant(scenario, Faults())
    with simulation(scenario, plant, pushes=pushes, fixed_steps=fixed, solver=solver) as running:
        outcome = running.run(time + AFTERMATH)
        return not (outcome.fell or running.partner.complaint() or running.reference.reason)


def largest(time: float, direction: str, *, fixed: bool, solver: str) -> int:
    """By bisection, to 1 N·s."""
    low, high = 0, STRONGEST
    while high - low > 1:
        middle = (low + high) // 2
        if survives(time, direction, middle, fixed=fixed, solver=solver):
            low = middle
        else:
            high = middle
    return low


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true", help="every phase and direction")
    parser.add_argument("--solver", default="ecos")
    options = parser.parse_args()
    times, directions = (TIMES, DIRECTIONS) if options.full else ((EARLY_SWING,), ("left",))
    found = {}
    for direction in directions:
        for time in times:
            pair = found[direction, time] = [
                largest(time, direction, fixed=fixed, solver=options.solver)
                for fixed in (True, False)
            ]
            print(f"{direction} at {time:g} s: {pair[0]} → {pair[1]}", file=sys.stderr)
    print("Largest impulse survived, N·s, with fixed → moving footholds")
    print_table(
        ["Push", *(f"at {time:g} s" for time in times)],
        [[way, *("{} → {}".format(*found[way, time]) for time in times)] for way in directions],
    )
    fixed, moving = found["left", EARLY_SWING]
    targets = (
        ("toward the swinging foot, N·s", moving, 45),
        ("the same, over fixed steps", moving / max(fixed, 1), 1.4),
        ("the least of any ratio", min(b / max(a, 1) for a, b in found.values()), 0.95),
    )
    for what, measured, least in targets:
        verdict = "holds " if measured >= least else "MISSED"
        print(f"{verdict}  {what}: {measured:.2f}, at least {least:g}")
    return int(any(measured < least for _, measured, least in targets))


if __name__ == "__main__":
    sys.exit(main())
