"""Where a planner picks the robot up: standing, on another's plan, or in a frame that jumped."""

import math
from collections.abc import Callable

import numpy as np

from rtplan.model.angles import Array, rotation_from_quaternion
from rtplan.model.poses import Shift
from rtplan.model.robot import Robot
from rtplan.replanning.prediction import Published
from rtplan.replanning.schedule import Schedule
from rtplan.replanning.strides import Foothold, split
from rtplan.runtime.messages import RobotState

FrictionAt = Callable[[str, Array], float]


def from_standing(
    state: RobotState, robot: Robot, expected: dict[str, Foothold], grip: FrictionAt, now: float
) -> Schedule | str:
    """The measured stance, or why it is none. A limb without a measured pose is as `expected`."""
    stance = {}
    for index, name in enumerate(robot.effectors):
        if not state.active[index]:
            continue
        if state.quaternion[index].any():
            position = state.position[index].copy()
            rotation = rotation_from_quaternion(*state.quaternion[index])
        elif name in expected:
            position, rotation = expected[name].nominal, expected[name].rotation
        else:
            return f"{name} touches, but its pose is not measured"
        stance[name] = Foothold.at(name, now, position, rotation, grip(name, position))
        stance[name].landed = -math.inf
    # A robot that is being set down must not be told to lift its second foot again.
    if len(stance) < 2 and stance.keys() != expected.keys():
        waited = [name for name in expected if name not in stance]
        return (
            f"the robot is not standing: {waited[0] if waited else 'a second limb'} does not touch"
        )
    return Schedule(stance, now)


def from_plan(plan: Published, robot: Robot, grip: FrictionAt, now_ns: int, now: float) -> Schedule:
    """The rest of a plan that the controller is following."""
    footholds = []
    for index, name in enumerate(robot.effectors):
        time_ns = now_ns
        while True:
            sample = plan.sample(time_ns)
            start, lasts = now + (time_ns - now_ns) / 1e9, float(sample.time_to_switch[index])
            if sample.active[index]:
                position = np.array(sample.position[index])
                held = Foothold.at(
                    name, start, position, sample.rotation[index], grip(name, position)
                )
                held.end, held.landed = start + lasts, -math.inf if time_ns == now_ns else None
                footholds.append(held)
            if math.isinf(lasts):
                break
            time_ns += math.ceil(lasts * 1e9) + 1
    stance, strides = split(footholds, robot, now)
    schedule = Schedule(stance, now)
    schedule.strides, schedule.promised = strides, len(strides)
    return schedule


def frame_jump(schedule: Schedule, robot: Robot, state: RobotState, stamp: float) -> Shift | None:
    """How the world frame has moved, as the limbs in contact show it. None if none is measured."""
    names = list(robot.effectors)
    down = {
        index: held
        for held, end in schedule.spans(schedule.promised)
        if held.landed is not None and stamp < end
        if state.active[index := names.index(held.effector)] and state.quaternion[index].any()
    }
    if not down:
        return None
    places, turns = zip(*((held.position, held.rotation) for held in down.values()), strict=True)
    measured = np.array([rotation_from_quaternion(*state.quaternion[index]) for index in down])
    before = np.array(places), np.array(turns)
    return Shift.between(before, (state.position[list(down)], measured))
