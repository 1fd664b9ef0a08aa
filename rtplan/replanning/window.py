"""The problem of one cycle, complete in itself, and how it is cut from the schedule."""

import numpy as np

from rtplan.model.angles import Array
from rtplan.model.limits import SAME_INSTANT
from rtplan.model.poses import as_vector
from rtplan.model.robot import Robot
from rtplan.model.scenario import Goal, Scenario, Waypoint
from rtplan.replanning.ground import Ground
from rtplan.replanning.prediction import Prediction, limb_motion, torso_tilt
from rtplan.replanning.schedule import Schedule
from rtplan.replanning.strides import Foothold
from rtplan.runtime.messages import RobotState
from rtplan.schedule.horizon import Horizon
from rtplan.schedule.schedule import Schedule as Rows

_NO_GOAL = Goal()
# After this many seconds, the contact that a limb left no longer shapes its motion.
_FORGOTTEN = 30.0


def cut(
    scenario: Scenario,
    schedule: Schedule,
    strides: int,
    knots: Array,
    ground: Ground,
    state: RobotState,
    prediction: Prediction,
    *,
    fixed_steps: bool,
) -> tuple[Horizon, list[Foothold]]:
    """The window over `knots` in which the robot stops after that many strides, and the
    footholds behind its contacts."""
    start, names = float(knots[0]), list(scenario.robot.effectors)
    spans = [*schedule.left.values(), *schedule.spans(strides)]
    areas = {
        row: held.area
        for row, (held, _) in enumerate(spans)
        if held.area is not None and held.landed is None and held.overdue is None
        if held.start - start > scenario.runtime.commit_time + SAME_INSTANT
        if held.coarse or not fixed_steps
    }
    rows, airborne = Rows.blank(len(spans), areas), np.full((len(names), 22), np.nan)
    for row, (phase, (held, end)) in enumerate(zip(rows.phases, spans, strict=True)):
        phase["effector"], phase["id"] = names.index(held.effector), held.serial
        phase["start"], phase["end"] = held.start - start, end - start
        if held.landed is not None or phase["start"] <= SAME_INSTANT:
            since = held.start if held.landed is None else held.landed
            phase["start"], phase["landed"] = min(phase["start"], 0.0), min(since - start, 0.0)
        if phase["end"] <= SAME_INSTANT:
            phase["end"] = min(phase["end"], 0.0)
        phase["position"] = phase["nominal"] = held.nominal if row in areas else held.position
        phase["rotation"], phase["friction"] = held.rotation, held.friction
    reference = prediction.reference
    places = [prediction.initial.com, *rows.phases["position"].tolist()]
    horizon = Horizon(
        scenario=scenario,
        robot=_tilted(scenario.robot, state),
        initial=prediction.initial,
        time=knots - start,
        schedule=rows,
        goal=_NO_GOAL,
        waypoints=_aims(schedule, strides, knots),
        terrain=ground.near(places, scenario.robot.com_height),
        receding=True,
        airborne=airborne,
        heading=None if reference is None else float(reference.heading),
        clock=start,
    )
    for index in (horizon.contact_at[0] < 0).nonzero()[0]:
        if (motion := _motion(prediction, state, index)) is not None:
            airborne[index] = motion
    return horizon, [held for held, _ in spans]


def _motion(prediction: Prediction, state: RobotState, index: int) -> Array | None:
    if prediction.reference is not None:
        return limb_motion(prediction.reference, index)
    if not (length := np.linalg.norm(turn := state.quaternion[index])):
        return None
    return np.concatenate(((0.0,), state.position[index], turn / length, np.zeros(14)))


def _tilted(robot: Robot, state: RobotState) -> Robot:
    """Hips and shoulders lean with the torso."""
    if not any(any(limb.offset) for limb in robot.effectors.values()):
        return robot
    if (tilt := torso_tilt(state)) is None:
        return robot
    limbs = {
        name: limb.model_copy(update={"offset": as_vector(tilt @ limb.offset)})
        for name, limb in robot.effectors.items()
    }
    return robot.model_copy(update={"effectors": limbs})


def _aims(schedule: Schedule, strides: int, knots: Array) -> tuple[Waypoint, ...]:
    if not schedule.aims and not schedule.home:
        return ()
    start, whole = float(knots[0]), strides == len(schedule.strides)
    until = float(knots[-1]) if whole else min(knots[-1], schedule.strides[strides].leaves)
    aims = [aim for aim in schedule.aims if knots[1] <= aim.time <= until]
    if whole and (home := schedule.home):
        since = max(home.time, schedule.ends, *(aim.time for aim in schedule.aims))
        aims += [home._replace(time=t) for t in knots[1:].tolist() if t >= since - SAME_INSTANT]
    return tuple(
        Waypoint.model_construct(time=time - start, com=as_vector(com), tolerance=tolerance)
        for time, com, tolerance in aims
    )
