"""Every gait in the loop: starting, keeping a velocity, changing and stopping."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from builders import BIPED
from gait_trials import GAITS, Trial, random_orders, simulated
from loop_rig import BRISK, rig, slab, slow, standing_state

import rtplan
from rtplan import Contact, InputError, Scenario

QUADRUPED = rtplan.load_robot("quadruped")
HIPS = {name: complex(*limb.offset[:2]) for name, limb in QUADRUPED.effectors.items()}
NAMED = [(robot, gait) for robot in ("biped", "go2") for gait in GAITS[robot]]


def scripted(robot, groups, first_lift, beat, swing, place, steps, **keys):
    """The groups step in turn. `place` gives a limb's x + i y after a number of steps."""
    landed = {name: (0.0, place(name, 0)) for group in groups for name in group}
    contacts = []

    def leave(name, end):
        start, at = landed[name]
        contacts.append(
            Contact(effector=name, start=start, end=end, position=(at.real, at.imag, 0))
        )

    for step in range(steps):
        lift = first_lift + step * beat
        for name in groups[step % len(groups)]:
            leave(name, lift)
            landed[name] = lift + swing, place(name, step + 1)
    for name in landed:
        leave(name, None)
    return Scenario(robot=robot, contacts=contacts, **keys)


def run(steps, length=0.28, robot=BIPED):
    """With flight between all steps."""

    def place(name, done):
        along = min(max(done - 0.4, 0), steps - 1.8) * length
        return complex(along, 0.09 if name == "left_foot" else -0.09)

    feet = [["left_foot"], ["right_foot"]]
    return scripted(robot, feet, 0.6, 0.3, 0.38, place, steps, friction=0.8)


def trot(steps, advance=0.0, turn=0.0):
    """On point feet that are given no yaw."""

    def place(name, done):
        done = min(done, steps - 1)
        return advance * done + HIPS[name] * np.exp(1j * turn * done)

    pairs = [["lf", "rh"], ["rf", "lh"]]
    return scripted(QUADRUPED, pairs, 0.3, 0.25, 0.2, place, steps, dt=0.05)


def lifted_together(loop, since=0.0):
    down = loop.series("active")[round(since / loop.plant.period) :]
    return {tuple(np.flatnonzero(~row).tolist()) for row in down} - {()}


@pytest.mark.parametrize(
    ("robot", "gait", "solver"),
    [
        *((*each, "riccati") for each in NAMED),
        ("biped", "run", "ecos"),
        ("quadruped", "trot", "ecos"),
    ],
)
def test_after_random_orders_a_gait_keeps_its_velocity_and_stops(robot, gait, solver):
    error, to_rest, unplanned = random_orders(robot, gait, len(gait), solver)
    assert error < 0.1
    assert to_rest < 2.5
    assert unplanned == 0


@pytest.mark.parametrize("phase", [0, 0.2, 0.4])
def test_the_biped_runs_at_1_4_m_s_and_stops_from_stance_or_flight(phase):
    scenario = Scenario(robot=BIPED, gait="run")
    with simulated(scenario, "riccati") as running:
        trial = Trial(running)
        trial.planner.set_velocity(1.4)
        trial.wait(2.5 + phase * scenario.gait.period)
        assert trial.velocity(scenario.gait.period) == pytest.approx((1.4, 0, 0), abs=0.05)
        assert trial.stop() < 2.5
    plans = [cycle.plan for cycle in trial.cycles if cycle.plan]
    assert any(not plan.active[0].any() for plan in plans)
    assert all(plan.active[-1].all() for plan in plans)
    assert all(rtplan.verify(plan.scenario, plan).ok for plan in plans[::9])


@pytest.mark.parametrize("when", [2.3, 2.44])
def test_a_scripted_run_of_140_steps_has_a_short_horizon_and_obeys_stop(when):
    with rig(run(140), solver="riccati") as loop:
        loop.until(when)
        loop.planner.stop()
        outcome = loop.to_rest()
    assert (outcome.fall, outcome.standing, outcome.reasons) == (None, True, {})
    assert outcome.time < when + 2.5
    assert max(cycle.plan.time[-1] for cycle in loop.cycles if cycle.plan) < 3
    assert loop.jumps()[2] < 1e-3


def test_a_running_robot_whose_planner_dies_stops_on_its_last_plan_s_tail():
    with rig(Scenario(robot=BIPED, gait="run"), solver="riccati") as loop:
        loop.planner.set_velocity(1.2)
        loop.until(3)
        loop.running.partner.paused = True
        loop.until(4.4)
        loop.running.partner.paused = False
        loop.planner.stop()
        outcome = loop.to_rest()
    assert (outcome.fall, outcome.standing) == (None, True)
    assert loop.jumps()[2] < 2e-3


def test_a_run_over_given_heights_brakes_only_on_given_footholds():
    rising = [
        contact.replace(position=np.add(contact.position, (0, 0, 0.05 * contact.position[0])))
        for contact in run(14, 0.24).contacts
    ]
    with rig(run(14).replace(contacts=rising), solver="riccati") as loop:
        loop.until(2)
        loop.planner.stop()
        outcome = loop.to_rest()
    assert (outcome.fall, outcome.standing) == (None, True)
    assert outcome.touchdowns < 14
    for _, _, place in loop.landings():
        assert min(math.dist(place, contact.position) for contact in rising) < 1e-3


