"""Short plans for the built-in G1."""

from functools import cache

import rtplan
from rtplan import Contact


def g1_scenario(contacts, duration, end=(0, 0), robot=None):
    robot = robot or rtplan.load_robot("g1")
    return rtplan.Scenario(
        robot=robot,
        duration=duration,
        initial=rtplan.State(com=(0, 0, robot.com_height)),
        goal=rtplan.Goal(com=(*end, robot.com_height)),
        contacts=contacts,
    )


@cache
def turning_steps():
    """Two steps that turn left, the second onto a tilted and icy spot."""
    contacts = [
        Contact(effector="left_foot", position=(0, 0.118, 0), end=0.4),
        Contact(effector="right_foot", position=(0, -0.118, 0), end=1.2),
        Contact(effector="left_foot", position=(0.12, 0.13, 0), rpy=(0, 0, 0.3), start=0.9),
        Contact(
            effector="right_foot",
            position=(0.19, -0.09, 0.02),
            rpy=(0.05, 0.1, 0.3),
            start=1.7,
            friction=0.3,
        ),
    ]
    return rtplan.plan(g1_scenario(contacts, 2.6, end=(0.155, 0.02)))
