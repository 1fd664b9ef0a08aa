"""The time that the whole-body check takes, over the time that its plan lasts.

The check is inverse kinematics, inverse dynamics and collisions, with building the terrain. Reading
the robot's model, which is done once for any number of plans, is timed apart. Exits 1 if a target
is missed.
"""

import sys
import time
from dataclasses import replace
from operator import itemgetter

from g1 import long_walk
from timing import Target, machine, print_table, report

import rtplan
from rtplan.sim.fullbody.body import load_body
from rtplan.wholebody.check import check

EXAMPLES = ("g1_walk", "g1_stairs", "g1_stones", "g1_lean", "go2_trot")
MOST = 0.2


def timed(function, *arguments):
    """By the processor time of all threads, since MuJoCo compiles a model on several."""
    started = time.process_time()
    answer = function(*arguments)
    return time.process_time() - started, answer


def main() -> int:
    print(machine(), end="\n\n")
    bodies, loading = {}, []
    for name in ("g1", "go2"):
        spent, bodies[name] = timed(load_body, rtplan.load_robot(name), 9.81)
        loading.append(f"{name} {spent:.2f} s")
    g1 = bodies["g1"]
    cases = {name: (rtplan.load_scenario(name), bodies[name.split("_")[0]]) for name in EXAMPLES}
    cases["g1_walk, 100 steps"] = long_walk(100), g1
    # Joints that are too slow take the longest, since the check then runs twice.
    slow = replace(g1, speed_limits=g1.speed_limits.clip(max=3))
    cases["g1_stairs, joints of 3 rad/s"] = cases["g1_stairs"][0], slow
    rows, targets = [], []
    for name, (scenario, body) in cases.items():
        plan = rtplan.plan(scenario, contact_solver="search")
        spent, found = min((timed(check, plan, body) for _ in range(3)), key=itemgetter(0))
        lasts, passes = plan.time[-1], "no" if found.excesses else "yes"
        rows.append([name, passes, f"{lasts:.1f}", f"{spent:.2f}", f"{spent / lasts:.3f}"])
        targets.append(Target(f"{name}, check over plan", spent / lasts, MOST))
    print_table(("Plan", "Passes", "Lasts, s", "Check, s", "Ratio"), rows)
    print(f"\nReading the model: {', '.join(loading)}\n")
    return report(targets)


if __name__ == "__main__":
    sys.exit(main())
