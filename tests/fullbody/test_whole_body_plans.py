"""Planning in turns with the whole-body check."""

import json
from dataclasses import replace
from pathlib import Path

import courses
import numpy as np
import pytest
from rig import g1, rectangle, standing
from squats import com_at, knee_torque_at, still, toy_with

import rtplan
from rtplan.momentum.effort import Effort
from rtplan.momentum.planner import plan_motion
from rtplan.wholebody import alternation
from rtplan.wholebody.check import check


def stairs(robot, rise, run, beat):
    """Two of them, with a foot on each."""
    feet, height = [n for n, e in robot.effectors.items() if e.kind == "foot"], robot.com_height
    contacts = [
        {
            "effector": feet[step % 2],
            "position": (run * level, 0.1 - 0.2 * (step % 2), rise * level),
            "start": round(0.6 + (step - 1.3) * beat, 3) if step > 1 else 0,
            "end": round(0.6 + step * beat, 3) if step < 3 else None,
        }
        for step, level in enumerate((0, 0, 1, 2, 2))
    ]
    treads = [rectangle(run * (i - 0.5), run * (i + 0.5), -0.5, 0.5, rise * i) for i in range(3)]
    return standing(
        robot,
        contacts=contacts,
        duration=1.2 + 3 * beat,
        goal={"com": (2 * run, 0, height + 2 * rise)},
        terrain=[{"vertices": tread} for tread in treads],
    )


def test_the_cost_draws_angular_momentum_to_its_reference():
    feet = [
        {"effector": f"{side}_foot", "position": (x, 0, 0), "rpy": (0, 0, np.pi / 2)}
        for side, x in (("left", -0.1), ("right", 0.1))
    ]
    wanted = np.outer(np.sin(np.linspace(0, 2 * np.pi, 21)), (0.3, -0.2, 0.1))
    plan = plan_motion(standing(contacts=feet, duration=2), "refined", Effort(), wanted)
    assert plan.angular_momentum == pytest.approx(wanted, abs=0.04)


def test_a_plan_that_expects_the_legs_momentum_leaves_less_unbalanced():
    scenario = stairs(g1().robot.replace(max_angular_momentum=3), 0, 0.3, 0.5)
    assert "imbalance" in [e.constraint for e in check(rtplan.plan(scenario), g1()).excesses]
    plan = alternation.alternate(scenario, g1(), {})
    found = check(plan, g1())
    carried, planned = found.motion.angular_momentum, plan.sample(found.motion.midtime)
    assert (found.excesses, rtplan.verify(scenario, plan).ok) == ((), True)
    assert np.std(carried - planned.angular_momentum) < 0.6 * np.std(carried)


def test_a_limit_is_tightened_until_the_knees_can_follow(rtplan_cli):
    """The cost on height would have it sink to a bend at which they cannot bear it."""
    robot = toy_with(effort=knee_torque_at(0.75)).replace(com_height=com_at(0.85)[2])
    scenario = standing(robot, initial={"com": com_at(0.5)}, duration=1.5)
    assert not rtplan.verify_whole_body(scenario, rtplan.plan(scenario)).ok
    rtplan.save_scenario(scenario, "sink.yaml")
    files = "-o", "plan.npz", "--save-scenario", "tight.yaml"
    code, out, err = rtplan_cli("plan", "sink.yaml", "--whole-body", *files)
    assert "within its joints' limits" in out
    assert (code, "robot.min_height became" in err) == (0, True)
    for source in ("sink.yaml", "tight.yaml"):
        assert rtplan_cli("verify", source, "plan.npz", "--whole-body")[0] == 0
    assert rtplan.load_scenario("tight.yaml").robot.min_height > com_at(0.75)[2]


def test_a_gait_is_slowed_for_joints_that_are_slow():
    body = replace(g1(), speed_limits=g1().speed_limits.clip(max=1.3))
    scenario = rtplan.Scenario(robot=body.robot, goal={"com": (0.5, 0, 0.66)})
    options = {"contact_solver": "search"}
    assert check(rtplan.plan(scenario, **options), body).excesses[0].constraint == "joint_speed"
    plan = alternation.alternate(scenario, body, options)
    assert plan.scenario.gait.period > scenario.gait.period
    assert (check(plan, body).excesses, plan.report.selection.solver) == ((), "search")
    plan.save("slow.npz")
    assert rtplan.load_plan("slow.npz").report.warnings == plan.report.warnings


def test_what_no_limit_mends_is_refused_with_the_joint(rtplan_cli):
    rtplan.save_scenario(still(toy_with(effort=0.5 * knee_torque_at(0.5))), "weak.yaml")
    code, out, err = rtplan_cli("plan", "weak.yaml", "--whole-body", "-o", "plan.npz", "--json")
    error = json.loads(out)["error"]
    assert (code, error["constraint"], Path("plan.npz").exists()) == (3, "joint_torque", False)
    assert "_knee needs" in err
    assert error["amount"] > 0.3 * knee_torque_at(0.5)
    assert (
        "no plan for a robot"
        in rtplan_cli("plan", "weak.yaml", "--whole-body", "--method=relaxed")[2]
    )


def test_romeo_is_refused_on_real_stairs_for_its_knees(rtplan_cli):
    assert rtplan_cli("robot", courses.MODELS["Romeo"], "-o", "romeo.yaml")[0] == 0
    scenario = courses.stairs(rtplan.load_robot("romeo.yaml"), 0.17, 0.28, 1)
    with pytest.raises(rtplan.PlanningError, match=r"torque of .KneePitch|KneePitch needs \S+ N·m"):
        rtplan.plan_whole_body(scenario, solver="riccati", contact_solver="search")


@pytest.mark.parametrize(("share", "words"), [(0.9, "_knee needs"), (1.1, "body could do it")])
def test_what_the_robots_bounds_forbid_is_put_to_the_joints(share, words):
    robot = toy_with(effort=share * knee_torque_at(0.5))
    weak = [{"normal": (0, 0, 1), "limit": 100}]
    limbs = {name: limb.replace(force_limits=weak) for name, limb in robot.effectors.items()}
    with pytest.raises(rtplan.PlanningError, match=words):
        rtplan.plan_whole_body(still(robot.replace(effectors=limbs)))


def test_a_sweep_counts_the_plans_that_are_refused_and_the_runs_that_complete(rtplan_cli):
    scenario = still(toy_with())
    rtplan.save_scenario(scenario, "stand.yaml")
    kerb = [{"vertices": rectangle(0.05, 0.5, -0.5, 0.5, 0.15)}]
    rtplan.save_scenario(scenario.replace(terrain=kerb), "stub.yaml")
    Path("c.yaml").write_text("scenarios: [stand.yaml, stub.yaml]\nwhole_body: true\n", "utf-8")
    code, out, _ = rtplan_cli("sweep", "c.yaml", "--jobs", "1", "--json")
    printed = json.loads(out)
    assert (code, printed["verdicts"]["pass"], printed["verdicts"]["refused"]) == (1, 1, 1)
    (failure,) = printed["failures"]
    assert "_foot is 0.05 m inside the terrain" in failure["reason"]
    assert failure["command"].startswith("rtplan plan ")
