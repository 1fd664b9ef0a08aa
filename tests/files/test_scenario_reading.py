"""Files as people save them read like clean ones."""

import json
import os

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ruamel.yaml import YAML
from scenario_texts import ROBOT_BLOCK, STAND, changed, load, refusal

import rtplan
from rtplan.files.json_reader import read_json
from rtplan.files.yaml_reader import read_yaml
from rtplan.model.scenario import place_of

ROBOT_FILE = (
    "mass: 7\ncom_height: 1\neffectors:\n  left: &f {kind: foot, max_reach: 1}\n  right: *f\n"
)
AS_JSON = json.dumps(YAML(typ="safe").load(STAND), indent="\t")

SAME = {
    "bom": STAND.encode("utf-8-sig"),
    "utf-16": STAND.encode("utf-16"),
    "utf-16 unmarked": STAND.encode("utf-16-be"),
    "utf-32 unmarked": STAND.encode("utf-32-le"),
    "utf-32": STAND.encode("utf-32"),
    "crlf": STAND.replace("\n", "\r\n"),
    "cr": STAND.replace("\n", "\r"),
    "comments": STAND.replace("\n", "  # é: 0,5 [\n"),
    "tabs that do not indent": changed("dt: 0.1", "dt:\t0.1\t# s\n\t\n\t# note"),
    "no-break spaces": STAND.replace(" ", "\xa0"),
    "exponent": changed("dt: 0.1", "dt: 1e-1"),
    "bare point": changed("dt: 0.1", "dt: +.1"),
    "tight commas": STAND.replace(", ", ","),
    "document marks": f"%YAML 1.1\n---\n{STAND}...\n---\n",
    "blank blocks": STAND + "weights:\n  # speed: 1\nterrain:\n",
    "null": changed("effector: left", "effector: left, end: null"),
    "json without the suffix": AS_JSON,
}


@pytest.mark.parametrize("variant", SAME)
def test_a_variant_reads_like_the_clean_file(tmp_path, variant):
    assert load(tmp_path, SAME[variant], "sté ß.yml") == load(tmp_path, STAND)


def test_values_arrive_as_written(tmp_path):
    scenario = load(tmp_path, STAND)
    assert (scenario.robot.mass, scenario.dt, scenario.initial.com) == (60, 0.1, (0, 0, 0.8))
    assert scenario.contacts[1] == rtplan.Contact(effector="right", end=2, position=(0, -0.1, 0))


@pytest.mark.parametrize("name", ["1", "007", "1.10", "on", "no", "true", "1:30", "左足", "name"])
def test_a_name_stays_as_it_was_typed(tmp_path, name):
    scenario = load(tmp_path, STAND.replace("left", name))
    assert list(scenario.robot.effectors) == [name, "right"]
    assert scenario.contacts[0].effector == name


def test_own_keys_beat_merged_ones_and_the_first_merged_wins():
    text = "a: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\nc: {x: 3, <<: [*a, *b]}\nd: {<<: *a, y: 4}\n"
    assert read_yaml(text, "s")[0] == YAML(typ="safe").load(text)


def test_a_scenario_knows_the_line_of_each_contact(tmp_path):
    text = STAND + "  # later\n  - effector: right\n    start: 3\n    position: [0, 0, 0]\n"
    scenario = load(tmp_path, text)
    keys = [("contacts", 0), ("contacts", 1, "end"), ("contacts", 2), ("contacts", 2, "start")]
    assert [place_of(scenario, key)[1] for key in keys] == [11, 12, 14, 15]
    assert place_of(scenario, ("goal",)) == (str(tmp_path / "s.yaml"), None)


def test_a_pipe_is_read(tmp_path):
    reading, writing = os.pipe()
    with os.fdopen(reading, "rb"):
        with os.fdopen(writing, "w") as pipe:
            pipe.write(STAND)
        assert rtplan.load_scenario(f"/dev/fd/{reading}") == load(tmp_path, STAND)


def test_a_robot_file_is_found_beside_the_scenario_and_beats_a_built_in(tmp_path):
    (tmp_path / "biped").write_text(ROBOT_FILE)
    assert load(tmp_path, changed(ROBOT_BLOCK, "robot: biped\n")).robot.mass == 7


@pytest.mark.parametrize(
    ("robot", "file", "line", "cause"),
    [
        ("r.yaml", "r.yaml", 2, "must be above 0"),
        ("s.yaml", "s.yaml", 1, "names this file itself"),
        ("loop.yaml", "loop.yaml", 1, "not under `robot`"),
        ("new.yaml", "new.yaml", 1, "robot format 2 is newer"),
        ("absent.yaml", "s.yaml", 1, "there is no file"),
        ("bipd", "s.yaml", 1, "did you mean the built-in robot 'biped'?"),
        ('"~\\0"', "s.yaml", 1, "not a file name"),
    ],
)
def test_a_bad_robot_is_blamed_on_the_right_file(tmp_path, robot, file, line, cause):
    (tmp_path / "r.yaml").write_text(ROBOT_FILE.replace("height: 1", "height: 0"))
    (tmp_path / "loop.yaml").write_text("robot: loop.yaml\n")
    (tmp_path / "new.yaml").write_text("format: 2\nwings: 2\n")
    error = refusal(tmp_path, changed(ROBOT_BLOCK, f"robot: {robot}\n"))
    assert (error.file, error.line) == (str(tmp_path / file), line)
    assert cause in error.cause


def test_an_anchor_may_be_used_again_and_merged_keys_keep_their_place():
    text = "a: &a.1 {x: 1}\nb: &a.1 {y: 2, z: 2}\nc: {w: 0, <<: *a.1, z: 3}\n"
    assert list(read_yaml(text, "s")[0]["c"].items()) == [("w", 0), ("y", 2), ("z", 3)]


def test_a_number_in_json_stays_as_typed_where_it_is_a_name():
    text = '{"name": 1.10, "order": [1, 2e0], "x": [1.10, 2], "y": "[0,5, 1]"}'
    fields = {"name": "1.10", "order": ["1", "2e0"], "x": [1.1, 2], "y": "[0,5, 1]"}
    assert repr(read_json(text, "s")[0]) == repr(fields)


_KEYS = st.text('ab,:]"', max_size=3)
_VALUES = st.recursive(
    st.integers(-9, 9) | st.booleans() | _KEYS,
    lambda values: st.lists(values, max_size=3) | st.dictionaries(_KEYS, values, max_size=3),
    max_leaves=12,
)


def _paths(value, path=()):
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield (*path, key)
            yield from _paths(item, (*path, key))


@settings(derandomize=True, deadline=None, max_examples=100, database=None)
@given(st.dictionaries(_KEYS, _VALUES))
@pytest.mark.parametrize("read", [read_json, read_yaml])
def test_every_value_is_found_on_its_line(read, fields):
    text = json.dumps(fields, indent=1)
    # Indented JSON starts a line for each entry, in order, and one for each closing bracket.
    rows = enumerate(text.split("\n")[1:], 2)
    lines = [number for number, row in rows if row.strip()[0] not in "]}"]
    root, source = read(text, "s")
    assert root == fields
    assert [source.line_of(path) for path in _paths(fields)] == lines
