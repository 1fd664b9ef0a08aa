"""Retimed swings, recovery steps and cadence, judged by the centroidal plant."""

import json
import math
from itertools import combinations

import numpy as np
import pytest
import shapely
from loop_rig import BRISK, rig, slab
from scipy.integrate import cumulative_trapezoid

import rtplan
from rtplan.loop.orders import Order
from rtplan.sim.disturbances import Push

ROBOTS = {name: rtplan.load_robot(name) for name in ("g1", "go2", "biped", "quadruped")}
GAITS = {"g1": "walk", "biped": "walk", "go2": "trot", "quadruped": "trot"}


def short(robot, **keys):
    return rtplan.Scenario(robot=ROBOTS[robot], gait=GAITS[robot], **keys)


def shove(robot, time, speed, angle):
    """`speed` is in √(g h)."""
    impulse = ROBOTS[robot].mass * speed * math.sqrt(9.81 * ROBOTS[robot].com_height)
    return [Push(time, (impulse * math.cos(angle), impulse * math.sin(angle), 0))]


def velocity(*values):
    return [(0.0, Order(command="velocity", values=values))]


def assert_soles_apart(run):
    limbs = list(run.planner.scenario.robot.effectors.values())
    for sample in (reference.sample for reference in run.references[::4]):
        soles = []
        for e in np.flatnonzero(sample.active):
            corners = [(x, y, 0) for x in limbs[e].cop_x for y in limbs[e].cop_y]
            sole = shapely.multipoints((sample.position[e] + corners @ sample.rotation[e].T)[:, :2])
            soles.append(sole.convex_hull.buffer(0.7 * limbs[e].edge_margin + 1e-9))
        assert all(one.intersection(other).area < 1e-7 for one, other in combinations(soles, 2))


@pytest.mark.parametrize(
    ("robot", "speed", "angle", "solver"),
    [
        ("g1", 0.4, 0.0, "riccati"),
        ("g1", 0.3, 1.9, "riccati"),
        ("biped", 0.3, 3.3, "ecos"),
        ("go2", 0.8, -1.4, "riccati"),
        ("quadruped", 0.9, 1.9, "riccati"),
    ],
)
def test_a_standing_robot_steps_to_catch_a_push_and_stands_again(robot, speed, angle, solver):
    pushes = shove(robot, 0.2, speed, angle)
    with rig(short(robot), pushes=pushes, solver=solver) as run:
        first = run.plant.qpos[4:].reshape(-1, 3)[run.plant.measure(0).active]
        run.until(0.5)
        outcome = run.to_rest(5)
        last = run.plant.qpos[4:].reshape(-1, 3)[run.plant.measure(0).active]
    assert (outcome.standing, outcome.reasons, outcome.notes) == (True, {}, ())
    assert outcome.touchdowns >= len(first)
    assert (last - first).mean(axis=0)[:2] @ (math.cos(angle), math.sin(angle)) > 0.05
    assert np.ptp(last - first, axis=0).max() < 0.15 * ROBOTS[robot].com_height
    assert_soles_apart(run)
    with rig(short(robot), pushes=pushes, solver="riccati", fixed_steps=True) as run:
        assert run.until(1.5).touchdowns == 0


def test_a_push_that_the_soles_can_take_brings_no_step():
    with rig(short("g1"), pushes=shove("g1", 0.2, 0.07, 0.0), solver="riccati") as run:
        outcome = run.until(1.5)
    assert (outcome.standing, outcome.touchdowns) == (True, 0)


@pytest.mark.parametrize("side", [1, -1])
def test_of_a_staggered_stance_the_foot_that_can_catch_the_robot_lifts(side):
    """With the weight on the front foot, only the one behind is free to swing past it."""
    contacts = [
        {"effector": "left_foot", "position": (0.12 * side, 0.1, 0)},
        {"effector": "right_foot", "position": (-0.12 * side, -0.1, 0)},
    ]
    scenario = short("g1", contacts=contacts)
    with rig(scenario, pushes=shove("g1", 0.2, 0.4, 0.0), solver="riccati") as run:
        assert not run.until(1.0).fell
    assert run.landings()[0][1] == (1 if side > 0 else 0)


def test_recovery_steps_stay_on_the_terrain():
    scenario = short("g1", terrain=[slab("floor", -1, 0.33)])
    with rig(scenario, pushes=shove("g1", 0.2, 0.3, 0.0), solver="riccati") as run:
        run.until(0.5)
        assert run.to_rest(5).standing
    assert 0.2 < max(place[0] for *_, place in run.landings()) <= 0.33 - 0.097 + 1e-4


def test_a_pushed_swing_lands_sooner_with_no_jump_unless_timing_is_fixed():
    def walked(pushes, **options):
        with rig(
            short("g1"), pushes=pushes, orders=velocity(0.3, 0, 0), solver="riccati", **options
        ) as run:
            assert not run.until(2.2).fell
        return run, np.array([time for time, *_ in run.landings()])

    _, calm = walked([])
    pushes = shove("g1", calm[1] - 0.3, 0.2, math.pi / 2)
    run, free = walked(pushes)
    _, fixed = walked(pushes, fixed_timing=True)
    np.testing.assert_array_equal(fixed, calm)
    assert calm[1] - 0.2 < free[1] < calm[1] - 0.03
    assert run.jumps()[2] < 5e-4
    assert_soles_apart(run)


