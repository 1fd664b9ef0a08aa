"""Whole motions in lockstep, judged by the plant's own state."""

import math

import numpy as np
import pytest
from loop_rig import BRISK, WALK, first_steps, rig, slab, slow, timed

import rtplan
from rtplan.runtime import Status
from rtplan.sim.disturbances import Faults, Push

EXAMPLES = ("walk", "jump", "climb_with_hands", "monkey_bars", "quadruped_crawl", "uneven_turn")
SHORT = first_steps(BRISK, 4)


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_is_followed_to_its_goal_without_a_jump(name):
    scenario = slow(rtplan.load_scenario(name))
    with rig(scenario) as loop:
        outcome = loop.until(scenario.duration + 0.3)
        com, velocity, limb = loop.jumps()
    assert (outcome.fall, outcome.reasons, outcome.standing) == (None, {}, True)
    assert outcome.goal_error < 0.025 * scenario.robot.com_height
    assert outcome.touchdowns == sum(contact.start > 0 for contact in scenario.contacts)
    assert max(com, velocity) < 1e-4
    assert limb < 5e-4
    for cycle in [cycle for cycle in loop.cycles if cycle.plan][::7]:
        assert rtplan.verify(cycle.plan.scenario, cycle.plan).ok


def test_every_plan_ends_at_rest_over_its_feet():
    with rig(slow(BRISK)) as loop:
        loop.planner.set_velocity(0.4, 0, 0.2)
        loop.until(2.5)
    for plan in (cycle.plan for cycle in loop.cycles if cycle.plan):
        held = plan.sample(plan.time[-1] + 1)
        assert held.active.all()
        assert np.linalg.norm(plan.linear_momentum[-1]) / 60 < 0.03
        assert held.force.sum(axis=0) == pytest.approx([0, 0, 60 * 9.81], abs=0.01)
        moment = np.cross(held.position - held.com, held.force) + held.moment
        assert abs(moment.sum(axis=0)).max() < 0.01
        assert (abs(held.cop) <= np.array([0.08, 0.04]) + 1e-6).all()


def test_a_push_that_fells_fixed_steps_is_caught_by_moving_them():
    pushes = [Push(0.2, (0, 45, 0))]
    with rig(BRISK, pushes=pushes, fixed_steps=True) as loop:
        assert loop.until(3).fell
    with rig(BRISK, pushes=pushes) as loop:
        outcome = loop.until(4.5)
    assert not outcome.fell
    given = [contact.position for contact in BRISK.contacts if contact.start > 0]
    moves = np.array([place - given[i] for i, (_, _, place) in enumerate(loop.landings())])
    assert moves[0, 1] > 0.08
    assert abs(moves).max() <= 0.3 + 1e-4
    assert abs(moves[-1]).max() < 0.05
    steps = np.diff([(0, -0.11, 0), *(place for _, _, place in loop.landings())], axis=0)
    assert np.hypot(*steps[:, :2].T).max() <= 0.45 + 1e-3
    assert abs(steps[:, 1]).min() >= 0.12 - 1e-3


def test_a_foothold_moves_only_within_its_region():
    stone = slab("stone", 0.15, 0.45, south=0.03, north=0.2)
    contacts = list(SHORT.contacts)
    contacts[2] = contacts[2].replace(adjust=None, region="stone")
    scenario = SHORT.replace(contacts=contacts, terrain=[stone])
    with rig(scenario, world=SHORT, pushes=[Push(0.2, (0, 30, 0))]) as loop:
        assert not loop.until(1.5).fell
    assert loop.landings()[0][2][1] == pytest.approx(0.2 - 0.04, abs=1e-3)


def test_a_foothold_is_frozen_just_before_it_lands():
    with rig(SHORT, pushes=[Push(0.42, (0, 20, 0))]) as loop:
        assert not loop.until(1.0).fell
    aimed = [
        (contact.start, contact.position)
        for cycle in loop.cycles
        if cycle.plan
        for contact in cycle.plan.contacts
        if contact.effector == "left_foot" and 0 < contact.start < 0.3
    ]
    free, frozen = ([p for t, p in aimed if (t > 0.1 + 1e-6) == is_free] for is_free in (1, 0))
    assert len(frozen) >= 2
    assert set(frozen) == {free[-1]}


def test_a_landing_moved_5_cm_just_before_touchdown_keeps_the_swing_smooth():
    with rig(timed(SHORT, commit_time=0.02, rate=50), pushes=[Push(0.36, (0, 32, 0))]) as loop:
        loop.until(0.42)
        before = loop.cycles[-1].plan.sample(0.3).position[0]
        assert not loop.until(1.2).fell
    time, _, landed = loop.landings()[0]
    assert time == pytest.approx(0.6)
    assert np.linalg.norm(landed - before) > 0.05
    assert loop.jumps()[2] < 2e-3
    assert np.linalg.norm(loop.series("velocity")[119, 0]) < 0.2


