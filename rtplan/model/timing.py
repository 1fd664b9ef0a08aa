"""The limits within which a plan may change a swing."""

import math

from rtplan.model.gait import GaitTiming
from rtplan.model.robot import Robot
from rtplan.model.scenario import Scenario, time_unit

# A minimum-jerk move over d in the time T peaks at this times d / T².
PEAK_ACCELERATION = 10 / 3**0.5


def swing_times(scenario: Scenario) -> tuple[float, float]:
    """The shortest and the longest, s."""
    swing, unit = scenario.swing, time_unit(scenario)
    shortest = swing.min_time or min(0.7 * unit, swing.max_time or unit)
    return shortest, swing.max_time or max(2.5 * unit, shortest)


def climbing(robot: Robot) -> tuple[float, float]:
    """The rise that any swing has time for, m, and the speed at which it climbs further, m/s."""
    return 0.1 * robot.com_height, robot.climb_speed or math.inf


def quickened(scenario: Scenario, timing: GaitTiming, factor: float) -> GaitTiming:
    """In that share of its time, as far as the shortest swing allows."""
    swing = min(step.land - step.lift for step in timing.cycle)
    return timing.scaled(max(factor, min(swing_times(scenario)[0] / swing, 1.0)))


def swing_acceleration(scenario: Scenario) -> float:
    """m/s²."""
    feet = sum(limb.kind == "foot" for limb in scenario.robot.effectors.values())
    given = scenario.swing.max_acceleration or scenario.robot.max_swing_acceleration
    return given or usual_acceleration(feet) * scenario.gravity


def usual_acceleration(feet: int) -> float:
    """In g. A quadruped's legs are light for its size."""
    return 6.0 if feet <= 2 else 8.0
