"""The simulated G1 in closed loop: tracking, faults, a long walk and speed.

Lockstep runs repeat exactly. Speed is by processor time, with the planner and without loading the
model. Exits 1 if a target is missed.
"""

import sys
import time
from functools import cache

from timing import Target, machine, print_table, report

import rtplan
from rtplan.sim.disturbances import Faults
from rtplan.sim.fullbody.body import Body, load_body
from rtplan.sim.fullbody.plant import FullBodyPlant
from rtplan.sim.outcome import Outcome
from rtplan.sim.session import simulation

NO_FAULTS = Faults()


@cache
def g1() -> Body:
    return load_body(rtplan.load_robot("g1"), 9.81)


def simulate(scenario: rtplan.Scenario, faults: Faults = NO_FAULTS, **options) -> Outcome:
    plant = FullBodyPlant(g1(), scenario, faults)
    with simulation(scenario, plant, faults=faults, **options) as running:
        return running.run()


def arrived(outcome: Outcome) -> bool:
    return outcome.standing and bool(outcome.arrived)


def long_walk(steps: int) -> rtplan.Scenario:
    """g1_walk, with more of the same steps."""
    walk = rtplan.load_scenario("g1_walk")
    left, right, first, second = walk.contacts[:4]
    length, period = first.position[0], second.start - first.start
    contacts = [left, right]
    for step in range(steps):
        foot, start = (left, right)[step % 2], first.start + step * period
        end = start + first.end - first.start if step < steps - 2 else None
        place = (length * min(step + 1, steps - 1), foot.position[1], 0)
        contacts.append(foot.replace(start=start, end=end, position=place))
    goal = walk.goal.replace(com=(length * (steps - 1), *walk.goal.com[1:]))
    return walk.replace(contacts=contacts, goal=goal, duration=contacts[-1].start + 1.1)


def tracking() -> list[Target]:
    walk = rtplan.load_scenario("g1_walk")
    runs = {
        "g1_walk": (walk, NO_FAULTS),
        "g1_stairs": (rtplan.load_scenario("g1_stairs"), NO_FAULTS),
        "g1_stones": (rtplan.load_scenario("g1_stones"), NO_FAULTS),
        "g1_lean": (rtplan.load_scenario("g1_lean"), NO_FAULTS),
        "g1_walk, 100 steps": (long_walk(100), NO_FAULTS),
        "g1_walk --delay 0.01": (walk, Faults(delay=0.01)),
        "g1_walk --mass-error 0.1": (walk, Faults(mass_error=0.1)),
    }
    for name in ("g1_walk", "g1_stairs", "g1_stones"):
        # So wide a tolerance that no plan starts from the measured state.
        scenario = runs[name][0]
        wide = scenario.replace(runtime=scenario.runtime.replace(tolerance=1))
        runs[f"{name}, tolerance 1"] = wide, NO_FAULTS
    rows, targets, failures = [], [], 0
    for name, (scenario, faults) in runs.items():
        started = time.process_time()
        outcome = simulate(scenario, faults)
        spent = time.process_time() - started
        errors = outcome.rms_com_error, outcome.max_com_error, outcome.goal_error
        done = arrived(outcome)
        failures += not done
        speed = f"{outcome.time / spent:.1f}"
        rows.append([name, "yes" if done else "NO", *(f"{1e3 * e:.1f}" for e in errors), speed])
        if faults == NO_FAULTS:
            targets.append(Target(f"{name}, RMS CoM error in mm", 1e3 * errors[0], 10))
        if name == "g1_walk":
            targets.append(Target("g1_walk, processor s per s", spent / outcome.time, 1))
    header = "Run", "Arrives", "RMS error, mm", "Largest, mm", "From the goal, mm", "× real time"
    print_table(header, rows)
    return [*targets, Target("runs that do not arrive", failures, 0)]


def main() -> int:
    print(machine(), end="\n\n")
    targets = tracking()
    print()
    return report(targets)


if __name__ == "__main__":
    sys.exit(main())
