"""Random stairs, slopes, stones and gaps, planned for the whole body and then walked in MuJoCo.

    python benchmarks/campaign.py FOLDER [--seeds 5] [--first 0] [--only NAME ...]

It writes the robots, the scenarios and a campaign into FOLDER, and runs `rtplan sweep` on them. The
same command resumes. Exits 1 if a target is missed.
"""

import argparse
import csv
import json
import subprocess
import sys
from collections import Counter, defaultdict
from itertools import product
from pathlib import Path

from timing import Target, print_table, report

import rtplan
from rtplan.sweep.courses import random_course

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from courses import MODELS

ROBOTS = "G1", "Talos", "Go2", "ANYmal C", "Solo 12"
KINDS = "stairs", "slope", "stones", "gaps"


def command(*arguments: object) -> None:
    line = [sys.executable, "-m", "rtplan", *map(str, arguments)]
    subprocess.run(line, stdout=subprocess.DEVNULL, check=False)


def write(folder: Path, names: list[str], seeds: range) -> dict[str, tuple[str, str]]:
    """Gives each scenario's robot and kind."""
    files = {}
    for name in names:
        command("robot", MODELS[name], "-o", path := folder / f"{name.replace(' ', '')}.yaml")
        robot = rtplan.load_robot(path)
        for kind, seed in product(KINDS, seeds):
            files[file := f"{path.stem}_{kind}_{seed}.yaml"] = name, kind
            rtplan.save_scenario(random_course(robot, kind, seed), folder / file)
    campaign = {"scenarios": list(files), "whole_body": True, "solver": "riccati"}
    (folder / "campaign.json").write_text(json.dumps(campaign), encoding="utf-8")
    return files


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", type=int, default=5, help="for each robot and kind")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--only", nargs="+", choices=MODELS, default=ROBOTS, metavar="NAME")
    options = parser.parse_args()
    folder, seeds = options.folder, range(options.first, options.first + options.seeds)
    folder.mkdir(parents=True, exist_ok=True)
    files = write(folder, options.only, seeds)
    command("sweep", folder / "campaign.json", "-o", folder / "results")
    verdicts = defaultdict(Counter)
    with (folder / "results" / "results.csv").open(encoding="utf-8-sig") as table:
        for row in csv.DictReader(table):
            verdicts[files[row["scenario"]]][row["verdict"]] += 1

    def counted(each: Counter) -> str:
        return f"{each['pass']} / {each.total() - each['refused']} / {each.total()}"

    rows = [[name, *(counted(verdicts[name, kind]) for kind in KINDS)] for name in options.only]
    print_table(("Completed / planned / all", *KINDS), rows)
    total = sum(verdicts.values(), Counter())
    planned = total.total() - total["refused"]
    return report(
        [
            Target("plans not completed, %", 100 * (1 - total["pass"] / max(planned, 1)), 2),
            Target("terrains refused, %", 100 * total["refused"] / total.total(), 10),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())
