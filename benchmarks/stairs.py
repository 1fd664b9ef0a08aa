"""Robots straight from `rtplan robot`, on level ground and on stairs in MuJoCo.

    python benchmarks/stairs.py [--solver ecos] [--only NAME ...] [--walk MODEL ...]

`--walk` takes other models, which only walk to a goal. Exits 1 unless every robot arrives.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from os import cpu_count
from pathlib import Path

from timing import Target, print_table, report

import rtplan

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from courses import MODELS, level, stairs

# In CoM heights.
WALK, QUADRUPED_RISE, QUADRUPED_TREAD = 3.0, 1 / 3, 0.9


def command(*arguments: object) -> str:
    line = [sys.executable, "-m", "rtplan", *map(str, arguments)]
    return subprocess.run(line, capture_output=True, text=True, check=False).stdout


def tasks(name: str, robot: rtplan.Robot) -> dict[str, rtplan.Scenario]:
    found, h = {"level": level(robot, WALK * robot.com_height)}, robot.com_height
    if name in MODELS and name != "Romeo":
        rise, *rest = (
            (0.17, 0.28, 10) if robot.step else (QUADRUPED_RISE * h, QUADRUPED_TREAD * h, 4)
        )
        found |= {"up": stairs(robot, rise, *rest), "down": stairs(robot, -rise, *rest)}
    return found


def run(name: str, model: str, solver: str) -> dict[str, dict]:
    with tempfile.TemporaryDirectory() as folder:
        command("robot", model, "-o", file := Path(folder, "robot.yaml"))
        outcomes = {}
        for task, scenario in tasks(name, rtplan.load_robot(file)).items():
            rtplan.save_scenario(scenario, path := Path(folder, "task.yaml"))
            outcomes[task] = json.loads(command("sim", path, "--solver", solver, "--json"))
        return outcomes


def described(outcome: dict | None) -> str:
    if outcome is None:
        return ""
    if "error" in outcome:
        return "refused"
    if outcome["arrived"]:
        return f"{outcome['time']:.1f} s"
    return "falls" if outcome["fell"] else f"{outcome['goal_error']:.3f} m off"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--solver", choices=("ecos", "riccati"), default="riccati")
    parser.add_argument("--only", nargs="*", choices=MODELS, default=list(MODELS), metavar="NAME")
    parser.add_argument("--walk", nargs="+", default=[], metavar="MODEL")
    options = parser.parse_args()
    models = {name: MODELS[name] for name in options.only}
    models |= {Path(model).stem: model for model in options.walk}
    with ThreadPoolExecutor(cpu_count()) as pool:
        found = list(pool.map(lambda name: run(name, models[name], options.solver), models))
    rows = [
        [name, *(described(outcomes.get(task)) for task in ("level", "up", "down"))]
        for name, outcomes in zip(models, found, strict=True)
    ]
    print_table(("Arrives after", "Level", "Up", "Down"), rows)
    failed = sum(not outcome.get("arrived") for each in found for outcome in each.values())
    return report([Target("runs that do not arrive", failed, 0)])


if __name__ == "__main__":
    sys.exit(main())
