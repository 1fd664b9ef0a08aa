"""What a newcomer gets wrong first is answered with what to do."""

from pathlib import Path

import pytest
from toy_models import urdf

STANDING = """\
robot: biped
duration: 4
initial: {com: [0, 0, 0.8]}
contacts:
  - {effector: left_foot, position: [0, 0.11, 0]}
  - {effector: right_foot, position: [0, -0.11, 0]}
"""
FLOOR = "terrain:\n  - {vertices: [[-1, -1, 0], [0.1, -1, 0], [0.1, 1, 0], [-1, 1, 0]]}\n"


@pytest.mark.parametrize(
    ("arguments", "scenario", "code", "advice"),
    [
        ("plan toy.urdf", "", 2, "`rtplan robot` makes a robot file"),
        ("plan s.yaml", STANDING.replace("biped", "toy.urdf"), 2, "`rtplan robot` makes"),
        ("plan s.yaml", STANDING.replace("biped", "mine"), 2, "did you mean 'mine.yaml'?"),
        ("plan s", STANDING, 2, "did you mean 's.yaml'?"),
        ("plot s.yaml -o s.png", STANDING, 2, "`rtplan plan s.yaml -o plan.npz` makes one"),
        ("plan s.yaml", STANDING + "goal: {com: [0, 0, 0]}", 3, "It is for the CoM"),
        ("plan s.yaml", STANDING + FLOOR + "goal: {com: [1, 0, 0.8]}", 3, "give a `gait`"),
    ],
)
def test_the_message_says_what_to_do(rtplan_cli, arguments, scenario, code, advice):
    Path("toy.urdf").write_text(urdf())
    Path("mine.yaml").touch()
    Path("s.yaml").write_text(scenario)
    exit_code, _, err = rtplan_cli(*arguments.split())
    assert exit_code == code
    assert advice in err
