"""The problem of one cycle, complete in itself, and how it is cut from the schedule."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from itertools import pairwise
from operator import sub
from typing import NamedTuple

import numpy as np

from rtplan.model import unchecked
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
    serials: list[tuple[int, ...]]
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
    times = time.tolist()
    contacts: list[Contact] = []
    footholds, areas = [], {}
    landed, left = [-math.inf] * len(names), dict(schedule.left)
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

    places = [prediction.initial.com, *(contact.position for contact in contacts)]
    changes = {
        "robot": _tilted(scenario.robot, state),
        "duration": times[-1],
        "dt": max(scenario.dt, *map(sub, times[1:], times)),
        "initial": prediction.initial,
        "goal": _NO_GOAL,
        "waypoints": _aims(schedule, strides, knots),
        "contacts": tuple(contacts),
        "terrain": ground.near(places, scenario.robot.com_height),
        "gait": None,
    }
    reference = prediction.reference
    window = Window(
        scenario=unchecked.changed(scenario, **changes),
        time=time,
        areas=areas,
        landed=np.array(landed),
        airborne=airborne,
        heading=None if reference is None else float(reference.heading),
    )
    return window, footholds


def _contact(foothold: Foothold, position: Array, start: float, end: float) -> Contact:
    return unchecked.made(
        Contact,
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
        name: unchecked.changed(limb, offset=as_vector(tilt @ limb.offset))
        for name, limb in robot.effectors.items()
    }
    return unchecked.changed(robot, effectors=limbs)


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
        unchecked.made(Waypoint, time=time - start, com=as_vector(com), tolerance=tolerance)
        for time, com, tolerance in aims
    )


def serials_in(window: Window, footholds: list[Foothold]) -> list[tuple[int, ...]]:
    """(N, E) of the foothold in force, or -1."""
    middles = _middles(window)
    serials = {name: [-1] * len(middles) for name in window.scenario.robot.effectors}
    for contact, foothold in zip(window.scenario.contacts, footholds, strict=True):
        first = bisect_left(middles, contact.start)
        last = bisect_left(middles, contact.end or math.inf, first)
        serials[contact.effector][first:last] = [foothold.serial] * (last - first)
    return list(zip(*serials.values(), strict=True))


def _middles(window: Window) -> list[float]:
    return [(before + after) / 2 for before, after in pairwise(window.time.tolist())]


def carry_over(
    earlier: Loads,
    window: Window,
    footholds: list[Foothold],
    serials: list[tuple[int, ...]],
    start: float,
) -> tuple[Array, bool]:
    """The earlier answer on the window's knots, and whether some steps have other contacts now.

    In those, the contacts share the weight, under a CoM that is over their middle.
    """
    knots, count = earlier.time.tolist(), len(earlier.serials)
    steps = [bisect_left(knots, start + middle, 1, count) - 1 for middle in _middles(window)]
    guess = earlier.loads.take(steps, axis=0)
    new = [step for step, old in enumerate(steps) if earlier.serials[old] != serials[step]]
    robot = window.scenario.robot
    for step in new:
        guess[step] = 0.0
        if limbs := [limb for limb, serial in enumerate(serials[step]) if serial >= 0]:
            places = {foothold.serial: foothold.position for foothold in footholds}
            positions = [places[serials[step][limb]] for limb in limbs]
            com = sum(positions) / len(limbs) + np.array((0.0, 0.0, robot.com_height))
            for limb, position in zip(limbs, positions, strict=True):
                guess[step, limb, 2] = robot.mass * window.scenario.gravity / len(limbs)
                guess[step, limb, 3:] = position - com
    return guess, bool(new)
