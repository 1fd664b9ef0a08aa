import json
import os
import subprocess
import sys
import time

import pytest
from terrains import slab, walking

import rtplan
from rtplan.contacts import backend
from rtplan.contacts.search import search

ONE_STEP = walking([slab(-1, 1)], (0.1, 0, 0), 1)
STONES = rtplan.load_scenario("choose_stones")


def test_auto_takes_gurobi_when_the_licence_covers_the_model():
    on_gurobi, searched = (rtplan.plan(ONE_STEP, contact_solver=s) for s in ("auto", "search"))
    assert on_gurobi.report.selection.solver == "gurobi"
    assert "licensed" in on_gurobi.report.selection.reason
    assert searched.report.selection.solver == "search"
    assert on_gurobi.contacts[-1].position == pytest.approx(
        searched.contacts[-1].position, abs=5e-3
    )


def test_auto_searches_when_the_licence_is_too_small_and_gurobi_never_falls_back():
    selection = rtplan.plan(STONES).report.selection
    assert selection.solver == "search"
    assert "too small" in selection.reason
    with pytest.raises(rtplan.InputError, match=r"licence is too small for this model of \d+"):
        rtplan.plan(STONES, contact_solver="gurobi")


def run(*arguments, code="", **environment):
    script = f"import sys; {code}from rtplan.cli.app import main; main()"
    command = [sys.executable, "-c", script, "plan", "choose_stones", "--json", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)
    return done.returncode, json.loads(done.stdout), done.stderr


def test_a_bad_licence_file_is_named(tmp_path):
    licence = tmp_path / "gurobi.lic"
    licence.write_text("TYPE=NODE\nVERSION=99\nEXPIRATION=2001-01-01\nKEY=NONE\n")
    code, _, message = run("--contact-solver", "gurobi", GRB_LICENSE_FILE=str(licence))
    assert code == 2
    assert "no usable licence" in message
    code, result, _ = run(GRB_LICENSE_FILE=str(licence))
    assert (code, result["selection"]["solver"]) == (0, "search")
    assert "no usable licence" in result["selection"]["reason"]


def test_without_gurobipy_the_extra_is_named():
    hide = "sys.modules['gurobipy'] = None; "
    code, _, message = run("--contact-solver", "gurobi", code=hide)
    assert code == 2
    assert '".[gurobi]"' in message
    code, result, _ = run(code=hide)
    assert (code, result["selection"]["reason"]) == (0, "gurobipy is not installed")


def test_the_search_answers_at_once_when_its_time_is_up_and_reports_its_bound():
    hurried = rtplan.plan(
        STONES, contact_solver="search", time_limit=1e-6, optimality_gap=0
    ).report.selection
    thorough = rtplan.plan(STONES, contact_solver="search", optimality_gap=1e-3).report.selection
    assert not hurried.finished
    assert hurried.nodes <= 3
    assert thorough.finished
    assert hurried.bound < thorough.bound <= thorough.cost <= hurried.cost * 1.001
    assert thorough.bound >= thorough.cost * (1 - 1.1e-3)


def test_a_window_leaves_time_for_another_attempt(monkeypatch):
    left = []

    def searching(problem, budget, excluded):
        left.append(budget.deadline - time.monotonic())
        return search(problem, budget, excluded)

    monkeypatch.setattr(backend, "search", searching)
    rtplan.plan(ONE_STEP, contact_solver="search", time_limit=1e6)
    assert left == [pytest.approx(5e5, rel=0.01)]


@pytest.mark.parametrize(
    "options",
    [
        {"optimality_gap": -0.1},
        {"optimality_gap": 1},
        {"time_limit": 0},
        {"time_limit": float("nan")},
    ],
)
def test_bad_limits_are_refused(options):
    with pytest.raises(rtplan.InputError, match="must be"):
        rtplan.plan(STONES, **options)
