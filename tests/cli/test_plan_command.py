import os
import re
import sys
from pathlib import Path

import numpy as np
import pytest

import rtplan
from rtplan import examples


def test_the_summary_tells_what_the_saved_plan_holds(command):
    code, out, err = command("plan", "walk", "-o", "walk.npz")
    plan = rtplan.load_plan("walk.npz")
    assert (code, err) == (0, "")
    assert f"{len(plan.time) - 1} time steps, {len(plan.contacts)} contacts" in out
    peak = float(re.search(r"peak (\S+) N·m·s", out)[1])
    assert peak == pytest.approx(np.abs(plan.angular_momentum).max(), rel=0.01)
    miss = float(re.search(r"goal error +(\S+) mm", out)[1])
    distance = np.linalg.norm(plan.com[-1] - plan.scenario.goal.com)
    assert miss == pytest.approx(1e3 * distance, abs=0.051)
    assert out.split("tightest margins")[1].split()[0] == plan.report.margins[0].constraint
    assert re.search(r"ms: assemble \S+, solve \S+, rollout \S+, verify \S+", out)
    assert out.endswith("wrote walk.npz\n")
    assert "RELAXATION" not in out


def test_a_relaxation_shows_its_gap_first_and_warns_on_stderr(command):
    code, out, err = command("plan", "walk", "--method", "relaxed")
    assert code == 0
    assert "not for a robot" in out.splitlines()[0]
    assert out.splitlines()[2].startswith("RELAXATION GAP: ")
    assert err.startswith("warning: ")
    assert "warning" not in out


def test_json_is_all_that_stdout_holds(command):
    outcome = command("plan", "walk", "--method", "relaxed", "--json", "-o", "walk.json")
    result, plan = outcome.json, rtplan.load_plan("walk.json")
    assert (outcome.code, result["ok"], result["method"]) == (0, True, "relaxed")
    assert (result["output"], result["plot"]) == ("walk.json", None)
    assert (result["steps"], result["gap"]) == (len(plan.time) - 1, plan.report.gap)
    assert [rtplan.Margin(**margin) for margin in result["margins"]] == list(plan.report.margins)
    assert result["warnings"][0] in outcome.err


def test_plan_and_plot_are_both_written_and_nothing_else(command):
    assert command("plan", "jump", "-o", "跳.csv", "--plot", "跳.png").code == 0
    assert sorted(path.name for path in Path().iterdir()) == ["跳.csv", "跳.png"]
    assert Path("跳.png").read_bytes().startswith(b"\x89PNG")


def test_without_a_plan_the_limit_is_named_and_old_outputs_stay(command, overreach):
    name, contact = overreach
    for old in ("old.npz", "old.png"):
        Path(old).write_text("precious")
    outcome = command("plan", name, "-o", "old.npz", "--plot", "old.png", "--json")
    error = outcome.json["error"]
    assert (outcome.code, outcome.json["ok"], error["kind"]) == (3, False, "planning")
    assert (error["constraint"], error["file"]) == ("reach", name)
    assert error["amount"] > 0
    assert error["time"] >= contact.start - 1e-9
    assert outcome.err == error["message"] + "\n"
    assert Path("old.npz").read_text() == Path("old.png").read_text() == "precious"


def test_bad_input_is_one_line_that_starts_with_its_place(command, negative_friction, monkeypatch):
    monkeypatch.setenv("COLUMNS", "20")
    code, out, err = command("plan", negative_friction)
    assert (code, out) == (2, "")
    assert re.fullmatch(r"bad\.yaml:1: friction: .+\n", err)


def test_bad_input_keeps_its_fields_in_json(command, negative_friction):
    error = command("plan", negative_friction, "--json").json["error"]
    assert (error["kind"], error["file"], error["line"]) == ("input", "bad.yaml", 1)
    assert error["message"] == f"bad.yaml:1: {error['key']}: {error['cause']}"


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["plan"], "SCENARIO"),
        (["plan", "walk", "--method", "best"], "linearized"),
        (["plan", "walk", "--solver", "other"], "ecos"),
        (["plan", "walk", "--plto", "a.png"], "--plot"),
        (["plan", "walk", "jump"], "jump"),
        (["plna"], "plna"),
    ],
)
def test_misuse_is_bad_input_in_json_too(command, arguments, named):
    outcome = command(*arguments, "--json")
    assert (outcome.code, outcome.json["error"]["kind"]) == (2, "input")
    assert named in outcome.err
    assert outcome.err.endswith("--help'.\n")


@pytest.mark.usefixtures("planning_forbidden")
@pytest.mark.parametrize(
    ("option", "path", "cause"),
    [
        ("-o", "plan.txt", ".npz, .json or .csv"),
        ("-o", "", ".npz, .json or .csv"),
        ("-o", "nowhere/plan.npz", "does not exist"),
        ("-o", "folder.npz", "is a folder"),
        ("-o", "n" * 300 + ".npz", "too long"),
        ("--plot", "plot.jpg", ".png, .svg or .pdf"),
        ("--plot", "nowhere/plot.png", "does not exist"),
    ],
)
def test_a_bad_output_is_refused_before_planning(command, option, path, cause):
    Path("folder.npz").mkdir()
    code, out, err = command("plan", "walk", option, path)
    assert (code, out) == (2, "")
    assert err.startswith(path)
    assert cause in err


@pytest.mark.usefixtures("planning_forbidden")
def test_a_missing_plot_extra_is_named_before_planning(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    code, _, err = command("plan", "walk", "--plot", "walk.png")
    assert code == 2
    assert '".[plot]"' in err


@pytest.mark.usefixtures("planning_forbidden")
@pytest.mark.parametrize(
    ("option", "path"), [("-o", "./walk.json"), ("-o", "hard.npz"), ("--plot", "soft.png")]
)
def test_the_scenario_is_not_overwritten_by_any_name(command, option, path):
    rtplan.save_scenario(rtplan.load_scenario("walk"), "walk.json")
    os.link("walk.json", "hard.npz")
    Path("soft.png").symlink_to("walk.json")
    code, _, err = command("plan", "walk.json", option, path)
    assert code == 2
    assert "overwrite the input walk.json" in err


@pytest.mark.usefixtures("planning_forbidden")
def test_the_robot_file_is_not_overwritten(command):
    Path("lab").mkdir()
    robot = rtplan.load_scenario("walk").robot
    Path("lab/robot.json").write_text(robot.model_dump_json(exclude_unset=True))
    scenario = re.sub(r"(?m)^robot:.*", "robot: robot.json", examples.text("walk"))
    Path("lab/walk.yaml").write_text(scenario, encoding="utf-8")
    code, _, err = command("plan", "lab/walk.yaml", "-o", "lab/robot.json")
    assert code == 2
    assert "overwrite the input lab/robot.json" in err


def test_an_earlier_plan_is_replaced(command):
    Path("walk.yaml").write_text(examples.text("walk"), encoding="utf-8")
    Path("walk.npz").write_text("old")
    assert command("plan", "walk.yaml", "-o", "walk.npz").code == 0
    assert rtplan.load_plan("walk.npz").scenario == rtplan.load_scenario("walk")


def test_a_path_stays_text_in_results_and_errors(command):
    name, shown = "[red]\x1b[2J\n\u202e.yaml", r"[red]\x1b[2J\n\u202e.yaml"
    assert command("plan", name).err.startswith(f"{shown}: ")
    Path(name).write_text(examples.text("walk"), encoding="utf-8")
    assert command("plan", name).out.startswith(f"{shown}: verified plan")
