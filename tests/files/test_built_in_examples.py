import json

import pytest
from jsonschema import Draft202012Validator
from ruamel.yaml import YAML
from scenario_texts import STAND, changed

import rtplan
from rtplan import examples
from rtplan.files.schema import SCHEMA_FILE, scenario_schema

EDITOR = Draft202012Validator(json.loads(SCHEMA_FILE.read_text(encoding="utf-8")))


def complaints(text):
    return [error.message for error in EDITOR.iter_errors(YAML(typ="safe").load(text))]


@pytest.mark.parametrize("name", examples.scenario_names() + examples.robot_names())
def test_an_example_describes_itself_and_reads_the_same_from_a_copy(tmp_path, name):
    load = rtplan.load_robot if name in examples.robot_names() else rtplan.load_scenario
    (tmp_path / "copy.yaml").write_text(examples.text(name), encoding="utf-8")
    assert load(tmp_path / "copy.yaml") == load(name)
    assert examples.text(name).startswith(f"# {examples.description(name)}\n")


@pytest.mark.parametrize(("name", "feet_down"), [("go2_trot", 2), ("biped_run", 0)])
def test_a_short_example_is_planned_in_its_gait(name, feet_down):
    plan = rtplan.plan(rtplan.load_scenario(name), contact_solver="search")
    assert plan.active.sum(axis=1).min() == feet_down


def test_an_unknown_name_gets_a_suggestion(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for read in (examples.text, rtplan.load_scenario):
        with pytest.raises(rtplan.InputError, match=r"did you mean .*'walk'"):
            read("wlak")
    with pytest.raises(rtplan.InputError, match="'biped' is a built-in robot"):
        rtplan.load_scenario("biped")


def test_a_file_beats_an_example_but_a_folder_does_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "walk").write_text(STAND)
    (tmp_path / "jump").mkdir()
    (tmp_path / "biped").write_text("Not the robot of any example.")
    assert rtplan.load_scenario("walk").duration == 1
    assert rtplan.load_scenario("jump").duration == 2.5


def test_the_shipped_schema_is_current():
    Draft202012Validator.check_schema(scenario_schema())
    assert EDITOR.schema == scenario_schema(), "run: python -m rtplan.files.schema"


@pytest.mark.parametrize("name", examples.scenario_names())
def test_the_schema_accepts_an_example_also_with_its_robot_inline(tmp_path, name):
    rtplan.save_scenario(rtplan.load_scenario(name), tmp_path / "s.yaml")
    assert complaints(examples.text(name)) == []
    assert complaints((tmp_path / "s.yaml").read_text()) == []


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("mass: 60", "mass: -60"),
        ("dt:", "td:"),
        ("dt: 0.1", "format: 2"),
        ("kind: foot", "kind: paw"),
        ("[0, 0, 0.8]", "[0, 0]"),
        ("[0, 0, 0.8]", "[0, 0, a]"),
        ("end: 2", "end: -2"),
    ],
)
def test_the_schema_rejects_a_mistake(old, new):
    assert complaints(STAND) == []
    assert complaints(changed(old, new))
