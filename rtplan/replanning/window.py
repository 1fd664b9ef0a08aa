"""The problem of one cycle, complete in itself, and how it is cut from the schedule."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtplan.model.angles import Array
from rtplan.model.contact import Contact
from rtplan.model.limits import SAME_INSTANT
from rtplan.model.robot import Robot
from rtplan.model.scenario import Goal, Scenario, Waypoint
from rtplan.momentum.footholds import Area
from rtplan.momentum.swings import Airborne
from rtplan.replanning.ground import Ground
from rtplan.replanning.poses import as_vector
from rtplan.replanning.prediction import Prediction, limb_motion, torso_tilt
from rtplan.replanning.schedule import Schedule
from rtplan.replanning.strides import Foothold
from rtplan.runtime.messages import RobotState

_NO_GOAL = Goal()
# After this many seconds, the contact that a limb left no longer shapes its motion.
_FORGOTTEN = 30.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Window:
    """Times count from the plan's start."""

    scenario: Scenario
    """Its movable contacts are at their nominal places, and its waypoints are only aims."""
    time: Array
    """(N+1) knots."""
    areas: dict[int, Area]
    """By the contacts' indices."""
    landed: Array
    """(E) when each limb that touches at time 0 began to bear load."""
    airborne: dict[str, Airborne]
    heading: float | None
    """That of the plan before, whose count of full turns is kept."""
    guess: Array | None = None
    """(N, E, 6) forces and levers to linearise about, in SI units and the world frame."""
    rough: bool = False
    """The guess is known to be far off."""
    on_plan: bool = False
    """The guess is the plan in force, and the robot is on it."""
    strained: bool = False
    """The soft bounds are expected to matter."""


class Loads(NamedTuple):
    """An earlier answer, to start from. Times are on the planner's clock."""

    time: Array
    serials: NDArray[np.int64]
    """(N, E) of the foothold in force, or -1."""
    loads: Array
    """(N, E, 6), as in `Window.guess`."""
    unpublished: bool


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
) -> tuple[Window, list[Foothold]]:
    """The window over `knots` in which the robot stops after that many strides, and the
    footholds behind its contacts."""
    start, names = float(knots[0]), list(scenario.robot.effectors)
    time = knots - start
    contacts: list[Contact] = []
    footholds, areas = [], {}
    landed, left = np.full(len(names), -np.inf), dict(schedule.left)
    for foothold, end in schedule.spans(strides):
        if end <= start + SAME_INSTANT:
            left[foothold.effector] = foothold, end
            continue
        lands = foothold.start - start
        if foothold.landed is not None or lands <= SAME_INSTANT:
            since = foothold.start if foothold.landed is None else foothold.landed
            lands, landed[names.index(foothold.effector)] = 0.0, min(since - start, 0.0)
        position = foothold.position
        is_open = lands > scenario.runtime.commit_time + SAME_INSTANT and foothold.overdue is None
        if foothold.area is not None and is_open and (foothold.coarse or not fixed_steps):
            areas[len(contacts)], position = foothold.area, foothold.nominal
        contacts.append(_contact(foothold, position, lands, end - start))
        footholds.append(foothold)

    touching = {contact.effector for contact in contacts if contact.start == 0}
    airborne = {}
    for index, name in enumerate(names):
        motion = None if name in touching else _motion(prediction, state, index)
        if motion is not None:
            before, lifted = left.get(name, (None, -math.inf))
            known = before is not None and lifted > start - _FORGOTTEN
            behind = _contact(before, before.position, 0.0, math.inf) if known and before else None
            airborne[name] = Airborne(motion, behind, min(lifted - start, 0.0) if known else 0.0)

    places = np.array([prediction.initial.com, *(contact.position for contact in contacts)])
    changes = {
        "robot": _tilted(scenario.robot, state),
        "duration": float(time[-1]),
        "dt": max(scenario.dt, float((time[1:] - time[:-1]).max())),
        "initial": prediction.initial,
        "goal": _NO_GOAL,
        "waypoints": _aims(schedule, strides, knots),
        "contacts": tuple(contacts),
        "terrain": ground.near(places, scenario.robot.com_height),
        "gait": None,
    }
    reference = prediction.reference
    window = Window(
        scenario=scenario.model_copy(update=changes),
        time=time,
        areas=areas,
        landed=landed,
        airborne=airborne,
        heading=None if reference is None else float(reference.heading),
    )
    return window, footholds


def _contact(foothold: Foothold, position: Array, start: float, end: float) -> Contact:
    return Contact.model_construct(
        effector=foothold.effector,
        start=start,
        end=end if end < math.inf else None,
        position=as_vector(position),
        quaternion_wxyz=foothold.quaternion,
        friction=foothold.friction,
    )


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


def serials_in(window: Window, footholds: list[Foothold]) -> NDArray[np.int64]:
    """(N, E) of the foothold in force, or -1."""
    names, middles = list(window.scenario.robot.effectors), (window.time[:-1] + window.time[1:]) / 2
    serials = np.full((len(middles), len(names)), -1)
    for contact, foothold in zip(window.scenario.contacts, footholds, strict=True):
        first, last = middles.searchsorted((contact.start, contact.end or math.inf))
        serials[first:last, names.index(contact.effector)] = foothold.serial
    return serials


def carry_over(
    earlier: Loads,
    window: Window,
    footholds: list[Foothold],
    serials: NDArray[np.int64],
    start: float,
) -> tuple[Array, bool]:
    """The earlier answer on the window's knots, and whether some steps have other contacts now.

    In those, the contacts share the weight, under a CoM that is over their middle.
    """
    middles = start + (window.time[:-1] + window.time[1:]) / 2
    steps = np.minimum(earlier.time[1:].searchsorted(middles), len(earlier.serials) - 1)
    guess = earlier.loads[steps]
    new = (earlier.serials[steps] != serials).any(axis=1)
    if not any(new.tolist()):
        return guess, False
    robot = window.scenario.robot
    places = {foothold.serial: foothold.position for foothold in footholds}
    for step in np.flatnonzero(new).tolist():
        guess[step] = 0.0
        if len(limbs := np.flatnonzero(serials[step] >= 0)):
            positions = np.array([places[serial] for serial in serials[step, limbs].tolist()])
            guess[step, limbs, 2] = robot.mass * window.scenario.gravity / len(limbs)
            guess[step, limbs, 3:] = positions - positions.mean(axis=0) - (0, 0, robot.com_height)
    return guess, True
