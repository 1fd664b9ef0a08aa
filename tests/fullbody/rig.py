"""The G1, a toy biped, and scenarios for them to stand in."""

from functools import cache

import numpy as np
from toy_models import MASS

import rtplan
from rtplan.sim.fullbody.body import load_body

NO_PUSH = np.zeros(3)
FEET = [
    {"effector": "left_foot", "position": (0, 0.1, 0)},
    {"effector": "right_foot", "position": (0, -0.1, 0)},
]


@cache
def g1():
    return load_body(rtplan.load_robot("g1"), 9.81)


def standing(robot=None, **changes):
    robot = robot or g1().robot
    start = {"com": (0, 0, robot.com_height)}
    fields = {"robot": robot, "duration": 1, "initial": start, "contacts": FEET}
    return rtplan.Scenario(**fields | changes)


def toy(path, text):
    path.write_text(text, encoding="utf-8")
    bend = {"hip": -0.3, "knee": 0.6, "ankle": -0.3}
    posture = {f"{side}_{joint}": bend[joint] for side in ("left", "right") for joint in bend}
    feet = {
        f"{side}_foot": {
            "kind": "foot",
            "max_reach": 0.85,
            "cop_x": (-0.08, 0.08),
            "cop_y": (-0.04, 0.04),
            "torsion": 0.02,
            "frame": {"link": f"{side}_foot", "position": (0.03, 0, -0.05)},
        }
        for side in ("left", "right")
    }
    model = {"file": str(path), "posture": posture}
    return rtplan.Robot(mass=MASS, com_height=0.77, effectors=feet, model=model)


def rectangle(x0, x1, y0, y1, z):
    return [(x0, y0, z), (x1, y0, z), (x1, y1, z), (x0, y1, z)]