def test_free_timing_takes_a_push_that_fixed_timing_does_not(rtplan_cli):
    push = "sim", "push_recovery", "--solver=riccati", "--push=0.25,0,-48,0", "--duration=2.5"
    assert [rtplan_cli(*push, *flag)[0] for flag in ((), ["--fixed-timing"])] == [0, 1]


@pytest.mark.parametrize("seed", range(4))
def test_a_walk_returns_to_its_velocity_after_a_random_push(seed):
    robot, random = list(ROBOTS)[seed], np.random.default_rng(seed)
    speed = 0.15 * math.sqrt(9.81 * ROBOTS[robot].com_height)
    pushes = shove(robot, random.uniform(1.2, 2), 0.25, random.uniform(0, math.tau))
    with rig(short(robot), pushes=pushes, orders=velocity(speed, 0, 0), solver="riccati") as run:
        outcome = run.until(6)
    assert (outcome.fell, outcome.notes) == (False, ())
    *_, (before, _, start), (after, _, end) = (each for each in run.landings() if each[1] == 0)
    assert (end - start) / (after - before) == pytest.approx((speed, 0, 0), abs=0.1 * speed)
    assert_soles_apart(run)


def test_feet_with_no_step_limits_still_do_not_land_on_each_other():
    robot = ROBOTS["g1"].replace(step=None)
    scenario = rtplan.Scenario(robot=robot, gait="walk")
    for time in (1.2, 1.55):
        pushes = shove("g1", time, 0.25, math.pi / 2)
        with rig(scenario, pushes=pushes, orders=velocity(0.01, 0, 0), solver="riccati") as run:
            assert not run.until(2.8).fell
        assert_soles_apart(run)


def test_a_robot_that_is_pushed_off_its_goal_walks_back():
    scenario = short("g1", goal={"com": (0.3, 0, 0.66)})
    with rig(scenario, solver="riccati") as run:
        run.until(1)
        assert run.to_rest().arrived
        run.running.pushes = shove("g1", run.running.time, 0.4, 0.0)
        assert run.until(run.running.time + 1).goal_error > 0.2
        assert run.to_rest().arrived


def test_no_plan_of_a_recovery_counts_on_more_rotation_than_the_robot_has():
    def turned(most):
        robot = BRISK.robot.replace(inertia=(9, 9), max_rotation=most)
        scenario = BRISK.replace(robot=robot, weights={"momentum": 1, "spin": 0})
        with rig(scenario, pushes=[Push(0.45, (0, 26, 0))], solver="riccati") as run:
            assert not run.until(1.2).fell
        plans = [cycle.plan for cycle in run.cycles if cycle.plan]
        roll = [cumulative_trapezoid(plan.angular_momentum[:, 0], plan.time) for plan in plans]
        return abs(np.concatenate(roll)).max() / 9

    assert turned(0.2) < 0.25 < 0.4 < turned(3)


def test_retimed_cycles_replay(rtplan_cli):
    push = "--push=0.25,0,45,0", "--duration=0.7", "--solver=riccati"
    assert rtplan_cli("sim", "push_recovery", *push, "--record=run.mcap")[0] == 0
    code, out, _ = rtplan_cli("replay", "run.mcap", "--json")
    assert (code, json.loads(out)["differing"]) == (0, 0)


@pytest.mark.parametrize(
    ("gait", "quickens"), [("walk", True), ({"name": "walk", "period": 0.75}, False)]
)
def test_a_named_gait_steps_quicker_at_speed_and_a_given_period_stays(gait, quickens):
    beats = []
    for speed in (0.1, 1.0):
        scenario = rtplan.Scenario(robot=ROBOTS["g1"], gait=gait, runtime={"rate": 15})
        with rig(scenario, orders=velocity(speed, 0, 0), solver="riccati") as run:
            run.until(3.5)
        beats.append(run.landings()[-1][0] - run.landings()[-3][0])
    assert beats[1] < 0.93 * beats[0] if quickens else beats == pytest.approx([0.75] * 2, abs=0.006)


@pytest.mark.parametrize(
    ("keys", "solver", "rate"),
    [
        ({"gait": "walk"}, "riccati", 50),
        ({"gait": "walk"}, "ecos", 20),
        ({"gait": "walk", "runtime": {"rate": 30}}, "riccati", 30),
        (
            {"gait": {"order": ["left_foot", "right_foot"], "step_time": 1, "double_support": 0.2}},
            "riccati",
            20,
        ),
    ],
)
def test_the_rate_suits_the_solver_unless_the_scenario_spells_its_timing_out(keys, solver, rate):
    scenario = rtplan.Scenario(robot=ROBOTS["g1"], **keys)
    runtime = rtplan.Planner(scenario, solver).scenario.runtime
    assert runtime.model_dump() == scenario.runtime.model_dump() | {"rate": rate}


def test_recovery_steps_keep_the_shortest_swing():
    scenario, pushes = short("biped", swing={"min_time": 0.36}), shove("biped", 0.2, 0.2, 0.0)
    with rig(scenario, pushes=pushes, solver="riccati", fixed_timing=True) as run:
        assert run.until(2.2).touchdowns == 4
    assert (~run.series("active")).sum() * run.plant.period == pytest.approx(4 * 0.36, abs=0.03)
