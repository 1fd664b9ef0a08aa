import json
import shutil
from importlib import metadata
from pathlib import Path

import numpy as np
import pytest

import rtplan
from rtplan import examples
from rtplan.cli import console
from rtplan.cli.summary import describe_margins
from rtplan.files.schema import scenario_schema


@pytest.fixture
def tampered(saved_walk):
    with np.load(saved_walk) as stored:
        np.savez("tampered.npz", **dict(stored) | {"force": 1.1 * stored["force"]})
    return "tampered.npz"


def test_verify_passes_a_good_plan(command, saved_walk):
    code, out, err = command("verify", "walk", saved_walk)
    assert (code, err) == (0, "")
    assert "holds for walk\ntightest margins\n" in out
    result = command("verify", "walk", saved_walk, "--json").json
    assert (result["ok"], result["faults"]) == (True, [])
    assert "reach" in {margin["constraint"] for margin in result["margins"]}


def test_verify_lists_the_faults_of_a_tampered_plan(command, tampered):
    text, data = command("verify", "walk", tampered), command("verify", "walk", tampered, "--json")
    assert (text.code, data.code, data.json["ok"]) == (1, 1, False)
    heading, *faults = text.out.splitlines()
    assert heading.startswith("tampered.npz: FAILS for walk")
    assert [fault.strip() for fault in faults] == data.json["faults"] != []


def test_verify_judges_by_the_given_scenario_not_the_stored_one(command, saved_walk):
    rtplan.save_scenario(rtplan.load_scenario("walk").replace(friction=0.01), "ice.yaml")
    code, out, _ = command("verify", "ice.yaml", saved_walk)
    assert code == 1
    assert "friction" in out


@pytest.mark.parametrize(
    "arguments", [("verify", "walk", "cut.npz"), ("plot", "cut.npz", "-o", "cut.png")]
)
def test_a_cut_off_plan_is_bad_input(command, saved_walk, arguments):
    Path("cut.npz").write_bytes(Path(saved_walk).read_bytes()[:2000])
    code, out, err = command(*arguments)
    assert (code, out) == (2, "")
    assert err.startswith("cut.npz: ")


def test_plot_draws_a_saved_plan(command, saved_walk):
    assert command("plot", saved_walk, "-o", "walk.svg") == (0, "wrote walk.svg\n", "")
    assert "left_foot" in Path("walk.svg").read_text(encoding="utf-8")


def test_plot_does_not_overwrite_its_plan(command, saved_walk):
    shutil.copy(saved_walk, "walk.png")
    assert command("plot", "walk.png", "-o", "walk.png").code == 2
    assert Path("walk.png").read_bytes() == Path(saved_walk).read_bytes()


def test_examples_lists_scenarios_then_robots(command):
    lines = command("examples").out.splitlines()
    names = ["scenarios", *examples.scenario_names(), "robots", *examples.robot_names()]
    assert [line.split()[0] for line in lines] == names
    assert lines[names.index("walk")].endswith(examples.description("walk"))


@pytest.mark.parametrize("name", ["walk", "quadruped"])
def test_examples_prints_one_as_it_is(command, name):
    assert command("examples", name) == (0, examples.text(name), "")


def test_examples_prints_the_schema(command):
    assert command("examples", "--schema").json == json.loads(json.dumps(scenario_schema()))


@pytest.mark.parametrize(
    ("arguments", "hint"), [(["wlak"], "'walk'"), (["walk", "--schema"], "not both")]
)
def test_examples_explains_a_slip(command, arguments, hint):
    code, out, err = command("examples", *arguments)
    assert (code, out) == (2, "")
    assert hint in err


def test_version(command):
    assert command("--version") == (0, f"rtplan {metadata.version('rtplan')}\n", "")


def test_help_is_a_result_only_when_asked_for(command):
    code, text, _ = command("--help")
    assert code == 0
    assert {"plan", "verify", "plot", "examples"} <= set(text.split("Commands:")[1].split())
    assert command() == (2, "", text)


@pytest.mark.parametrize(
    ("margin", "words"),
    [
        (-1e-9, "at the limit (1800 N)"),
        (1234.5, "1234 N to spare (limit 1800 N)"),
        (-0.5, "0.5 N BEYOND (limit 1800 N)"),
    ],
)
def test_a_margin_says_which_side_it_is_on(margin, words):
    _, line = describe_margins([rtplan.Margin("max_force", "foot", 0.1 + 0.2, margin, 1800, "N")])
    assert line == f"  max_force  foot  at 0.3 s  {words}"


def test_columns_line_up_beside_wide_letters():
    assert console.table([("左足", "a"), ("paw", "b")]) == ["  左足  a", "  paw   b"]


def test_json_has_null_for_what_is_not_finite(capsys):
    console.result_json({"rows": ({"margin": np.inf}, np.nan, 1.5)})
    assert json.loads(capsys.readouterr().out) == {"rows": [{"margin": None}, None, 1.5]}
