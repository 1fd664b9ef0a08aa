"""`rtplan paper`, with fewer tasks and timings than it has, for speed."""

import base64
import contextlib
import io
import json
import os
import sys
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest
from physics import assert_physical
from stored_fields import assert_same_fields

import rtplan
from rtplan.cli.app import run
from rtplan.paper import experiments, findings, tasks, timing
from rtplan.paper.folder import claim, fill, writing
from rtplan.sim.disturbances import Push

TASKS = {task.example: task for task in tasks.TASKS}
WALK = rtplan.load_scenario("paper_push")
STEP = WALK.replace(
    duration=1.5,
    goal={"com": (0, 0, 0.8)},
    gait=WALK.gait.replace(steps=1),
    terrain=WALK.terrain[:1],
)


class Page(HTMLParser):
    def __init__(self, folder):
        super().__init__()
        self.tags, self.links, self.rows, self.text = set(), [], [], ""
        self.feed((folder / "report.html").read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]
        self.rows += [[]] * (tag == "tr")

    def handle_data(self, data):
        self.text += data
        if self.lasttag == "td" and data.strip():
            self.rows[-1].append(data)


def paper(folder, *flags, chosen=(), steps=()):
    """The exit code, stdout and stderr."""
    out, err = io.StringIO(), io.StringIO()
    with (
        pytest.MonkeyPatch.context() as patch,
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        patch.setattr(tasks, "TASKS", chosen)
        patch.setattr(timing, "PUBLISHED_MS", {n: timing.PUBLISHED_MS[n] for n in steps})
        patch.setattr(timing, "REPEATS", 1)
        return run(["paper", "-o", str(folder), *flags]), out.getvalue(), err.getvalue()


@pytest.fixture
def work_forbidden(monkeypatch):
    monkeypatch.setattr(experiments, "run_experiments", lambda *_: pytest.fail("work began"))


def test_the_report_agrees_with_the_plans_and_the_log_beside_it(tmp_path):
    chosen = TASKS["paper_stairs"], TASKS["paper_push"]
    code, out, err = paper(tmp_path, "--json", chosen=chosen, steps=(10, 20))
    printed, page = json.loads(out), Page(tmp_path)
    stored = json.loads((tmp_path / "results.json").read_text())
    assert (code, printed["ok"], stored["format"], stored["skipped"]) == (0, True, 1, {})
    assert_same_fields(json.dumps(stored), "results.json")
    assert "[2/5] paper_push" in err
    assert printed["tasks"] == stored["tasks"]
    assert {file.name for file in tmp_path.iterdir()} == {"results.json", *stored["files"]}
    pictures = {
        base64.b64decode(link.removeprefix("data:image/png;base64,")) for link in page.links
    }
    assert pictures == {file.read_bytes() for file in tmp_path.glob("*.png")}
    assert len(pictures) == 6

    stairs, push = stored["tasks"]
    plan = rtplan.load_plan(tmp_path / "paper_stairs.npz")
    fixed = plan.scenario.replace(gait=None, contacts=plan.contacts)
    assert_physical(replace(plan, scenario=fixed))
    assert stairs["plan"]["selection"]["solver"] == "search"
    assert page.rows[1][-1] == f"{abs(plan.angular_momentum).max():.2f}"
    relaxed, solved = rtplan.plan(fixed, "relaxed"), stairs["formulations"]
    assert_physical(relaxed)
    peak = abs(relaxed.angular_momentum).max()
    assert solved["relaxed"]["peak_angular_momentum"] == pytest.approx(peak)
    assert solved["sdp"]["solver"] == "clarabel"
    assert solved["sdp"]["cost"] == pytest.approx(relaxed.report.cost, rel=1e-5)
    for task in (stairs, push):
        assert len(task["formulations"] | task["refusals"]) == 5
        assert (f"finds no plan for “{task['title']}”" in page.text) == bool(task["refusals"])
    assert solved["relaxed"]["gap"] < 1e-3 < 1 < solved["relaxed_with_momentum_cost"]["gap"]

    with np.load(tmp_path / "paper_push_log.npz") as arrays:
        loop, log = push["loop"], dict(arrays)
    assert np.diff(log["time"][1:][np.diff(log["plan_id"]) != 0]) == pytest.approx(0.2, abs=0.011)
    assert loop["pushed"]["contacts_ahead"] == 2
    assert loop["pushed"]["requests"] > loop["unpushed"]["requests"]
    # The left foot's y, in the plant, just after its third step.
    caught = np.interp(4.3, log["time"], log["qpos"][:, 5])
    assert caught == pytest.approx(loop["pushed"]["landings"][4]["position"][1])
    assert caught - loop["unpushed"]["landings"][4]["position"][1] > 0.1
    assert np.linalg.norm(log["com"][-1] - (3.05, 0, 0.85)) < 0.05
    assert "fell" in loop["fixed_steps"]["failure"]

    rows = stored["timing"]["rows"]
    assert [(row["steps"], row["published"], row["fallback"]) for row in rows] == [
        (10, 40, None),
        (20, 85, None),
    ]
    assert ["20", "85", *(f"{ms:.1f}" for ms in rows[1]["milliseconds"].values())] in page.rows
    assert stored["momentum"]["kinematic_error"][1] < stored["momentum"]["untracked_error"][1] / 2


def test_failures_and_missing_extras_are_shown_and_a_new_report_replaces_the_old(
    tmp_path, monkeypatch
):
    for module in ("clarabel", "trimesh"):
        monkeypatch.setitem(sys.modules, module, None)
    folder = tmp_path / "new" / "report"
    monkeypatch.chdir(tmp_path)
    rtplan.save_scenario(STEP.replace(goal={"com": (9, 0, 0.8)}), "far.yaml")
    for name in ("pushed.yaml", "step.yaml"):
        rtplan.save_scenario(STEP, name)
    chosen = (
        tasks.Task("far.yaml", "<script>Far</script>", ""),
        tasks.Task("pushed.yaml", "Pushed", "", Push(0.1, (0, 200, 0))),
        tasks.Task("step.yaml", "Step", ""),
    )
    code, out, err = paper(folder, chosen=chosen)
    page = Page(folder)
    assert code == 1
    assert [row[:2] for row in page.rows[1:4]] == [
        ["<script>Far</script>", "FAILED"],
        ["Pushed", "FAILED"],
        ["Step", "done"],
    ]
    assert "script" not in page.tags
    assert ["SDP", "not run"] in page.rows
    for text in (out, page.text):
        assert "FAILED pushed.yaml: the robot fell" in text
        assert "1 of 3 tasks succeeded" in text
    for text in (err.partition("[1/")[0], page.text):
        assert "extra 'sdp'" in text
        assert "extra 'g1'" in text

    claim(str(folder))
    fill(str(folder), {}, {"report.html": writing(b"new")})
    assert sorted(file.name for file in folder.iterdir()) == ["report.html", "results.json"]
    assert (folder / "report.html").read_text() == "new"


@pytest.mark.parametrize(
    ("files", "target", "words"),
    [
        ({"out": "mine"}, "out", "it is a file"),
        ({"out": "mine"}, "out/report", "not a directory"),
        ({"report.html": "mine"}, ".", "'report.html', which is no part of a report"),
        ({"results.json": "[1"}, ".", "'results.json', which is no part"),
        ({"results.json": '{"format": 1, "files": []}'}, ".", "'results.json', which is no part"),
        ({"results.json": '{"format": 1, "kind": "rtplan paper"}', "a.png": ""}, ".", "'a.png'"),
        ({"results.json": '{"format": 2, "kind": "rtplan paper"}'}, ".", "format 2 is newer"),
        ({}, "", "not a folder's name"),
        ({}, "x" * 300, "too long"),
    ],
)
@pytest.mark.usefixtures("work_forbidden")
def test_a_bad_folder_is_refused_and_left_alone(tmp_path, monkeypatch, files, target, words):
    monkeypatch.chdir(tmp_path)
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    code, _, err = paper(target)
    assert code == 2
    assert words in err
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == files


@pytest.mark.usefixtures("work_forbidden")
def test_an_unwritable_folder_is_refused(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(13, "Permission denied")

    # Permissions would not stop root.
    monkeypatch.setattr(os, "open", refuse)
    code, _, err = paper(tmp_path)
    assert code == 2
    assert "cannot write: permission denied" in err


@pytest.mark.usefixtures("work_forbidden")
def test_without_matplotlib_nothing_is_begun(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    code, _, err = paper(tmp_path / "out")
    assert code == 2
    assert "extra 'plot'" in err
    assert not (tmp_path / "out").exists()


def test_hands_are_called_needless_if_feet_suffice(tmp_path):
    scenario = STEP.replace(
        robot=rtplan.load_robot("humanoid"), gait=STEP.gait.replace(optional=["left_hand"])
    )
    rtplan.save_scenario(scenario, tmp_path / "easy.yaml")
    hands = tasks.plan_task(tasks.Task(str(tmp_path / "easy.yaml"), "", "")).hands
    assert hands == tasks.Hands(touches=0, peak_force=0, refusal_without=None)
    assert "not needed" in findings.on_hands({"hands": vars(hands), "weight": 600})
    needed = {"touches": 2, "peak_force": 300, "refusal_without": "it slips"}
    assert "50 % of" in (text := findings.on_hands({"hands": needed, "weight": 600}))
    assert text.endswith("no plan: it slips")


def test_the_verdict_on_tightness_follows_the_numbers():
    def task(gap, peak):
        relaxed = {"gap": gap, "peak_angular_momentum": peak}
        return {"max_angular_momentum": 10, "formulations": {"relaxed": relaxed}}

    tight, balanced = findings.on_tightness([task(2e-6, 5), task(0.5, 9), task(1, 120)])
    assert "tight on 1 of 3 tasks: its gap is 2.0e-6 to 1.00 N·m·s" in tight
    assert "5.00 to 120 N·m·s, which is within the robot's limit on 2 of 3" in balanced
