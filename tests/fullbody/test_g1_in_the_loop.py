"""The G1 under the replanning loop, judged by the simulator's own log."""

import sys
from pathlib import Path

import mujoco
import numpy as np
import pytest
from rig import g1, standing, toy
from toy_models import mjcf, urdf

import rtplan

WEIGHT = 33.34 * 9.81


def logged(sim, *arguments):
    outcome = sim(*arguments, "--log", "run.npz")
    assert (outcome["code"], outcome.get("fall", outcome)) == (0, None)
    with np.load("run.npz") as log:
        return outcome, dict(log)


def rms_error(log):
    return np.sqrt(np.square(log["com"] - log["planned_com"]).sum(axis=1).mean())


def posed(qpos):
    data = mujoco.MjData(g1().model)
    data.qpos = qpos
    mujoco.mj_fwdPosition(g1().model, data)
    return data


@pytest.mark.parametrize("name", ["g1_walk", "g1_stairs", "g1_stones"])
def test_the_g1_gets_there_on_its_own_feet(sim, name):
    outcome, log = logged(sim, name)
    goal = rtplan.load_scenario(name).goal
    assert (outcome["plant"], outcome["standing"], outcome["notes"]) == ("mujoco", True, [])
    assert outcome["plans"] > 100
    assert outcome["rms_com_error"] == pytest.approx(rms_error(log))
    assert 1e-5 < rms_error(log) < 0.01
    end = posed(log["qpos"][-1])
    assert end.subtree_com[1] == pytest.approx(log["com"][-1], abs=1e-9)
    assert np.linalg.norm(log["com"][-1] - goal.com) < (goal.tolerance or 0.0165)
    assert end.site_xpos[list(g1().sites[:2]), 2] == pytest.approx(goal.com[2] - 0.66, abs=0.002)
    # From rest to rest, the feet have borne the whole weight.
    assert log["force"][:, :2].sum(axis=1).mean(axis=0) == pytest.approx([0, 0, WEIGHT], abs=1)
    assert (abs(log["torque"]) <= g1().torque_limits[:, 1]).all()


@pytest.mark.parametrize(
    ("fault", "heaviness"), [(("--delay", 0.01), 1.0), (("--mass-error", 0.1), 1.1)]
)
def test_it_completes_the_walk_with_a_fault(sim, fault, heaviness):
    outcome, log = logged(sim, "g1_walk", *fault)
    assert outcome["standing"]
    assert outcome["goal_error"] < 0.0165
    assert log["force"][..., 2].sum(axis=1).mean() == pytest.approx(heaviness * WEIGHT, abs=1)


def test_a_long_delay_reaches_the_controller_and_fells_the_robot(sim):
    assert sim("g1_walk", "--delay", 0.08)["fell"]


@pytest.mark.parametrize("error", [-0.02, 0.02])
def test_it_finds_ground_that_is_not_where_it_was_said_to_be(sim, error):
    _, log = logged(sim, "g1_walk", "--ground-error", error, "--duration", 2.8)
    soles = posed(log["qpos"][-1]).site_xpos[list(g1().sites[:2])]
    assert soles[0, 0] > 0.55
    assert soles[0, 2] == pytest.approx(error, abs=0.002)


def test_moving_footholds_survive_a_push_that_fixed_ones_do_not(sim):
    push = ("g1_push", "--push", "1.5,0,8,0")
    fixed = sim(*push, "--fixed-steps")
    assert (fixed["code"], fixed["fell"]) == (1, True)
    outcome, log = logged(sim, *push)
    assert outcome["standing"]
    left_foot = [posed(qpos).site_xpos[g1().sites[0], 1] for qpos in log["qpos"][::50]]
    assert max(left_foot) > 0.1 + 0.03


def test_a_hand_bears_the_robot_while_its_com_is_past_its_toes(sim):
    outcome, log = logged(sim, "g1_lean")
    leaning = (log["time"] > 2.6) & (log["time"] < 3.4)
    assert log["com"][leaning, 0].min() > 0.085 + 0.03
    assert log["force"][leaning, 3, 0].mean() < -15
    assert outcome["standing"]
    assert outcome["goal_error"] < 0.0165


def test_a_seeded_run_repeats_exactly(sim):
    faults = ("g1_push", "--duration", 0.8, "--noise", 0.003, "--drop", 0.3, "--seed")
    first, again, other = (logged(sim, *faults, seed)[1]["qpos"] for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_an_absurd_push_is_a_fall_and_leaves_no_litter(sim):
    assert sim("g1_walk", "--push", "0.1,1e6,0,1e6")["code"] == 1
    assert not list(Path().iterdir())


def test_model_takes_another_file_with_its_own_limits(sim, tmp_path):
    robot = toy(tmp_path / "toy.xml", mjcf())
    rtplan.save_scenario(standing(robot, goal={"com": (0, 0, 0.72)}, duration=1.5), "squat.yaml")
    assert logged(sim, "squat.yaml")[1]["com"][-1, 2] == pytest.approx(0.72, abs=0.005)
    Path("weak.urdf").write_text(urdf().replace('effort="100"', 'effort="5"'))
    assert sim("squat.yaml", "--model", "weak.urdf")["fell"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("walk --plant mujoco", "has no `model`"),
        ("walk --video out.mp4", "--video needs --plant mujoco"),
        ("g1_walk --model none.urdf", "none.urdf"),
        ("g1_walk --model robot.yaml", "name a robot file in the scenario's `robot`"),
        ("g1_walk --video out.avi", "must end in .mp4 or .gif"),
        ("g1_walk --video nowhere/out.gif", "does not exist"),
        ("g1_walk --controller external", "--socket PATH go together"),
        ("g1_walk --controller external --socket .", "cannot listen here: it exists"),
    ],
)
def test_a_bad_option_is_explained(sim, arguments, message):
    outcome = sim(*arguments.split())
    assert outcome["code"] == 2
    assert message in outcome["error"]["message"]


@pytest.mark.parametrize(("module", "extra"), [("daqp", "sim"), ("av", "video")])
def test_a_missing_extra_is_named(sim, monkeypatch, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    assert f'".[{extra}]"' in sim("g1_walk", "--video", "out.mp4")["error"]["message"]


def test_the_g1_walks_on_the_structured_solver(sim):
    outcome, log = logged(sim, "g1_walk", "--solver", "riccati")
    assert outcome["standing"]
    assert outcome["goal_error"] < 0.0165
    assert rms_error(log) < 0.01
