"""The same motion, elsewhere or at another size, gets the same plan."""

import math

import numpy as np
import pytest
from builders import WEIGHT, example, moved, planned, scaled
from numpy.testing import assert_allclose
from physics import assert_usable
from scipy.spatial.transform import Rotation

import rtplan

CLIMB = "climb_with_hands"
pytestmark = pytest.mark.parametrize("method", ["refined", "relaxed"])


@pytest.mark.parametrize(
    ("yaw", "shift"), [(0, (1e3, -2e3, 50)), (0, (4e6, 5e6, 0)), (1.0, (0, 0, 0)), (-3, (7, 8, 9))]
)
def test_a_plan_moves_and_turns_with_its_scenario(method, yaw, shift):
    plan, there = planned(CLIMB, method), rtplan.plan(moved(example(CLIMB), yaw, shift), method)
    turn = Rotation.from_euler("z", yaw).as_matrix()
    assert_allclose((there.com - shift) @ turn, plan.com, atol=1e-5)
    assert_allclose(there.force @ turn, plan.force, atol=1e-4 * WEIGHT)
    assert_allclose(there.heading - yaw, plan.heading, atol=1e-9)


@pytest.mark.parametrize(("length", "mass"), [(0.25, 2 / 60), (1.5, 150 / 60)])
def test_a_plan_scales_with_its_robot(method, length, mass):
    plan, other = planned(CLIMB, method), rtplan.plan(scaled(example(CLIMB), length, mass), method)
    assert_allclose(other.time / math.sqrt(length), plan.time, atol=1e-12)
    assert_allclose(other.com / length, plan.com, atol=1e-5)
    assert_allclose(other.force / mass, plan.force, atol=1e-4 * WEIGHT)
    assert_allclose(other.angular_momentum / (mass * length**1.5), plan.angular_momentum, atol=1e-2)


def test_the_heading_runs_on_through_half_a_turn(method):
    here = planned("uneven_turn", method)
    yaw = math.pi - here.heading[-1] / 2
    there = rtplan.plan(moved(example("uneven_turn"), yaw), method)
    assert abs(here.heading[-1]) > 0.5
    assert_allclose(np.diff(there.heading), np.diff(here.heading), atol=1e-9)
    if method == "refined":
        assert_usable(there)


def test_the_order_of_the_contacts_does_not_matter(method):
    scenario = example(CLIMB)
    plan = rtplan.plan(scenario.replace(contacts=scenario.contacts[::-1]), method)
    assert_allclose(plan.force, planned(CLIMB, method).force, atol=1e-6)
