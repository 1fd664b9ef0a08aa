import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ruamel.yaml import YAML

import rtplan
from rtplan import examples

_NAMES = st.one_of(
    st.sampled_from(["no", "null", "1", "1e3", "<<", "a: b", " a", "#", '"\\', "\u2028", "a\xa0"]),
    st.text(st.characters(exclude_categories=["Cc", "Cs"]), min_size=1, max_size=200),
)
_NUMBERS = st.floats(-1e9, 1e9)


@pytest.mark.parametrize("suffix", [".yaml", ".json"])
@pytest.mark.parametrize("name", examples.scenario_names())
def test_an_example_survives_saving(tmp_path, name, suffix):
    scenario = rtplan.load_scenario(name)
    rtplan.save_scenario(scenario, tmp_path / f"s{suffix}")
    assert rtplan.load_scenario(tmp_path / f"s{suffix}") == scenario


@settings(derandomize=True, deadline=None, max_examples=60, database=None)
@given(name=_NAMES, position=st.tuples(_NUMBERS, _NUMBERS, _NUMBERS))
def test_any_name_and_number_reads_back_exactly_in_other_readers_too(
    tmp_path_factory, name, position
):
    scenario = rtplan.Scenario(
        robot={"mass": 1, "com_height": 1, "effectors": {name: {"kind": "foot", "max_reach": 1}}},
        duration=1,
        initial={"com": position},
        contacts=[{"effector": name, "position": position}],
    )
    yaml_1_1 = YAML(typ="safe")
    yaml_1_1.version = (1, 1)
    for suffix, read in ((".yaml", yaml_1_1.load), (".json", json.loads)):
        path = tmp_path_factory.getbasetemp() / f"saved{suffix}"
        rtplan.save_scenario(scenario, path)
        assert rtplan.load_scenario(path) == scenario
        other = read(path.read_text(encoding="utf-8"))
        assert other["contacts"] == [{"effector": name, "position": list(position)}]
        assert list(other["robot"]["effectors"]) == [name]


def test_yaml_has_a_line_a_contact_the_robot_inline_and_no_nulls(tmp_path):
    contact = rtplan.Contact(effector="lf", end=None, position=(1e-5, 0, 0))
    scenario = rtplan.load_scenario("quadruped_crawl").replace(contacts=[contact], gait=None)
    rtplan.save_scenario(scenario, tmp_path / "s.yaml")
    text = (tmp_path / "s.yaml").read_text()
    assert text.startswith("format: 1\nrobot:\n  mass: 2.5\n")
    assert text.endswith("contacts:\n  - {effector: lf, position: [1.0e-05, 0.0, 0.0]}\n")


def test_another_suffix_is_refused(tmp_path):
    with pytest.raises(rtplan.InputError, match=r"\.yaml, \.yml or \.json"):
        rtplan.save_scenario(rtplan.load_scenario("walk"), tmp_path / "s.npz")
    assert not list(tmp_path.iterdir())


def test_what_could_not_be_read_back_is_not_written(tmp_path, monkeypatch):
    monkeypatch.setattr("rtplan.files.scenario.MAX_DOCUMENT_BYTES", 100)
    with pytest.raises(rtplan.InputError, match="read back"):
        rtplan.save_scenario(rtplan.load_scenario("walk"), tmp_path / "s.yaml")
    assert not list(tmp_path.iterdir())
