"""The lengths and times that shape a scenario's swings."""

import math

from rtplan.model.robot import Effector, outline_of
from rtplan.model.scenario import Scenario, time_unit

# In CoM heights: the part of `edge_margin` that is not sole, but room to land in.
LANDING_ERROR = 0.01


def clearance(scenario: Scenario) -> float:
    given = scenario.swing.clearance
    return 0.06 * scenario.robot.com_height if given is None else given


def step_over(scenario: Scenario) -> float:
    """Terrain up to this high over both footholds is stepped over; any higher is passed under."""
    return 0.5 * scenario.robot.com_height


def foot_gap(scenario: Scenario) -> float:
    """How far a swinging sole keeps from one that stands, in plan view."""
    return 0.02 * scenario.robot.com_height


def widest_bow(scenario: Scenario) -> float:
    """A foot goes no further than this from its straight way to pass another."""
    return 0.4 * scenario.robot.com_height


def sunk_depth(scenario: Scenario) -> float:
    """A contact up to this far under a region stands on it: maps and odometry both err."""
    return 0.05 * scenario.robot.com_height


def overlap_height(scenario: Scenario) -> float:
    """A region up to this high over a foothold is the map contradicting itself, not an obstacle."""
    return 0.2 * scenario.robot.com_height


def time_to_rest(scenario: Scenario) -> float:
    """How long a limb takes between a contact and its rest pose, s."""
    return 2.5 * time_unit(scenario)


def longest_swing(scenario: Scenario, limb: Effector) -> float:
    """Between contacts further apart in time than this, a limb goes to its rest pose."""
    return math.inf if limb.kind == "foot" else 3 * time_to_rest(scenario)


def swept_sole(scenario: Scenario, limb: Effector) -> tuple[float, float, float, float]:
    """Back, front, right and left of the real sole, whose heel must clear a stair's nose."""
    # With all of the margin, a foot that lands a little off would seem to be under the next tread.
    rest = max(0.0, limb.edge_margin - LANDING_ERROR * scenario.robot.com_height)
    (back, front), (right, left) = outline_of(limb)
    return back - rest, front + rest, right - rest, left + rest
