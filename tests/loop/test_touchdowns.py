"""Lift-offs and touchdowns in any gait: late, twisted, noisy or brief."""

import math
from dataclasses import replace

import numpy as np
import pytest
from builders import BIPED
from loop_rig import BRISK, at_the_end, rig

import rtplan
from rtplan import Scenario
from rtplan.sim.disturbances import Faults

QUADRUPED = rtplan.load_robot("quadruped")


def test_a_foot_that_twists_as_it_lifts_costs_no_cycle():
    def twisted(state):
        lifting = loop.running.reference.sample.time_to_switch < 0.05
        turn = state.quaternion.copy()
        turn[lifting & state.active] = math.cos(0.06), 0, 0, math.sin(0.06)
        return replace(state, quaternion=turn)

    with rig(BRISK, solver="riccati") as loop:
        loop.until(0.05)
        loop.spoil_states(twisted)
        outcome = loop.until(2.5)
    assert (outcome.fall, outcome.reasons) == (None, {})


def test_a_late_foot_in_a_trot_does_not_undo_the_lift_offs_after_it():
    scenario = Scenario(robot=QUADRUPED, gait={"name": "trot", "duty": 0.6})
    with rig(scenario, faults=Faults(ground_error=-0.004), solver="riccati") as loop:
        loop.planner.set_velocity(0.3)
        loop.until(2)
    switches = np.abs(np.diff(loop.series("active").astype(int), axis=0)).sum(axis=0)
    assert switches.max() <= 2 * 2 / scenario.gait.period
    position, velocity = (loop.series(name)[..., :2] for name in ("position", "velocity"))
    assert abs(np.diff(position, axis=0) - 0.005 * (velocity[1:] + velocity[:-1]) / 2).max() < 2e-3


@pytest.mark.parametrize(
    ("scenario", "error"),
    [
        (rtplan.load_scenario("g1_push"), -0.02),
        (rtplan.load_scenario("quadruped_crawl"), -0.01),
        (rtplan.load_scenario("go2_trot"), -0.005),
        (rtplan.load_scenario("biped_run"), -0.005),
    ],
    ids=["short double support", "crawl", "trot", "run"],
)
def test_ground_that_is_lower_than_planned_is_found_in_any_gait(scenario, error):
    with rig(scenario, faults=Faults(ground_error=error), solver="riccati") as loop:
        outcome = loop.until(2.5)
    assert outcome.fall is None
    assert loop.plant.qpos[4:].reshape(-1, 3)[:2, 2].min() == pytest.approx(error, abs=1e-4)


def test_a_foot_lifts_however_short_its_swing():
    gait = {"name": "crawl", "duty": 0.93}
    _, outcome = at_the_end(Scenario(robot=QUADRUPED, gait=gait, goal={"com": (0.2, 0, 0.24)}))
    assert (outcome.fall, outcome.arrived) == (None, True)


@pytest.mark.parametrize("seed", [0, 1])
def test_noise_does_not_pass_for_rising_ground(seed):
    scenario = Scenario(robot=rtplan.load_robot("go2"), gait="trot")
    with rig(scenario, faults=Faults(noise=0.003, seed=seed), solver="riccati") as loop:
        loop.planner.set_velocity(0.8)
        outcome = loop.until(2.5)
    assert (outcome.fall, outcome.reasons) == (None, {})
    assert outcome.com[0] > 1


def test_the_usual_gait_leaves_the_feet_time_to_take_their_load():
    scenario = Scenario(robot=rtplan.load_robot("gentle_biped"), goal={"com": (0.8, 0, 0.8)})
    loop, outcome = at_the_end(scenario, period=0.025)
    assert outcome.arrived
    assert not any(cycle.detail for cycle in loop.cycles)


@pytest.mark.parametrize("when", [2.0, 2.06])
def test_a_reset_of_the_odometry_is_followed_from_a_foot_that_has_just_landed(when):
    with rig(Scenario(robot=BIPED, gait="run"), solver="riccati") as loop:
        loop.planner.set_velocity(1.2)
        loop.until(when)
        loop.spoil_states(lambda state: replace(state, odometry_resets=1))
        outcome = loop.until(when + 0.6)
    assert outcome.fall is None
    assert 0 < outcome.statuses["FAULT"] < 0.2