def test_given_leaps_beyond_the_step_limits_may_still_be_adjusted():
    short = BIPED.replace(step=BIPED.step.replace(max_length=0.25))
    scenario = run(8, robot=short)
    loose = [contact.replace(adjust=(0.02, 0.02)) for contact in scenario.contacts]
    with rig(scenario.replace(contacts=loose), solver="riccati") as loop:
        outcome = loop.to_rest()
    assert (outcome.fall, outcome.reasons, outcome.touchdowns) == (None, {}, 8)


def test_a_velocity_on_a_scripted_trot_is_trotted():
    with rig(trot(12, advance=0.05), solver="riccati") as loop:
        loop.until(1)
        loop.planner.set_velocity(0.4)
        before, after = loop.until(3).com, loop.until(4)
    assert lifted_together(loop) == {(0, 1), (2, 3)}
    assert (after.com[0] - before[0], after.reasons) == (pytest.approx(0.4, abs=0.02), {})


def test_the_heading_follows_point_feet_that_circle_the_body():
    scenario = trot(14, turn=0.15)
    plan = rtplan.plan(scenario, solver="riccati")
    assert plan.heading[-1] == pytest.approx(13 * 0.15, abs=0.02)
    assert (plan.rotation[plan.active] == np.eye(3)).all()
    with rig(scenario, solver="riccati") as loop:
        outcome = loop.to_rest()
    assert (outcome.fall, outcome.reasons, outcome.touchdowns) == (None, {}, 28)
    assert loop.series("heading")[-1] == pytest.approx(13 * 0.15, abs=0.02)


def test_a_heading_that_lags_the_point_feet_fails_verification():
    scenario = trot(8, turn=0.1)
    plan = rtplan.plan(scenario, solver="riccati")
    wrong = replace(plan, heading=-plan.heading)
    assert any("heading is not that" in fault for fault in rtplan.verify(scenario, wrong).faults)


def test_a_change_of_gait_takes_the_new_gait_s_order_and_only_its_speed():
    scenario = Scenario(robot=QUADRUPED, gait="trot")
    with rig(scenario, solver="riccati") as loop:
        loop.planner.set_velocity(0.9)
        loop.until(1.5)
        loop.planner.set_gait("crawl")
        crawled = loop.until(5).com[0]
        speed = (loop.until(6.5).com[0] - crawled) / 1.5
        limbs = [limb for time, limb, _ in loop.landings() if time > 4]
        assert lifted_together(loop, 4) == {(0,), (1,), (2,), (3,)}
        loop.planner.set_gait("trot")
        trotted = loop.until(9).com[0]
        assert loop.until(10).com[0] - trotted == pytest.approx(0.9, abs=0.03)
    lf, rh, rf, lh = range(4)
    assert set(itertools.pairwise(limbs)) == {(lh, lf), (lf, rh), (rh, rf), (rf, lh)}
    [note] = loop.running.outcome().notes
    told = note.removeprefix("the velocity (0.9, 0, 0) is clamped to (").split(",")[0]
    assert float(told) == pytest.approx(speed, abs=0.03)


@pytest.mark.parametrize(
    ("name", "words"),
    [("trott", "did you mean 'trot'"), ("trot", "no gait for 2 feet"), (3, "text")],
)
def test_a_gait_that_is_unknown_or_for_other_feet_is_refused(name, words):
    with pytest.raises(InputError, match=words):
        rtplan.Planner(BRISK).set_gait(name)


@pytest.mark.parametrize(
    ("velocity", "words"), [((4, 0, 0), "max_acceleration"), ((0, 0, 9), "any faster")]
)
def test_a_velocity_that_a_quadruped_cannot_keep_is_clamped(velocity, words):
    with rig(Scenario(robot=QUADRUPED, runtime={"rate": 20}), solver="riccati") as loop:
        loop.planner.set_velocity(*velocity)
        outcome = loop.until(3)
    [note] = outcome.notes
    assert (outcome.fall, "is clamped to" in note, words in note) == (None, True, True)


def test_a_trot_climbs_a_kerb_at_a_velocity_and_stops_before_a_drop():
    terrain = [slab("floor", -1, 0.6), slab("kerb", 0.6, 1.6, 0.04)]
    with rig(Scenario(robot=QUADRUPED, terrain=terrain), solver="riccati") as loop:
        loop.planner.set_velocity(0.6)
        outcome = loop.to_rest()
    assert (outcome.fall, outcome.standing) == (None, True)
    assert 1 < outcome.com[0] < 1.6
    assert "no region has room" in outcome.notes[0]


def test_a_fault_is_told_in_the_run_s_time():
    with rig(slow(BRISK)) as loop:
        loop.until(2)
        loop.spoil_states(lambda state: replace(state, angular_momentum=np.array([0, 60.0, 0])))
        outcome = loop.until(2.2)
    assert outcome.notes[0].startswith("FAULT: at 2.10 s angular momentum")


def test_a_cycle_builds_no_scenario_until_it_is_asked_for(monkeypatch):
    planner, built = rtplan.Planner(BRISK), []
    planner.start()
    state, construct = standing_state(BRISK), Scenario.__init__
    monkeypatch.setattr(Scenario, "__init__", lambda *a, **k: built.append(construct(*a, **k)))
    plan = planner.replan(state).plan
    assert not built
    assert plan.contacts is plan.scenario.contacts
    assert len(built) == 1