@pytest.mark.parametrize(
    "faults",
    [
        Faults(delay=0.03),
        Faults(noise=0.002, seed=1),
        Faults(drop=0.6, seed=2),
        Faults(mass_error=0.1),
        Faults(mass_error=-0.1),
    ],
    ids=str,
)
def test_a_walk_survives_a_fault(faults):
    with rig(SHORT, faults=faults) as loop:
        outcome = loop.to_rest()
    assert (outcome.fall, outcome.standing) == (None, True)
    assert "FAULT" not in outcome.statuses
    assert math.dist(outcome.com, (0.98, 0, 0.8)) < 0.08


def test_a_lockstep_run_repeats_exactly_and_its_seed_matters():
    def end(seed):
        with rig(slow(SHORT), faults=Faults(noise=0.003, drop=0.2, seed=seed)) as loop:
            return loop.until(0.8).com

    assert end(5) == end(5) != end(6)


def test_an_early_touchdown_is_accepted_where_it_happened():
    with rig(timed(SHORT, rate=50), faults=Faults(ground_error=0.025)) as loop:
        outcome = loop.to_rest()
    assert (outcome.fall, outcome.reasons) == (None, {})
    (first, _, _), *later = loop.landings()
    assert first < 0.6 - 1e-6
    assert [place[2] for _, _, place in later] == pytest.approx([0.025] * 3, abs=1e-4)
    assert [time for time, _, _ in later] == pytest.approx([1.2, 1.8, 2.4])


def test_a_late_touchdown_descends_without_force_and_shifts_the_schedule():
    with rig(first_steps(WALK, 3), faults=Faults(ground_error=-0.02), fixed_steps=True) as loop:
        outcome = loop.to_rest()
    assert (outcome.fall, outcome.standing) == (None, True)
    assert "FAULT" not in outcome.statuses
    feeling = ~loop.series("active")[:, 0] & (loop.series("position")[:, 0, 2] < -1e-3)
    assert feeling[200:260].sum() > 10
    assert not loop.series("force")[feeling, 0].any()
    assert (np.diff(loop.series("position")[200:260, 0, 2])[feeling[201:260]] < 1e-5).all()
    time, _, place = loop.landings()[-1]
    assert 3.1 < time < 3.45
    assert place[2] == pytest.approx(-0.02, abs=1e-4)


def test_given_steps_are_given_up_after_recovery_steps_and_the_legs_do_not_cross():
    scenario = first_steps(WALK, 3)
    later = [
        c.replace(start=c.start and c.start + 2, end=c.end and c.end + 2) for c in scenario.contacts
    ]
    scenario = scenario.replace(robot=BRISK.robot, contacts=later, duration=scenario.duration + 2)
    with rig(scenario, pushes=[Push(0.1, (0, 60, 0))], solver="riccati") as loop:
        loop.until(1)
        outcome = loop.to_rest()
    assert (outcome.standing, outcome.touchdowns) == (True, 4)
    assert "off its given contacts" in outcome.gave_up
    left, right = loop.series("position")[:, :, 1].T
    assert (left - right).min() > 0.08


def test_a_touchdown_that_never_comes_is_a_fault():
    with rig(first_steps(WALK, 3), faults=Faults(ground_error=-0.2)) as loop:
        loop.until(1.45)
    faulty = [reference.status is Status.FAULT for reference in loop.references]
    assert faulty.index(True) * loop.plant.period == pytest.approx(1.3, abs=0.06)
    assert loop.references[-1].reason.name == "LATE_TOUCHDOWN"
    assert "left_foot has not touched down" in loop.cycles[-1].detail


def test_2_mm_of_drift_a_step_does_not_pile_up_over_200_steps():
    with rig(timed(BRISK, rate=5), drift=-0.002, period=0.025) as loop:
        loop.planner.set_velocity(0.3)
        outcome = loop.running.run(120.9)
    assert (outcome.fall, outcome.reasons, outcome.touchdowns) == (None, {}, 200)
    assert outcome.com[2] == pytest.approx(0.8 - 0.4, abs=0.02)
    assert outcome.com[0] == pytest.approx(0.3 * 120, abs=0.4)


def test_a_contact_that_came_and_went_during_an_outage_is_not_late():
    with rig(timed(first_steps(BRISK, 6), rate=10, horizon=3)) as loop:
        loop.until(0.5)
        loop.running.partner.paused = True
        loop.until(1.5)
        loop.running.partner.paused = False
        outcome = loop.to_rest()
    assert (outcome.fall, outcome.reasons, outcome.touchdowns) == (None, {}, 6)
    assert loop.landings()[-1][0] == pytest.approx(3.6)


def test_a_long_deadline_does_not_set_the_robot_swinging():
    scenario = timed(WALK, rate=8, deadline=0.3)
    with rig(scenario, started=False, pushes=[Push(0.2, (5, 0, 15))], period=0.0125) as loop:
        loop.until(5)
    assert abs(loop.series("com")[-80:] - (0, 0, 0.8)).max() < 0.004


def test_plans_near_the_limit_of_balance_leave_the_controller_its_margin():
    with rig(BRISK, pushes=[Push(0.45, (-48, 0, 0))], fixed_timing=True) as loop:
        assert not loop.until(1.0).fell
    peak = max(cycle.plan.report.peak_angular_momentum for cycle in loop.cycles if cycle.plan)
    assert 0.9 < peak / (0.1 * 60 * 0.8 * math.sqrt(9.81 * 0.8)) < 0.98
