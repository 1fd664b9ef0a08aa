"""Where a planner picks the robot up: standing, on another's plan, or in a frame that jumped."""

import math
from collections.abc import Callable

import numpy as np

from rtplan.model.angles import Array, mean_angle, rotation_from_quaternion, yaw_of
from rtplan.model.poses import Shift
from rtplan.model.robot import Robot, is_point, point_feet
from rtplan.model.scenario import Scenario
from rtplan.model.terrain import frame_on
from rtplan.mpc.cycle import Published
from rtplan.runtime.messages import RobotState
from rtplan.schedule.point_feet import turned_with_feet
from rtplan.schedule.schedule import Phases, Schedule
from rtplan.schedule.steps import in_steps

SurfaceAt = Callable[[int, Array], tuple[Array, float]]
"""The contact frame and the friction that an effector is expected to meet at a place."""


def from_standing(
    state: RobotState, robot: Robot, expected: Phases, surface_at: SurfaceAt
) -> Schedule | str:
    """The measured stance, or why it is none. A limb without a measured pose is as `expected`."""
    names, down = list(robot.effectors), state.active.nonzero()[0].tolist()
    given = dict(zip(expected["effector"].tolist(), expected, strict=True))
    # A robot that is being set down must not be told to lift its second foot again.
    if len(down) < 2 and down != sorted(given):
        waited = next((names[limb] for limb in given if limb not in down), "a second limb")
        return f"the robot is not standing: {waited} does not touch"
    schedule = Schedule.blank(len(down))
    phases = schedule.phases
    phases["effector"], phases["landed"] = down, -math.inf
    for limb, phase in zip(down, phases, strict=True):
        measured = state.quaternion[limb].any()
        if not measured and limb not in given:
            return f"{names[limb]} touches, but its pose is not measured"
        place = state.position[limb] if measured else given[limb]["nominal"]
        phase["position"] = phase["nominal"] = place
        phase["rotation"], phase["friction"] = surface_at(limb, place)
        if measured and not is_point(robot.effectors[names[limb]]):
            phase["rotation"] = rotation_from_quaternion(*state.quaternion[limb])
    if state.torso_quaternion.any():
        yaw = float(yaw_of(rotation_from_quaternion(*state.torso_quaternion)))
        for phase in phases[: len(phases) * bool(point_feet(robot))]:
            if phase["effector"] in point_feet(robot) and phase["rotation"][2, 2] > 0.1:
                phase["rotation"] = frame_on(phase["rotation"][:, 2], yaw)
    phases["rotation"] = turned_with_feet(robot, phases)
    return schedule


def from_plan(
    plan: Published, scenario: Scenario, surface_at: SurfaceAt, now_ns: int, now: float
) -> Schedule:
    """The rest of a plan that the controller is following."""
    found = []
    for limb in range(len(scenario.robot.effectors)):
        time_ns = now_ns
        while True:
            sample = plan.sample(time_ns)
            start, lasts = now + (time_ns - now_ns) / 1e9, float(sample.time_to_switch[limb])
            if sample.active[limb]:
                found.append((limb, start, start + lasts, sample))
            if math.isinf(lasts):
                break
            time_ns += math.ceil(lasts * 1e9) + 1
    schedule = Schedule.blank(len(found))
    for phase, (limb, start, end, sample) in zip(schedule.phases, found, strict=True):
        phase["effector"], phase["start"], phase["end"] = limb, start, end
        phase["position"] = phase["nominal"] = sample.position[limb]
        phase["rotation"] = sample.rotation[limb]
        phase["friction"] = surface_at(limb, sample.position[limb])[1]
        phase["landed"] = -math.inf if start == now else math.nan
    schedule = in_steps(schedule, scenario, now)
    schedule.committed = schedule.last_step
    return schedule


def shift_onto(robot: Robot, stance: Phases, position: Array, rotation: Array) -> Shift:
    """Takes a stance onto the same limbs at other poses."""
    before = stance["position"]
    limbs = list(robot.effectors.values())
    flat = np.array([not is_point(limbs[limb]) for limb in stance["effector"]])
    yaw = mean_angle((yaw_of(rotation) - yaw_of(stance["rotation"]))[flat | (len(flat) < 2)])
    if len(flat) > 1 and not flat.any():
        one, other = ((at - at.mean(axis=0)) @ (1, 1j, 0) for at in (before, position))
        yaw = float(np.angle(one.conj() @ other))
    return Shift(yaw, position.mean(axis=0) - Shift(yaw, np.zeros(3)).point(before.mean(axis=0)))


def frame_jump(schedule: Schedule, robot: Robot, state: RobotState, stamp: float) -> Shift | None:
    """How the world frame has moved, as the limbs in contact show it. None if none is measured."""
    phases = schedule.until(schedule.committed).phases
    measured = (state.active & state.quaternion.any(axis=1))[phases["effector"]]
    # No touchdown is noted until the frame is known, so one that is due counts too.
    began = np.fmin(phases["landed"], phases["start"])
    down = phases[measured & (began <= stamp) & (stamp < phases["end"])]
    if not len(down):
        return None
    turns = np.array([rotation_from_quaternion(*state.quaternion[e]) for e in down["effector"]])
    return shift_onto(robot, down, state.position[down["effector"]], turns)
