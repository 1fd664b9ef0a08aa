import json
import math
from itertools import pairwise

import numpy as np
import pytest
from builders import BIPED, example, random_motion, stance, standing, with_contact, with_limbs
from physics import assert_usable

import rtplan
from rtplan import Waypoint

SOLVERS = ("ecos", "riccati")


def swings(contacts):
    """(time, horizontal distance) of each, in the order of the limbs and then of time."""
    ordered = sorted(contacts, key=lambda contact: (contact.effector, contact.start))
    return np.array(
        [
            (after.start - before.end, math.dist(before.position[:2], after.position[:2]))
            for before, after in pairwise(ordered)
            if before.effector == after.effector
        ]
    )


def switches(contacts):
    return np.array([(contact.start, contact.end or 1e9) for contact in contacts]).ravel()


def dropped(height, lands):
    """It starts at rest in the air, with its legs that far from reaching the ground."""
    com = (0, 0, math.sqrt(0.95**2 - 0.11**2) + height)
    return standing(initial={"com": com}, contacts=stance(start=lands), dt=0.04)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("given", [0.1, 0.55])
def test_a_flight_gets_a_time_in_which_gravity_brings_the_feet_down(given, solver):
    scenario = dropped(0.3, given)
    with pytest.raises(rtplan.PlanningError):
        rtplan.plan(scenario, solver="riccati")
    plan = rtplan.plan(scenario, solver=solver, optimize_timing=True)
    assert_usable(plan)
    lands = plan.contacts[0].start
    assert 0.3 - 1e-4 <= 9.81 * lands**2 / 2 <= 0.3 + 0.944 - BIPED.min_height
    assert {(each.key, each.given, each.time) for each in plan.report.moved} == {
        ("start", given, lands)
    }


def one_step(lifts, lands):
    left, right = stance()
    contacts = [left.replace(end=lifts), right, left.replace(start=lands, position=(0.3, 0.11, 0))]
    return standing(contacts=contacts, goal={"com": (0.15, 0, 0.8)}, dt=0.05)


def test_the_times_of_a_step_are_as_good_as_the_best_of_a_grid():
    def cost(lifts, swing):
        return rtplan.plan(one_step(lifts, lifts + swing), solver="riccati").report.cost

    best = min(cost(a, b) for a in np.arange(0.2, 1.2, 0.1) for b in np.arange(0.2, 0.7, 0.1))
    found = rtplan.plan(one_step(0.2, 0.85), solver="riccati", optimize_timing=True).report.cost
    assert found - best < 0.03 * (cost(0.2, 0.65) - best)


@pytest.mark.parametrize(
    ("limit", "shortest"),
    [({"min_time": 0.4}, 0.4), ({"max_acceleration": 8}, math.sqrt(10 / 3**0.5 * 0.3 / 8))],
)
def test_a_swing_that_wants_to_be_short_stops_at_its_limit(limit, shortest):
    plan = rtplan.plan(one_step(0.2, 0.85).replace(swing=limit), optimize_timing=True)
    lifts, lands = plan.contacts[0].end, plan.contacts[2].start
    assert shortest - 1e-5 <= lands - lifts < shortest + 0.005
    gain = plan.sample(np.linspace(lifts, lands, 200)).acceleration[:, 0, 0]
    assert abs(gain).max() <= limit.get("max_acceleration", math.inf) * 1.001


@pytest.mark.parametrize("seed", range(8))
def test_random_motions_keep_their_order_and_limits_and_cost_no_more(seed):
    scenario, unit = random_motion(seed), math.sqrt(0.8 / 9.81)
    plan = rtplan.plan(scenario, solver=SOLVERS[seed < 6], optimize_timing=True)
    assert_usable(plan)
    assert plan.report.cost < rtplan.plan(scenario, solver="riccati").report.cost
    assert plan.time[-1] == pytest.approx(scenario.duration)
    old, new = switches(scenario.contacts), switches(plan.contacts)
    np.testing.assert_array_equal(
        np.sign(new[:, None] - new), np.sign((old[:, None] - old).round(7))
    )
    assert len(plan.report.moved) == (old != new).sum() > 0
    (given, way), (time, _) = swings(scenario.contacts).T, swings(plan.contacts).T
    assert (time >= np.minimum(given, 0.7 * unit) - 1e-5).all()
    assert (time <= np.maximum(given, 2.5 * unit) + 1e-5).all()
    assert (way / time**2 <= 1.001 * np.maximum(way / given**2, 6 * 9.81 * 3**0.5 / 10)).all()


