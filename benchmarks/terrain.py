"""Terrain from files: speed, safety on known stones, crossings in MuJoCo, a rail and new maps.

Give the names of some parts to run only those. Times are processor times. Exits 1 if a target is
missed.
"""

import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
from scipy import ndimage
from timing import Target, machine, print_table, report

import rtplan

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
import maps
import terrain_trials as trials

# The robot, its gait, the course, and whether it must arrive. The others show where the limits are.
COURSES = (
    ("g1", "walk", "stepping stones", maps.stepping_stones(), True),
    ("g1", "walk", "stairs of 8 cm", maps.stairs(0.08), True),
    ("g1", "walk", "stairs of 17 cm", maps.stairs(0.17), False),
    ("go2", "trot", "stairs of 8 cm", maps.stairs(0.08), True),
    ("go2", "trot", "stairs of 12 cm", maps.stairs(0.12), False),
    ("go2", "crawl", "stairs of 12 cm", maps.stairs(0.12), False),
)
SEEDS = 3


def best_of(count: int, work) -> float:
    times = []
    for _ in range(count):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def stairs_map(side: int) -> np.ndarray:
    """Flights of 12 cm by 30 cm, up and down, with a floor on either side of each."""
    i, j = np.ogrid[:side, :side]
    heights = 0.12 * (6 - abs((i % 200 + 5) // 15 - 7)).clip(0) * (abs(j % 200 - 100) < 50)
    return maps.spoilt(heights, np.random.default_rng(0), 0.005, 0.05, 0.002)


def speed() -> list[Target]:
    kinds = {
        "stairs": stairs_map,
        "stones over nothing": lambda side: maps.stone_field(1, trials.G1_SOLE, side=side)[0],
        "stones on a floor": lambda side: maps.stone_field(0, trials.G1_SOLE, side=side)[0],
    }
    rows, targets = [], []
    for name, make in kinds.items():
        costs = []
        for side, count in (200, 40), (600, 5), (2000, 2):
            heights = make(side)
            ours = best_of(count, lambda h=heights: rtplan.terrain_from_height_map(h, 0.02))
            median = best_of(count, lambda h=heights: ndimage.median_filter(h, 3))
            tracemalloc.start()
            regions = rtplan.terrain_from_height_map(heights, 0.02)
            memory = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            costs.append(np.array((ours, memory)) / side**2)
            figures = f"{1e3 * ours:.1f}", f"{ours / median:.1f}", f"{memory / 1e6:.0f}"
            rows.append([name, f"{side}²", str(len(regions)), *figures])
        slower, larger = costs[-1] / costs[0]
        targets += [
            Target(f"{name}: 200 × 200, ms", 1e3 * costs[0][0] * 200**2, 20),
            Target(f"{name}: time for each cell, 2,000² over 200²", slower, 2),
            Target(f"{name}: memory for each cell, 2,000² over 200²", larger, 2),
        ]
    print_table(["Map", "Cells", "Regions", "ms", "× median filter", "MB"], rows)
    return targets


def stones() -> list[Target]:
    """A missing cell at a corner of the smallest stones leaves too little that is known."""
    rows, targets = [], []
    for missing in (0.0, 0.05):
        for name, first in ("over nothing", 1), ("on a floor", 0):
            found = np.array([trials.judge_stones(s, missing=missing) for s in range(first, 40, 2)])
            (missed, total), errors = found[:, :2].sum(axis=0), 1e3 * found[:, 2:].max(axis=0)
            share = f"{total - missed:.0f} of {total:.0f}"
            rows.append([name, f"{missing:.0%}", share, *(f"{error:.1f}" for error in errors)])
            targets.append(Target(f"overhang {name}, {missing:.0%} missing, mm", errors[0], 0.1))
            if not missing:
                targets.append(Target(f"stones missed, {name}", missed, 0))
    errors = "Over an edge, mm", "Into a stone, mm", "Off the plane, mm"
    print_table(["Stones", "Missing", "Found", *errors], rows)
    return targets


def crossings() -> list[Target]:
    """The last column has the height map's regions, on the smooth ground that was mapped."""
    rows, failed = [], 0
    for robot, gait, name, blocks, must in COURSES:
        rows.append([f"{robot}, {gait}", name])
        for form, smooth in *((form, False) for form in trials.FORMS), ("height map", True):
            seeds, arrived = range(1 if form == "mesh" else SEEDS), 0
            for seed in seeds:
                with tempfile.TemporaryDirectory() as folder:
                    scenario = trials.three_lines(folder, robot, blocks, form, (2.1, 0), seed)
                    if smooth:
                        maps.mesh_of(blocks).export(truth := f"{folder}/truth.stl")
                        scenario = scenario.replace(surface={"file": truth})
                    outcome = trials.in_mujoco(scenario.replace(gait=gait))
                arrived += bool(outcome.standing and outcome.arrived)
            rows[-1].append(f"{arrived} of {len(seeds)}")
            failed += must * (len(seeds) - arrived)
    print_table(["Robot", "Course", *trials.FORMS, "height map, on smooth ground"], rows)
    return [Target("crossings that fail", failed, 0)]


def rail() -> list[Target]:
    touches = []
    for optional in ([], ["left_hand", "right_hand"]):
        try:
            with tempfile.TemporaryDirectory() as folder:
                plan = trials.up_the_icy_ramp(folder, optional)
            touches.append([each.region for each in plan.contacts if each.effector in optional])
        except rtplan.PlanningError as error:
            touches.append(error.cause)
        print(f"optional: {optional}: {touches[-1]}")
    as_meant = isinstance(touches[0], str) and isinstance(touches[1], list) and touches[1]
    return [Target("ramps that the rail does not decide", int(not as_meant), 0)]


def new_maps() -> list[Target]:
    orders = {"goal": rtplan.Planner.start, "0.3 m/s": lambda planner: planner.set_velocity(0.3)}
    rows, cancelled = [], 0
    for robot in ("g1", "go2"):
        blocks = maps.stairs(0.08)
        with tempfile.TemporaryDirectory() as folder:
            scenario = trials.three_lines(folder, robot, blocks, "mesh", (2.1, 0))
        for name, order in orders.items():
            outcome, lost, costs = trials.under_new_maps(scenario, order, lambda _, b=blocks: b, 14)
            ends = outcome.fall or f"{outcome.com[0]:.2f}"
            rows.append([robot, name, ends, str(lost), f"{1e3 * np.percentile(costs, 99):.1f}"])
            cancelled += lost
    print_table(["Robot", "Order", "Ends at x", "Footholds redone", "set_terrain p99, ms"], rows)
    return [Target("footholds redone for noise", cancelled, 0)]


PARTS = {part.__name__: part for part in (speed, stones, crossings, rail, new_maps)}

if __name__ == "__main__":
    print(machine())
    sys.exit(report([target for name in sys.argv[1:] or PARTS for target in PARTS[name]()]))
