"""The largest push that the walking G1 survives in MuJoCo, by direction and phase.

    python benchmarks/pushes.py [--plot pushes.png] [--phases 4] [--only MODE ...]

Lockstep runs repeat exactly, so nothing here depends on the machine's speed. It takes a quarter
of an hour on two cores. Exits 1 if a target is missed.
"""

import argparse
import math
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

import numpy as np
from timing import Target, print_table, report

import rtplan
from rtplan.model.timing import PEAK_ACCELERATION, swing_acceleration, swing_times

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from capturability import largest_impulse
from push_trials import period_at, survives

VELOCITY = 0.3, 0.0, 0.0
DIRECTIONS = (
    "front",
    "front left",
    "left",
    "back left",
    "back",
    "back right",
    "right",
    "front right",
)
MODES = {
    "fixed steps": {"fixed_steps": True},
    "fixed timing": {"fixed_timing": True},
    "free": {},
    "free, on ECOS": {"solver": "ecos"},
}
BOUND = "pendulum's bound"
# N·s.
STRONGEST, RESOLUTION = 64, 2
# The torso is 0.28 m over the CoM, which is 0.66 m up.
LEVER = 1.42


def largest_push(trial: tuple[str, float, int]) -> int:
    """By bisection: it survives this push, and not one that is `RESOLUTION` stronger."""
    (mode, phase, direction), survived, felled = trial, 0, STRONGEST
    while felled - survived > RESOLUTION:
        size = (survived + felled) // 2
        if survives("g1", VELOCITY, size, direction * math.pi / 4, phase, **MODES[mode]):
            survived = size
        else:
            felled = size
    return survived


def bound(phase: float, direction: int) -> float:
    """With the planner's limits, for an instant push in the middle of the real one."""
    scenario = rtplan.Scenario(robot=rtplan.load_robot("g1"), gait="walk")
    robot, foot, angle = (
        scenario.robot,
        scenario.robot.effectors["left_foot"],
        direction * math.pi / 4,
    )
    period = period_at(scenario, VELOCITY)
    return largest_impulse(
        (math.cos(angle), math.sin(angle)),
        (phase + 0.05 / period) % 1,
        mass=robot.mass,
        com_height=robot.com_height,
        cop_x=foot.cop_x,
        cop_y=foot.cop_y,
        max_length=robot.step.max_length,
        min_width=robot.step.min_width,
        min_swing_time=swing_times(scenario)[0],
        max_swing_acceleration=4 * swing_acceleration(scenario) / PEAK_ACCELERATION,
        period=period,
        duty=scenario.gait.duty,
        width=2 * foot.offset[1],
        velocity=VELOCITY[:2],
        lever=LEVER,
    )


def draw(found: dict[str, np.ndarray], phases: list[float], path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(3.2 * len(phases), 4.1), layout="constrained")
    angles = np.arange(9) * math.pi / 4
    colours = dict(zip(MODES, ("#999999", "#e8890c", "#0060b0", "#56b4e9"), strict=True))
    panels = figure.subplots(1, len(phases), subplot_kw={"projection": "polar"}, squeeze=False)[0]
    for row, (axes, phase) in enumerate(zip(panels, phases, strict=True)):
        for name, pushes in found.items():
            style = {"color": "black", "ls": "--"} if name == BOUND else {"color": colours[name]}
            axes.plot(angles, np.resize(pushes[row], 9), label=name, marker=".", **style)
        axes.set_theta_zero_location("N")
        axes.set_thetagrids(range(0, 360, 90), DIRECTIONS[::2])
        axes.set_rgrids((20, 40, 60), angle=67, fontsize=8)
        axes.set_ylim(0, STRONGEST)
        axes.set_title(f"phase {phase:g}", pad=14)
    figure.suptitle(
        "Largest push on the G1's torso, N·s, walking at 0.3 m/s.\nThe left foot lifts at phase 0."
    )
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=len(found)
    )
    figure.savefig(path, dpi=90)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--plot", metavar="FILE")
    parser.add_argument("--phases", type=int, default=4, help="in one step; the next is its mirror")
    parser.add_argument("--only", nargs="+", choices=MODES, default=list(MODES), metavar="MODE")
    options = parser.parse_args()
    phases = [index / options.phases / 2 for index in range(options.phases)]
    with ProcessPoolExecutor() as pool:
        sizes = list(pool.map(largest_push, product(options.only, phases, range(8))))
    found = dict(zip(options.only, np.reshape(sizes, (-1, len(phases), 8)), strict=True))
    found[BOUND] = np.array([[bound(phase, each) for each in range(8)] for phase in phases])
    rows = [
        [
            name,
            *(
                f"{low:.0f}–{high:.0f}"
                for low, high in zip(pushes.min(0), pushes.max(0), strict=True)
            ),
            f"{pushes.min():.0f}",
            f"{np.median(pushes):.0f}",
        ]
        for name, pushes in found.items()
    ]
    print_table(("Toward", *DIRECTIONS, "Least", "Median"), rows)
    if options.plot:
        draw(found, phases, options.plot)
    if "free" not in found:
        return 0
    print()
    least, median = max(found["free"].min(), 1), max(np.median(found["free"]), 1)
    return report(
        [
            Target("16 N·s over the least", 16 / least, 1),
            Target("28 N·s over the median", 28 / median, 1),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())
