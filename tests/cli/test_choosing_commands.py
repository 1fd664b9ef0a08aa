"""`rtplan plan` and `rtplan contacts` on scenarios with a gait."""

import dataclasses
import functools
import itertools
import math
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import rtplan
from rtplan.cli import progress
from rtplan.cli.summary import selection_rows

SEARCH = ("--contact-solver", "search")


def two_steps(front=1.0):
    """Writes a short walk on a floor that ends at `front`, and returns the file's name."""
    stones = rtplan.load_scenario("choose_stones")
    corners = [(-0.3, -0.4, 0), (front, -0.4, 0), (front, 0.4, 0), (-0.3, 0.4, 0)]
    scenario = stones.replace(
        duration=3,
        dt=0.2,
        goal=rtplan.Goal(com=(0.25, 0, 0.8)),
        gait=stones.gait.replace(steps=2),
        terrain=[rtplan.Region(name="floor", vertices=corners, friction=0.5)],
    )
    rtplan.save_scenario(scenario, "steps.yaml")
    return "steps.yaml"


def test_the_summary_says_what_chose_the_contacts(command):
    code, out, err = command("plan", two_steps(), "-o", "steps.npz", "--plot", "steps.png")
    chosen = rtplan.load_plan("steps.npz").report.selection
    assert (code, err) == (0, "")
    assert f"{chosen.solver}: {chosen.reason}" in out
    assert f"{chosen.nodes} node" in out
    assert f"cost {chosen.cost:.4g}, bound {chosen.bound:.4g}\n" in out
    assert command("verify", "steps.yaml", "steps.npz").code == 0

    stopped = dataclasses.replace(chosen, finished=False, bound=-math.inf)
    assert "no bound (stopped by a limit" in selection_rows(stopped)[1][1]
    assert "no cost or bound" in selection_rows(dataclasses.replace(chosen, windows=0))[1][1]


def test_json_holds_the_selection(command):
    result = command("plan", two_steps(), *SEARCH, "-o", "steps.json", "--json").json
    assert (
        rtplan.Selection(**result["selection"]) == rtplan.load_plan("steps.json").report.selection
    )
    assert result["selection"]["solver"] == "search"


@pytest.mark.parametrize("name", ["plan", "contacts"])
def test_the_options_reach_the_planner(command, monkeypatch, name):
    calls = []

    def recorded(plan, *arguments, **options):
        calls.append(options)
        return plan(*arguments, **options)

    monkeypatch.setattr(rtplan, "plan", functools.partial(recorded, rtplan.plan))
    assert (
        command(name, two_steps(), *SEARCH, "--time-limit", "60", "--optimality-gap", "0.1").code
        == 0
    )
    expected = {
        "contact_solver": "search",
        "time_limit": 60,
        "optimality_gap": 0.1,
        "progress": None,
    }
    assert expected.items() <= calls[0].items()


@pytest.mark.parametrize(
    ("option", "value"),
    [
        ("--contact-solver", "cplex"),
        ("--time-limit", "-1"),
        ("--time-limit", "nan"),
        ("--optimality-gap", "-0.1"),
        ("--optimality-gap", "nan"),
        ("--optimality-gap", "2"),
    ],
)
def test_a_bad_option_is_refused_in_one_line(command, option, value):
    code, out, err = command("plan", two_steps(), option, value)
    assert (code, out, len(err.splitlines())) == (2, "", 1)
    assert value in err


def test_chosen_contacts_plan_as_they_stand_and_keep_the_gait(command):
    code, out, err = command("contacts", "choose_stones", *SEARCH, "-o", "fixed.yaml")
    assert (code, err) == (0, "")
    assert "search: " in out
    given, fixed = rtplan.load_scenario("choose_stones"), rtplan.load_scenario("fixed.yaml")
    assert fixed.replace(gait=given.gait, contacts=given.contacts) == given
    assert fixed.gait is None
    chosen = [contact for contact in fixed.contacts if contact.start > 0]
    assert sorted(contact.start for contact in chosen) == [1, 2, 3, 4]
    assert all(contact.region.startswith("stone_") for contact in chosen)
    assert command("plan", "fixed.yaml", "-o", "fixed.npz").code == 0
    assert command("verify", "choose_stones", "fixed.npz").code == 0


def test_without_a_file_stdout_is_the_scenario_or_the_json(command):
    code, out, err = command("contacts", two_steps(), *SEARCH)
    assert code == 0
    assert "search: " in err
    Path("printed.yaml").write_text(out, encoding="utf-8")
    printed = rtplan.load_scenario("printed.yaml").contacts
    assert [contact.friction for contact in printed] == [0.5] * 4
    result = command("contacts", "steps.yaml", *SEARCH, "--json").json
    assert tuple(rtplan.Contact(**contact) for contact in result["contacts"]) == printed


@pytest.mark.parametrize(
    ("source", "output", "cause"),
    [
        ("walk", "fixed.yaml", "has no `gait`"),
        ("steps.yaml", "fixed.npz", "must end in .yaml"),
        ("steps.yaml", "steps.yaml", "would overwrite the input"),
        ("steps.yaml", "nowhere/fixed.yaml", "cannot write"),
    ],
)
def test_mistakes_are_refused_before_planning(command, planning_forbidden, source, output, cause):
    two_steps()
    code, _, err = command("contacts", source, "-o", output)
    assert code == 2
    assert cause in err


def test_without_a_walk_the_old_file_stays(command):
    Path("fixed.yaml").write_text("precious")
    assert command("contacts", two_steps(front=0.1), *SEARCH, "-o", "fixed.yaml").code == 3
    assert Path("fixed.yaml").read_text() == "precious"


def test_contacts_that_do_not_plan_again_are_not_written(command, monkeypatch):
    def misplaced(plan, scenario, **options):
        planned = plan(scenario, **options)
        far = planned.contacts[-1].replace(position=(3, 0, 0), region=None)
        return dataclasses.replace(planned, contacts=(*planned.contacts[:-1], far))

    monkeypatch.setattr(rtplan, "plan", functools.partial(misplaced, rtplan.plan))
    code, _, err = command("contacts", two_steps(), *SEARCH, "-o", "fixed.yaml")
    assert code == 3
    assert "do not plan once they are fixed" in err
    assert not Path("fixed.yaml").exists()


@pytest.mark.parametrize(
    ("terminal", "tick", "shown"), [(True, 1.0, True), (True, 0.0, False), (False, 1.0, False)]
)
def test_a_bar_shows_only_for_long_work_on_a_terminal(command, monkeypatch, terminal, tick, shown):
    clock = SimpleNamespace(monotonic=itertools.count(0, tick).__next__)
    monkeypatch.setattr(progress, "time", clock)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    code, out, err = command("plan", two_steps(), *SEARCH)
    assert code == 0
    assert "\r" not in out
    if shown:
        *_, bar, blank, end = err.split("\r")
        assert "[" in bar
        assert (blank, end) == (" " * len(bar), "")
    else:
        assert err == ""
