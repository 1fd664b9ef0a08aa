"""A campaign small enough to run for real."""

import csv
from pathlib import Path

STAND = """\
robot: biped
duration: 0.6
initial: {com: [0, 0, 0.8]}
goal: {com: [0, 0, 0.8]}
contacts:
  - {effector: left_foot, position: [0, 0.1, 0]}
  - {effector: right_foot, position: [0, -0.1, 0]}
"""
# With its feet planted, 60 kg can stop 2 N·s, and nothing like 300.
PUSHED = """\
scenarios: [stand.yaml]
pushes:
  forward: {direction: [2, 0, 0], times: [0.1], impulses: [2, 300]}
"""


def write(campaign, scenario="stand.yaml"):
    Path(scenario).write_text(STAND, encoding="utf-8")
    Path("c.yaml").write_text(campaign, encoding="utf-8")


def table(folder="c-results"):
    with Path(folder, "results.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
