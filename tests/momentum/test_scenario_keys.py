"""Each key of a scenario has its effect on the plan."""

import math

import numpy as np
import pytest
from builders import BIPED, example, long_walk, planned, standing, with_contact, with_limbs
from numpy.testing import assert_allclose
from physics import assert_physical, assert_usable

import rtplan
from rtplan import Contact, Goal, State, Waypoint, Weights
from rtplan.momentum import motion
from rtplan.solvers import ecos

WALK, JUMP, CLIMB = example("walk"), example("jump"), example("climb_with_hands")


def normal_forces(plan):
    return np.einsum("tei,tei->te", plan.force, plan.rotation[..., 2])


@pytest.mark.parametrize("tolerance", [1e-3, 1e-6])
def test_a_tight_goal_is_met(tolerance):
    goal = Goal(com=(1.42, 0.03, 0.78), tolerance=tolerance)
    assert math.dist(rtplan.plan(WALK.replace(goal=goal)).com[-1], goal.com) <= tolerance


@pytest.mark.parametrize("integration", ["exact", "euler"])
def test_a_waypoint_between_knots_is_passed_on_time(integration):
    point = Waypoint(time=1.03, com=(0.02, 0.05, 0.7), tolerance=1e-5)
    plan = rtplan.plan(standing(waypoints=[point], integration=integration))
    before, after = plan.linear_momentum[10:12] / BIPED.mass
    velocity = after if integration == "euler" else before + (after - before) * 0.15
    assert math.dist(plan.com[10] + 0.03 * velocity, point.com) <= 1e-5


def test_a_velocity_alone_is_tracked_all_along():
    scenario = long_walk(8).replace(duration=5, goal=Goal(velocity=(0.28, 0, 0)))
    plan = rtplan.plan(scenario)
    untracked = rtplan.plan(scenario.replace(weights=Weights(tracking=0)))
    assert_physical(plan)
    error, drift = (p.linear_momentum[10:, 0] / BIPED.mass - 0.28 for p in (plan, untracked))
    assert abs(error).max() < 0.1
    assert np.linalg.norm(error) < np.linalg.norm(drift)


def test_firm_tracking_moves_the_com_at_once_and_a_final_velocity_only_at_the_end():
    velocity, firm = (0, 0.05, 0), Weights(tracking=100)
    tracked = rtplan.plan(standing(goal=Goal(velocity=velocity), weights=firm))
    final = rtplan.plan(standing(goal=Goal(velocity=velocity, com=(0, 0, 0.8)), weights=firm))
    assert_allclose(tracked.linear_momentum[5:, 1] / BIPED.mass, 0.05, atol=5e-3)
    assert final.linear_momentum[-1, 1] / BIPED.mass == pytest.approx(0.05, abs=5e-3)
    assert final.linear_momentum[10, 1] / BIPED.mass < 0.01


def test_max_force_caps_the_push_off():
    assert normal_forces(planned("jump")).max() > 450
    plan = rtplan.plan(JUMP.replace(robot=with_limbs(BIPED, max_force=420)))
    assert_usable(plan)
    assert normal_forces(plan).max() == pytest.approx(420, abs=0.1)


def test_load_rate_ramps_the_force_but_not_at_the_ends_of_the_plan():
    plan = rtplan.plan(WALK.replace(robot=with_limbs(BIPED, load_rate=1300)))
    assert_usable(plan)
    assert normal_forces(plan)[10, 0] <= 1300 * 0.05 + 0.01
    assert normal_forces(plan)[[0, -1]].min() > 1300 * 0.05


def test_a_contact_keeps_to_its_own_friction():
    plan = rtplan.plan(with_contact(JUMP, 0, friction=0.0))
    assert_usable(plan)
    assert not plan.force[:20, 0, :2].any()
    assert plan.force[:20, 1, 0].max() > 10


@pytest.mark.parametrize(
    "limits",
    [
        {"cop_x": (-0.01, 0.2), "cop_y": (-0.01, 0.06)},
        {"cop_x": (0, 0), "cop_y": (0, 0), "torsion": 0},
        {"cop_y": (0.01, 0.01)},
        {"max_reach": 0.8},
        {"max_reach": 1e6, "max_force": 1e9, "load_rate": 1e9, "torsion": 1e4},
    ],
    ids=["lopsided", "points", "blades", "short legs", "no limits"],
)
def test_odd_feet_walk(limits):
    assert_usable(rtplan.plan(WALK.replace(robot=with_limbs(BIPED, **limits))))


def test_hands_on_a_wall_let_the_com_rest_beyond_the_toes():
    hands = [
        Contact(effector=name, start=0.3, position=(0.55, y, 1.1), rpy=(0, -math.pi / 2, 0))
        for name, y in (("left_hand", 0.2), ("right_hand", -0.2))
    ]
    scenario = standing(robot=CLIMB.robot, duration=3, goal=Goal(com=(0.3, 0, 0.75)))
    plan = rtplan.plan(scenario.replace(contacts=[*scenario.contacts, *hands]))
    assert_usable(plan)
    assert plan.force[-5:, 2:, 0].sum(axis=1).mean() < -30


def test_an_initial_push_and_spin_are_absorbed():
    initial = State(com=(0, 0, 0.8), linear_momentum=(15, 5, 0), angular_momentum=(3, 8, 4))
    plan = rtplan.plan(standing(initial=initial))
    assert_usable(plan)
    assert tuple(plan.angular_momentum[0]) == initial.angular_momentum


def test_knots_fall_on_switches_and_cut_the_spans_evenly():
    plan = rtplan.plan(with_contact(standing(duration=1, dt=0.2), 0, start=0.25))
    assert_allclose(plan.time, [0, 0.125, 0.25, 0.4375, 0.625, 0.8125, 1])


@pytest.mark.parametrize("sliver", [1e-3, 1e-6])
def test_a_sliver_of_a_step_bears_no_wild_force(sliver):
    plan = rtplan.plan(with_contact(JUMP, 0, end=1 + sliver))
    assert_usable(plan)
    assert abs(plan.force).max() < 1.2 * abs(planned("jump").force).max()


@pytest.mark.parametrize("limit", [0.02, 0.001])
def test_a_small_max_angular_momentum_is_kept(limit):
    """The second is steep enough to defeat ECOS at the usual penalty."""
    assert planned("jump").report.peak_angular_momentum > limit
    assert_usable(rtplan.plan(JUMP.replace(robot=BIPED.replace(max_angular_momentum=limit))))


@pytest.mark.parametrize("name", ["speed", "height", "force", "momentum", "goal"])
@pytest.mark.parametrize("weight", [0, 1e6])
def test_extreme_weights_do_not_make_a_possible_motion_impossible(name, weight):
    assert_usable(rtplan.plan(CLIMB.replace(weights=Weights(**{name: weight}))))


def test_drift_in_the_roll_out_calls_for_more_accuracy(monkeypatch):
    """A bias in the dynamics stands in for the thousands of steps over which residuals add up."""
    solve, asked = ecos.solve, []

    def biased(conic, feasibility, optimality):
        # Each interval's first equality is that of the forward velocity. The relaxation has fewer.
        conic.equalities.right_side[:: 9 if asked else 6] += min(10 * feasibility, 1e-5)
        asked.append(feasibility)
        return solve(conic, feasibility, optimality)

    monkeypatch.setattr(ecos, "solve", biased)
    plan = rtplan.plan(long_walk(12, dt=0.2))
    assert_usable(plan)
    assert plan.report.rounds <= 5
    assert asked[-1] == motion.FINEST[0]
