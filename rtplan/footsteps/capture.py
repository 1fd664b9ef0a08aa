"""The capture point, and recovery steps: what a robot with no more steps does about a push."""

import cmath
import math

import numpy as np

from rtplan._core.polygons import nearest_in_hull
from rtplan.footsteps.placer import Placer, add_step
from rtplan.footsteps.terrain import Terrain
from rtplan.footsteps.velocity import next_in_cycle
from rtplan.model.gait import GaitTiming
from rtplan.model.robot import biped_feet, outward
from rtplan.model.scenario import Scenario, time_unit
from rtplan.model.timing import PEAK_ACCELERATION, quickened, swing_acceleration
from rtplan.schedule.horizon import Centroid
from rtplan.schedule.schedule import Phases, Schedule

# One period to catch the robot, and one to bring its feet together.
_PERIODS = 2
# Its steps take this share of the gait's time.
_HASTE = 0.7
# In √(h / g): the first foot lifts this long after the plan's start.
_AT_ONCE = 0.05
# Of two ways to catch the robot, the one with the shorter steps wins.
_STEP_COST = 0.1


def capture_point(scenario: Scenario, state: Centroid) -> complex:
    """x + i y of where the centre of pressure would bring a pendulum to rest. Angular momentum
    counts as speed, since the body cannot go on turning."""
    robot, (x, y, _), (about_x, about_y, _) = scenario.robot, state.com, state.angular_momentum
    impulse = complex(*state.linear_momentum[:2]) + complex(about_y, -about_x) / robot.com_height
    return complex(x, y) + impulse * time_unit(scenario) / robot.mass


def nearest_support(scenario: Scenario, phases: Phases, point: complex) -> complex:
    """The centre of pressure within those contacts' soles that is nearest to a point."""
    limbs = list(scenario.robot.effectors.values())
    soles = np.array([[(x, y) for x in limb.cop_x for y in limb.cop_y] for limb in limbs])
    corners = soles[phases["effector"]] @ phases["rotation"][:, :2, :2].transpose(0, 2, 1)
    corners += phases["position"][:, None, :2]
    return nearest_in_hull(corners.reshape(-1, 2), point.real, point.imag)


def add_recovery(
    placer: Placer,
    schedule: Schedule,
    terrain: Terrain | None,
    timing: GaitTiming,
    point: complex,
    start: float,
) -> None:
    """Steps on the spot, for the plans to place: from `start`, or after the step under way.

    `point` is the capture point. Raises `PlanningError` if the terrain has no room.
    """
    timing = quickened(placer.scenario, timing, _HASTE)
    ends, cycle = max(schedule.switches()), len(timing.cycle)
    if ends > start:
        first = next_in_cycle(placer, timing, schedule) + cycle
        later = ends - timing.step(first - 1).land
    else:
        first = min(range(cycle), key=lambda n: _trouble(placer, schedule, timing, n, point))
        later = start - timing.step(first).lift
    later = max(later, start + _AT_ONCE * time_unit(placer.scenario) - timing.step(first).lift)
    for movers, lift, land in map(timing.step, range(first, first + _PERIODS * cycle)):
        limbs = [*map(placer.names.index, movers)]
        step = placer.footholds(schedule, limbs, (0.0, 0.0, 0.0), 0.0, terrain, schedule.phases)
        add_step(schedule, step, later + lift, later + land, timing.period)


def _trouble(
    placer: Placer, schedule: Schedule, timing: GaitTiming, first: int, point: complex
) -> float:
    """How far the capture point runs off, if from that step on each goes as near it as it may."""
    scenario, stance, travelled = placer.scenario, schedule.stance(), 0.0
    robot, place = scenario.robot, stance["position"]
    for movers, lift, land in map(timing.step, range(first, first + _PERIODS * len(timing.cycle))):
        moves = np.array([placer.names[limb] in movers for limb in stance["effector"].tolist()])
        pressure = nearest_support(scenario, stance[~moves], point) if not moves.all() else point
        point = pressure + (point - pressure) * math.exp((land - lift) / time_unit(scenario))
        furthest = swing_acceleration(scenario) * (land - lift) ** 2 / PEAK_ACCELERATION
        way = _at_most(point - nearest_support(scenario, stance[moves], point), furthest)
        if robot.step and len(stance) == 2 and movers[0] in biped_feet(robot):
            other, own = stance[~moves][0], complex(*place[moves][0, :2])
            facing = cmath.rect(1.0, cmath.phase(complex(*other["rotation"][:2, 0])))
            step = (own + way - complex(*other["position"][:2])) / facing
            if side := outward(robot.effectors[movers[0]]):
                step = complex(step.real, side * max(side * step.imag, robot.step.min_width or 0))
            step = _at_most(step, robot.step.max_length or math.inf)
            way = complex(*other["position"][:2]) + step * facing - own
        place[moves] += way.real, way.imag, 0.0
        travelled += abs(way)
    return abs(point - nearest_support(scenario, stance, point)) + _STEP_COST * travelled


def _at_most(way: complex, length: float) -> complex:
    return way if abs(way) <= length else way * length / abs(way)
