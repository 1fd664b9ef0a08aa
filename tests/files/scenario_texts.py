"""A small scenario file to spoil in many ways."""

from pathlib import Path

import pytest

import rtplan

STAND = """\
robot:
  mass: 60
  com_height: 0.8
  effectors:
    left: {kind: foot, max_reach: 1, cop_x: [-0.1, 0.1], max_force: 900}
    right: {kind: foot, max_reach: 1, cop_x: [-0.1, 0.1], max_force: 900}
duration: 1
dt: 0.1
initial: {com: [0, 0, 0.8]}
contacts:
  - {effector: left, position: [0, 0.1, 0]}
  - {effector: right, end: 2, position: [0, -0.1, 0]}
"""
ROBOT_BLOCK = STAND[: STAND.index("duration")]


def changed(old: str, new: str) -> str:
    assert old in STAND
    return STAND.replace(old, new, 1)


def load(folder: Path, content: str | bytes, name: str = "s.yaml") -> rtplan.Scenario:
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return rtplan.load_scenario(path)


def refusal(folder: Path, content: str | bytes, name: str = "s.yaml") -> rtplan.InputError:
    with pytest.raises(rtplan.InputError) as caught:
        load(folder, content, name)
    return caught.value
