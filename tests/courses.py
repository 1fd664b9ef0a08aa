"""Robots' models, and walks and stairs of a given size, as scenarios of robot, terrain and goal."""

from rtplan import Scenario
from rtplan.sweep.courses import Course

DATA = "package://example-robot-data/robots"
MODELS = {
    "G1": f"{DATA}/g1_description/urdf/g1_29dof_rev_1_0.urdf",
    "Talos": f"{DATA}/talos_data/robots/talos_reduced.urdf",
    "Romeo": f"{DATA}/romeo_description/urdf/romeo_small.urdf",
    "Go2": f"{DATA}/go2_description/urdf/go2.urdf",
    "ANYmal C": f"{DATA}/anymal_c_simple_description/urdf/anymal.urdf",
    "Solo 12": f"{DATA}/solo_description/robots/solo12.urdf",
}


def level(robot, distance):
    return Scenario(robot=robot, goal={"com": (distance, 0, robot.com_height)})


def stairs(robot, rise, tread, count):
    course = Course(robot)
    for _ in range(count - 1):
        course.add(tread, step=rise)
    return course.scenario(step=rise)