def test_a_waypoint_keeps_its_time_and_draws_the_step_to_it():
    point = Waypoint(time=1.0, com=(0.24, 0.08, 0.78), tolerance=0.02)
    scenario = one_step(1.0, 1.4).replace(waypoints=[point])
    plan = rtplan.plan(scenario, solver="riccati", optimize_timing=True)
    assert math.dist(plan.sample(1.0).com, point.com) <= 0.02
    assert plan.contacts[2].start < 1.0
    assert plan.report.peak_angular_momentum < 1


def test_an_overlap_too_short_for_the_load_rate_is_lengthened():
    scenario = example("walk").replace(robot=with_limbs(example("walk").robot, load_rate=700))
    with pytest.raises(rtplan.PlanningError, match="load_rate"):
        rtplan.plan(scenario, solver="riccati")
    plan = rtplan.plan(scenario, solver="riccati", optimize_timing=True)
    assert_usable(plan)
    assert plan.contacts[2].end - plan.contacts[3].start > 60 * 9.81 / 700


def test_what_no_times_can_mend_is_refused_as_it_was_given():
    scenario = with_contact(one_step(0.4, 0.8), 2, position=(3, 0.11, 0))
    with pytest.raises(rtplan.PlanningError, match=r"lands at 0.8 s.*Other times") as refusal:
        rtplan.plan(scenario, solver="riccati", optimize_timing=True)
    assert refusal.value.constraint == "reach"


def test_a_robot_that_only_stands_has_no_time_to_move():
    assert rtplan.plan(standing(), optimize_timing=True).report.moved == ()
    assert rtplan.plan(standing()).report.moved is None


def test_a_gaits_chosen_contacts_are_retimed_too():
    scenario = rtplan.Scenario(robot=BIPED, goal={"com": (0.4, 0, 0.8)})
    fixed, free = (
        rtplan.plan(scenario, solver="riccati", contact_solver="search", optimize_timing=flag)
        for flag in (False, True)
    )
    assert_usable(free)
    assert free.report.moved
    assert free.report.selection.solver == "search"
    assert [c.position for c in free.contacts] == [c.position for c in fixed.contacts]


def test_the_command_says_what_moved_and_saves_a_plan_that_stands_alone(rtplan_cli):
    code, out, _ = rtplan_cli("plan", "jump", "--optimize-timing", "-o", "jump.npz")
    plan = rtplan.load_plan("jump.npz")
    assert code == 0
    assert f"1.300 s -> {plan.contacts[2].start:.3f} s  contacts[2].start" in out
    assert plan.scenario.contacts[2].start == plan.contacts[2].start != 1.3
    _, out, _ = rtplan_cli("plan", "jump", "--optimize-timing", "--json")
    assert json.loads(out)["moved"] == [vars(each) for each in plan.report.moved]


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("axis", [0, 1])
def test_a_pushed_body_turns_no_further_than_it_may(axis, solver):
    def turned(scenario):
        plan = rtplan.plan(scenario, solver=solver)
        spin = plan.angular_momentum[:, :2]
        return abs(np.cumsum((spin[1:] + spin[:-1]) / 2 * np.diff(plan.time)[:, None], 0)).max() / 9

    push = np.eye(3)[axis] * (19, 36, 0)
    robot = BIPED.replace(inertia=(9, 9), max_rotation=0.08)
    scenario = standing(
        robot=robot, duration=3, initial={"com": (0, 0, 0.8), "linear_momentum": push}
    )
    scenario = scenario.replace(weights={"momentum": 0.1, "bounce": 3})
    assert turned(scenario.replace(weights=scenario.weights.replace(rotation=0))) > 0.12
    # The linearisation error of 0.04 N·m·s may add up over the plan's 3 s.
    assert turned(scenario) == pytest.approx(0.08, abs=0.04 * 3 / 9)


def test_the_bound_on_rotation_gives_way_to_a_plan_that_needs_more_and_warns():
    robot = BIPED.replace(max_rotation=0.01)
    initial = {"com": (0, 0, 0.8), "linear_momentum": (0, 42, 0)}
    plan = rtplan.plan(standing(robot=robot, duration=3, initial=initial), solver="riccati")
    assert_usable(plan)
    [warning] = plan.report.warnings
    assert "the body has rolled" in warning


def test_limits_that_contradict_each_other_or_look_like_degrees_are_refused():
    with pytest.raises(rtplan.InputError, match="min_time: is above max_time"):
        rtplan.Swing(min_time=0.9, max_time=0.2)
    with pytest.raises(rtplan.InputError, match="degrees"):
        BIPED.replace(max_rotation=15)
