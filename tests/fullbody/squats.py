"""The toy biped with the knees of your choice, and its statics on paper."""

from pathlib import Path

import numpy as np
from rig import standing, toy
from toy_models import MASS, urdf

KNEE = '<limit lower="0" upper="2.5" effort="100" velocity="10"/>'


def com_at(bend):
    """Of the toy, upright, with its hips over its ankles and each knee at twice this angle."""
    ahead, up = 0.4 * np.sin(bend), 0.4 * np.cos(bend)
    moment = 20 * (2 * up + 0.2) + 6 * 1.5 * up + 4 * 0.5 * up
    return -0.03 + 10 * ahead / 2 / MASS, 0.0, 0.05 + moment / MASS


def knee_torque_at(bend):
    """Half the weight under the CoM, less the shin's and the foot's own."""
    ahead = 0.4 * np.sin(bend)
    return 9.81 * (MASS / 2 * (ahead - 0.03 - com_at(bend)[0]) - 2 * ahead / 2 - 1 * ahead)


def toy_with(knees=2, **limits):
    """It stands at a bend of 0.5. The limits are of that many knees, the left first."""
    limits = {"lower": 0, "upper": 2.5, "effort": 100, "velocity": 10} | limits
    text = "<limit " + " ".join(f'{key}="{value}"' for key, value in limits.items()) + "/>"
    robot = toy(Path("toy.urdf"), urdf().replace(KNEE, text, knees))
    posture = {joint: angle * 0.5 / 0.3 for joint, angle in robot.model.posture.items()}
    return robot.replace(com_height=com_at(0.5)[2], model=robot.model.replace(posture=posture))


def still(robot, **changes):
    com = {"com": com_at(0.5)}
    return standing(robot, duration=0.4, initial=com, goal=com, **changes)


def squat(robot):
    return standing(robot, initial={"com": com_at(0.5)}, goal={"com": com_at(0.8)})
