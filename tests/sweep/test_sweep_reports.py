"""Verdicts and reports, from answers made up for the purpose."""

import csv
import io
import json
import shlex
import subprocess
from xml.etree import ElementTree

import pytest
from campaigns import write

from rtplan.sweep.campaign import Thresholds, read_campaign
from rtplan.sweep.cases import cases_of
from rtplan.sweep.chart import draw_pushes
from rtplan.sweep.reports import as_csv, as_junit, ladders
from rtplan.sweep.results import Store, judge

HOSTILE = "=1+1 <a> & \"b\" 'c' $(d) $e^$.yaml"
STOOD = {"code": 0, "output": {"fell": False, "standing": True, "time": 1, "rms_com_error": 0.01}}
FELL = {"code": 1, "output": {"fell": True, "fall": "it sank", "standing": False, "time": 1}}
NO_PLAN = {"code": 3, "output": {"error": {"kind": "planning", "message": "no plan: ice"}}}
BAD_INPUT = {"code": 2, "output": {"error": {"kind": "input", "message": "no such file"}}}
NO_MEMORY = {"code": 3, "output": {"error": {"kind": "memory", "message": "out of memory"}}}


def stood(**changes):
    return STOOD | {"output": STOOD["output"] | changes}


@pytest.fixture
def cases(tmp_path, monkeypatch):
    """By impulse and seed."""
    monkeypatch.chdir(tmp_path)
    push = {"direction": [0, 1, 0], "times": [0], "impulses": [40, 10, 20, 30], "must_survive": 20}
    write(json.dumps({"scenarios": [HOSTILE], "seeds": [0, 1], "pushes": {HOSTILE: push}}), HOSTILE)
    return {
        (case.push.impulse if case.push else 0, case.seed): case
        for case in cases_of(*read_campaign("c.yaml"))
    }


@pytest.fixture
def results(cases):
    answers = {(0, 1): {"trouble": "crashed \x1b[0m"}, (20, 1): FELL, (40, 0): FELL, (40, 1): FELL}
    return [judge(case, answers.get(key, STOOD), Thresholds()) for key, case in cases.items()]


@pytest.mark.parametrize(
    ("answer", "required", "exploring", "reason"),
    [
        (STOOD, "pass", "pass", ""),
        (stood(rms_com_error=0.0101), "fail", "pass", "rms_com_error is 0.0101"),
        (stood(rms_com_error=None), "fail", "pass", "rms_com_error is not known"),
        (stood(standing=False), "fail", "beyond", "not standing"),
        (FELL, "fail", "beyond", "fell at 1.00 s: it sank"),
        (NO_PLAN, "fail", "beyond", "no plan: ice"),
        (BAD_INPUT, "error", "error", "no such file"),
        (NO_MEMORY, "error", "error", "out of memory"),
        ({"trouble": "crashed"}, "error", "error", "crashed"),
    ],
)
def test_an_answer_gets_its_verdict_and_is_kept_unless_an_error(
    cases, tmp_path, answer, required, exploring, reason
):
    limits = Thresholds(rms_com_error=0.01)
    case, store = cases[20, 0], Store(tmp_path / "runs")
    assert judge(case, answer, limits).verdict == required
    assert judge(case, answer, limits).reason.startswith(reason)
    assert judge(cases[30, 0], answer, limits).verdict == exploring
    store.keep(case, answer)
    assert (case.key in store.load([case.key])) == (required != "error")


def test_a_damaged_record_is_run_again(cases, tmp_path):
    case, store = cases[0, 0], Store(tmp_path / "runs")
    for text in (
        '{"code": 0, "out',
        "[]",
        '{"code": 0, "output": {"fell": false}}',
        '{"code": 3, "output": 3}',
    ):
        (store.folder / f"{case.key}.json").write_text(text)
        assert store.load([case.key]) == {}


def test_a_push_counts_as_survived_only_with_every_seed_and_every_smaller_one(results):
    (ladder,) = ladders(results)
    assert (ladder.survived, ladder.must_survive) == (10, 20)


def test_the_plot_marks_each_impulse(results):
    figure = draw_pushes(ladders(results))
    figure.savefig(io.BytesIO())
    (axes,) = figure.axes
    assert [(line.get_xdata()[0], line.get_label()) for line in axes.get_lines()] == [
        (10, "survived"),
        (20, "survived with some seeds"),
        (30, "survived"),
        (40, "lost"),
        (20, "must survive"),
    ]
    assert [bar.get_width() for bar in axes.patches] == [10]


def test_junit_counts_the_runs_and_says_how_to_repeat_a_failure(results, cases):
    (suite,) = root = ElementTree.fromstring(as_junit("c", results))
    # All that junit-10.xsd, of Jenkins' xUnit plugin, allows there.
    assert set(root.attrib) == {"name", "time", "tests", "failures", "errors"}
    counts = [suite.get(name) for name in ("name", "tests", "failures", "errors", "skipped")]
    assert counts == [HOSTILE, "10", "1", "1", "2"]
    assert len({test.get("name") for test in suite}) == 10
    assert [len(suite.findall(f"*/{tag}")) for tag in ("failure", "error", "skipped")] == [1, 1, 2]
    assert suite.find("*/failure").text.endswith(cases[20, 1].command)


def test_names_stay_text_in_the_table_and_in_a_shell(results, cases, tmp_path):
    row = list(csv.DictReader(io.StringIO(as_csv(results).decode())))[-1]
    assert (row["scenario"], row["push"], row["impulse"]) == (f"'{HOSTILE}", f"'{HOSTILE}", "40.0")
    echo = f"printf '%s\\n' {row['command']}"
    words = subprocess.run(["sh", "-c", echo], capture_output=True, text=True, check=True).stdout
    assert words.splitlines()[:3] == ["rtplan", "sim", str(tmp_path / HOSTILE)]
    assert shlex.split(row["command"])[1:] == list(cases[40, 1].arguments)
