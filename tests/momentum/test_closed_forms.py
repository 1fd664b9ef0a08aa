"""Motions whose answer is known without a solver."""

import math

import numpy as np
import pytest
from builders import BIPED, WEIGHT, on_slope, planned, stance, standing, with_limbs
from numpy.testing import assert_allclose
from physics import assert_usable

import rtplan
from rtplan import Contact, Goal, PlanningError, State, Weights

# The cost on force would otherwise trade a little height for it.
STILL = Weights(force=1e-4, speed=10)


@pytest.mark.parametrize("integration", ["exact", "euler"])
@pytest.mark.parametrize("method", ["refined", "linearized"])
def test_a_standing_robot_puts_half_its_weight_on_each_foot(method, integration):
    plan = rtplan.plan(standing(integration=integration), method=method)
    assert_allclose(plan.force[..., 2], WEIGHT / 2, rtol=5e-3)
    assert_allclose(plan.force.sum(axis=1)[:, :2], 0, atol=1e-3 * WEIGHT)
    assert_allclose(plan.com - (0, 0, 0.8), 0, atol=1e-3)
    assert_allclose(plan.angular_momentum, 0, atol=1e-2)


def test_point_feet_share_the_weight_by_the_lever_rule():
    robot = with_limbs(BIPED, cop_x=(0, 0), cop_y=(0, 0), torsion=0)
    com = (0, 0.055, 0.8)
    scenario = standing(robot=robot, initial=State(com=com), goal=Goal(com=com), weights=STILL)
    assert_allclose(rtplan.plan(scenario).force[..., 2] / WEIGHT - (0.75, 0.25), 0, atol=2e-3)


def test_a_steady_push_moves_the_centre_of_pressure_by_its_moment():
    plan = rtplan.plan(standing(external_force=(30, 0, 0), weights=STILL.replace(cop=1e-4)))
    assert_allclose(plan.force[..., 0].sum(axis=1), -30, atol=0.3)
    assert_allclose(plan.cop[..., 0], 30 * 0.8 / WEIGHT, atol=1e-3)


def test_the_feet_carry_the_weight_that_gravity_gives():
    plan = rtplan.plan(standing(gravity=1.62))
    assert_allclose(plan.force[..., 2].sum(axis=1), BIPED.mass * 1.62, rtol=5e-3)


@pytest.mark.parametrize("method", ["refined", "relaxed", "linearized", "sdp"])
@pytest.mark.parametrize(("integration", "lead"), [("exact", 0.0), ("euler", 0.1)])
def test_free_flight_is_a_parabola_that_keeps_its_spin(method, integration, lead):
    velocity = np.array([1.0, -0.5, 2.0])
    scenario = standing(
        contacts=[],
        duration=0.5,
        integration=integration,
        initial=State(com=(0, 0, 1), linear_momentum=60 * velocity, angular_momentum=(1, 2, 3)),
        goal=Goal(velocity=(1.0, -0.5, 2.0 - 9.81 * 0.5)),
    )
    plan = rtplan.plan(scenario, method=method)
    time = plan.time[:, None]
    # Semi-implicit Euler falls as if it had a lead of one step.
    fall = np.array([0, 0, 9.81]) * time * (time + lead) / 2
    assert_allclose(plan.com, (0, 0, 1) + velocity * time - fall, atol=1e-12)
    assert_allclose(plan.angular_momentum - (1, 2, 3), 0, atol=1e-12)


def test_a_jump_loses_its_weight_in_momentum_each_second_of_flight():
    plan = planned("jump")
    flight = np.flatnonzero(~plan.active.any(axis=1))
    change = plan.linear_momentum[flight[-1] + 1] - plan.linear_momentum[flight[0]]
    assert_allclose(change, (0, 0, -0.3 * WEIGHT), atol=1e-9)


@pytest.mark.parametrize("degrees", [10, 20, 30])
def test_a_foot_holds_while_friction_exceeds_the_tangent_of_the_slope(degrees):
    angle = math.radians(degrees)
    assert_usable(rtplan.plan(on_slope(angle, 1.01 * math.tan(angle))))


@pytest.mark.parametrize("degrees", [10, 20, 30])
def test_a_foot_slips_once_the_tangent_of_the_slope_exceeds_friction(degrees):
    angle = math.radians(degrees)
    with pytest.raises(PlanningError) as refusal:
        rtplan.plan(on_slope(angle, 0.95 * math.tan(angle)))
    assert refusal.value.constraint == "friction"


def test_the_friction_cone_is_round():
    """A pyramid would hold more, or less, along its diagonal."""
    angle = math.radians(20)
    quarter = math.sin(angle / 2) / math.sqrt(2)
    contacts = stance(quaternion_wxyz=(math.cos(angle / 2), quarter, quarter, 0))
    assert_usable(rtplan.plan(standing(contacts=contacts, friction=1.01 * math.tan(angle))))
    with pytest.raises(PlanningError, match="slip"):
        rtplan.plan(standing(contacts=contacts, friction=0.95 * math.tan(angle), duration=4))


def test_between_two_walls_each_foot_presses_with_half_the_weight_over_friction():
    walls = [
        Contact(effector="left_foot", position=(0, 0.45, 0.1), rpy=(math.pi / 2, 0, 0)),
        Contact(effector="right_foot", position=(0, -0.45, 0.1), rpy=(-math.pi / 2, 0, 0)),
    ]
    plan = rtplan.plan(standing(contacts=walls, friction=0.5))
    assert_usable(plan)
    assert_allclose(plan.force[..., 1].mean(axis=0), (-WEIGHT, WEIGHT), rtol=1e-2)
