"""Goals and waypoints are reached in any gait."""

import math

import pytest
from builders import BIPED
from gait_trials import loop_beside_plan, random_terrain
from loop_rig import at_the_end, rig, slab, slow, standing_state

import rtplan
from rtplan import Scenario

QUADRUPED = rtplan.load_robot("quadruped")


@pytest.mark.parametrize(("robot", "seed"), [("biped", 0), ("g1", 1), ("quadruped", 2), ("go2", 1)])
def test_the_loop_arrives_where_a_single_plan_does(robot, seed):
    outcome = loop_beside_plan(random_terrain(robot, seed), "riccati")
    assert outcome.arrived


def test_a_crawl_of_given_steps_arrives_over_a_kerb():
    gait = {
        "order": list(QUADRUPED.effectors),
        "steps": 32,
        "step_time": 0.3,
        "double_support": 0.1,
    }
    terrain = [slab("floor", -0.6, 0.3), slab("kerb", 0.3, 1.5, 0.05)]
    scenario = Scenario(
        robot=QUADRUPED, dt=0.05, gait=gait, terrain=terrain, goal={"com": (0.7, 0, 0.29)}
    )
    assert loop_beside_plan(slow(scenario), "riccati").arrived


def test_steps_with_no_double_support_are_chosen_and_taken():
    gait = {"order": list(BIPED.effectors), "steps": 6, "step_time": 0.5, "double_support": 0}
    scenario = Scenario(robot=BIPED, gait=gait, goal={"com": (1, 0, 0.8)})
    outcome = loop_beside_plan(scenario, "riccati")
    assert (outcome.arrived, outcome.touchdowns, outcome.reasons) == (True, 6, {})


@pytest.mark.parametrize("goal", [(0, 0.17), (-0.1, -0.05), (0.02, 0.01)])
def test_a_near_goal_is_reached(goal):
    with rig(rtplan.load_scenario("quadruped_crawl"), started=False, solver="riccati") as loop:
        loop.planner.set_goal(*goal, 0.24)
        outcome = loop.to_rest(20)
    assert (outcome.standing, outcome.notes) == (True, ())
    assert math.dist(outcome.com, (*goal, 0.24)) < 0.0625 * 0.24


def test_a_goal_given_at_a_run_is_reached_after_braking():
    with rig(Scenario(robot=BIPED, gait="run"), solver="riccati") as loop:
        loop.planner.set_velocity(1.2)
        loop.until(2.5)
        loop.planner.set_goal(4.5, 1, 0.8)
        outcome = loop.to_rest(20)
    assert (outcome.fall, outcome.notes) == (None, ())
    assert math.dist(outcome.com, (4.5, 1, 0.8)) < 0.05


@pytest.mark.parametrize(
    "keys",
    [
        {
            "terrain": [
                slab("out", -1, 7),
                slab("round", 7, 9, north=4),
                slab("back", -1, 7, 0, 2, 4),
            ]
        },
        {"waypoints": [{"time": 20, "com": (7, 0, 0.24)}]},
    ],
    ids=["obstacle", "waypoint"],
)
def test_a_way_that_leads_away_for_longer_than_one_request_is_taken(keys):
    scenario = Scenario(robot=QUADRUPED, goal={"com": (0, 3, 0.24)}, **keys)
    with rig(scenario, solver="riccati") as loop:
        outcome = loop.until(1.5)
    assert outcome.gave_up is None
    assert outcome.com[0] > 0.1


def test_a_scenario_with_only_a_heading_or_waypoints_moves_as_its_plan_does():
    loop, _ = at_the_end(Scenario(robot=QUADRUPED, goal={"heading": 1.0}))
    assert loop.plant.qpos[3] == pytest.approx(1.0, abs=0.05)
    _, outcome = at_the_end(
        Scenario(robot=QUADRUPED, waypoints=[{"time": 2, "com": (0.3, 0, 0.24)}])
    )
    assert outcome.com == pytest.approx((0.3, 0, 0.24), abs=0.01)


def test_a_run_waits_for_a_late_waypoint(monkeypatch):
    monkeypatch.setattr("rtplan.sim.driver._OVERTIME", 1.0)
    place = 0, 0, 0.24
    points = [{"time": 2.5, "com": (0.3, 0, 0.24)}]
    scenario = Scenario(robot=QUADRUPED, goal={"com": place}, waypoints=points)
    assert at_the_end(scenario)[1].time > 3.5


def test_a_first_request_follows_a_reset_of_the_odometry():
    scenario = Scenario(robot=QUADRUPED, goal={"com": (0.5, 0, 0.24)})
    planner = rtplan.Planner(scenario, "riccati")
    planner.start()
    planner.replan(standing_state(scenario))
    moved = scenario.replace(initial={"com": (5, 0, 0.24)})
    planner.replan(standing_state(moved, 50_000_000, odometry_resets=1))
    posed = planner.contact_request().scenario
    assert (posed.initial.com[0], posed.goal.com[0]) == pytest.approx((5, 5.5))
