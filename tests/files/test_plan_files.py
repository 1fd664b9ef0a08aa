import csv
import dataclasses
import io
import json
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rtplan
from rtplan.files.arrays import ARRAYS
from rtplan.files.json_reader import parse_json
from rtplan.files.plan import read_trajectory
from rtplan.model.trajectory import Trajectory

NAMES = ("=1+1", 'pié, "droit";@x')
REQUIRED = ["format", *(name for name, layout in ARRAYS.items() if layout.required)]


@pytest.fixture(scope="module")
def plan():
    """One foot steps in place, onto a named region."""
    foot = {"kind": "foot", "max_reach": 1, "cop_x": (-0.1, 0.1), "cop_y": (-0.1, 0.1)}
    floor = {"name": "sol", "vertices": [(-1, -1, 0), (1, -1, 0), (0, 1, 0)]}
    scenario = rtplan.Scenario(
        robot={"mass": 60, "com_height": 0.8, "effectors": dict.fromkeys(NAMES, foot)},
        duration=1,
        initial={"com": (0, 0, 0.8)},
        terrain=[floor],
        contacts=[
            {"effector": NAMES[0], "position": (0, 0.05, 0)},
            {"effector": NAMES[1], "position": (0, -0.05, 0), "end": 0.3},
            {"effector": NAMES[1], "position": (0, -0.06, 0), "start": 0.6, "region": "sol"},
        ],
    )
    return rtplan.plan(scenario)


@pytest.fixture(scope="module")
def saved(plan, tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    for suffix in ("npz", "json", "csv"):
        plan.save(folder / f"p.{suffix}")
    return folder


@pytest.fixture
def arrays(saved):
    with np.load(saved / "p.npz", allow_pickle=False) as archive:
        return dict(archive)


def resaved(folder, arrays):
    np.savez(folder / "p.npz", **arrays)
    return folder / "p.npz"


def with_record(arrays, name, change):
    record = json.loads(arrays[name].item())
    change(record)
    return arrays | {name: json.dumps(record)}


def assert_same_arrays(one, other, names=ARRAYS):
    for name in names:
        np.testing.assert_array_equal(getattr(one, name), getattr(other, name), strict=True)


def test_the_table_lists_every_array():
    assert set(ARRAYS) == {field.name for field in dataclasses.fields(Trajectory)}


@pytest.mark.parametrize("suffix", ["npz", "json"])
def test_nothing_is_lost(plan, saved, suffix):
    loaded = rtplan.load_plan(saved / f"p.{suffix}")
    assert_same_arrays(loaded, plan)
    assert (loaded.scenario, loaded.contacts) == (plan.scenario, plan.contacts)
    assert loaded.report == plan.report
    assert read_trajectory(saved / f"p.{suffix}")[1] == "refined"


def test_an_infinite_figure_survives_in_standard_json(plan, tmp_path):
    report = dataclasses.replace(plan.report, gap=np.inf)
    dataclasses.replace(plan, report=report).save(tmp_path / "p.json")
    json.loads((tmp_path / "p.json").read_bytes(), parse_constant=pytest.fail)
    assert rtplan.load_plan(tmp_path / "p.json").report == report


def test_numpy_alone_reads_the_contacts_and_the_scenario(arrays):
    assert arrays["format"] == 1
    assert arrays["contact_id"].T.tolist() == [[0] * 10, [1] * 3 + [-1] * 3 + [2] * 4]
    last = json.loads(arrays["contacts"].item())[2]
    assert (last["id"], last["region"], last["friction"]) == (2, "sol", 0.6)
    assert json.loads(arrays["scenario"].item())["gravity"] == 9.81


def test_csv_has_a_row_a_knot_and_no_formula(plan, saved):
    text = (saved / "p.csv").read_text(encoding="utf-8")
    rows = list(csv.DictReader(io.StringIO(text)))
    assert [float(row["com_y"]) for row in rows] == plan.com[:, 1].tolist()
    assert [row["'=1+1.force_z"] for row in rows] == [*map(str, plan.force[:, 0, 2].tolist()), ""]
    assert "".join(row['pié, "droit";\'@x.active'] for row in rows) == "1110001111"
    for delimiter in ",;":
        header = next(csv.reader(io.StringIO(text), delimiter=delimiter))
        assert not any(cell.startswith(("=", "@")) for cell in header)


def test_the_bare_arrays_of_another_tool_can_be_judged_but_not_loaded(plan, arrays, tmp_path):
    bare = {name: arrays[name] for name in REQUIRED}
    bare |= {"force": np.asfortranarray(plan.force), "com": plan.com.astype(">f8"), "own": [1]}
    trajectory, method = read_trajectory(resaved(tmp_path, bare))
    assert_same_arrays(trajectory, plan, REQUIRED[1:])
    assert method is None
    with pytest.raises(rtplan.InputError, match=r"scenario: is missing.*rtplan verify"):
        rtplan.load_plan(tmp_path / "p.npz")


@pytest.mark.parametrize("factor", [1.1, np.nan])
def test_wrong_numbers_are_read_but_fail_verification(arrays, tmp_path, factor):
    path = resaved(tmp_path, arrays | {"force": arrays["force"] * factor})
    np.testing.assert_array_equal(read_trajectory(path)[0].force, arrays["force"] * factor)
    with pytest.raises(rtplan.InputError, match=r"p\.npz: the plan fails verification"):
        rtplan.load_plan(path)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("contacts", lambda c: c[2].update(position=[0, 1, 0]), r"\[2\]: differs .* `position`"),
        ("contacts", lambda c: c[2].update(rpy=[0, 0, 1]), r"\[2\]: differs .* `rotation`"),
        ("contacts", lambda c: c[2].update(start=0.4), "contacts: their times differ"),
        ("contacts", lambda c: c[2].update(effector="tail"), "unknown effector 'tail'"),
        ("contacts", lambda c: c.reverse(), r"contacts\[0\]\.id"),
        ("scenario", lambda s: s["robot"].update(mass=-1), r"scenario\.robot\.mass: must be above"),
        ("report", lambda r: r.pop("solver"), r"report\.solver: is required"),
        ("report", lambda r: r.update(method="guess"), r"report\.method: must be"),
    ],
)
def test_a_changed_record_is_refused(arrays, tmp_path, name, change, message):
    with pytest.raises(rtplan.InputError, match=message):
        rtplan.load_plan(resaved(tmp_path, with_record(arrays, name, change)))


def test_a_report_may_hold_fields_of_a_later_version(plan, arrays, tmp_path):
    later = with_record(arrays, "report", lambda report: report.update(novelty=1))
    assert rtplan.load_plan(resaved(tmp_path, later)).report == plan.report


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format": 2, "time": "new"}, "plan format 2 is newer"),
        ({"format": [1, 1]}, "format: must be a whole number"),
        ({"format": None}, "format: is missing"),
        ({"cop": None}, "cop: is missing"),
        ({"com": np.zeros((3, 11))}, r"com: has shape \(3, 11\).*need \(11, 3\)"),
        ({"time": [0.0]}, "2 to 20,001 knots"),
        ({"effectors": ["a"] * 33}, "1 to 32 names"),
        ({"effectors": ["a", "\x1b"]}, "control character"),
        ({"active": np.ones((10, 2))}, "active: must hold booleans"),
        ({"heading": np.zeros(11, complex)}, "heading: must hold numbers"),
        ({"method": 3}, "method: must be text"),
        ({"notes": np.array({}, object)}, "notes: holds pickled"),
    ],
)
def test_a_malformed_archive_is_refused(arrays, tmp_path, changes, message):
    kept = {name: value for name, value in (arrays | changes).items() if value is not None}
    with pytest.raises(rtplan.InputError, match=message):
        read_trajectory(resaved(tmp_path, kept))


@pytest.mark.parametrize("value", ["0", True, None, [0], {}, 10**400], ids=range(6))
def test_json_arrays_hold_numbers_only(saved, tmp_path, value):
    stored = json.loads((saved / "p.json").read_bytes())
    stored["com"][3][1] = value
    (tmp_path / "p.json").write_text(json.dumps(stored))
    with pytest.raises(rtplan.InputError, match=r"p\.json: com: "):
        read_trajectory(tmp_path / "p.json")


def test_json_may_be_cut_off_inside_any_value():
    text = '{"a": [-1.5e-06, true, false, null]}'
    for end in range(1, len(text)):
        with pytest.raises(rtplan.InputError, match="cut off"):
            parse_json(text[:end])


@pytest.mark.parametrize("suffix", ["npz", "json"])
@pytest.mark.parametrize("share", [0.01, 0.5, 0.999])
def test_a_cut_off_file_is_named(saved, tmp_path, suffix, share):
    content = (saved / f"p.{suffix}").read_bytes()
    (tmp_path / f"p.{suffix}").write_bytes(content[: int(share * len(content))])
    with pytest.raises(rtplan.InputError, match="cut off"):
        rtplan.load_plan(tmp_path / f"p.{suffix}")


def test_a_header_cannot_claim_more_than_the_file_holds(tmp_path):
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
    with (
        zipfile.ZipFile(tmp_path / "p.npz", "w") as archive,
        archive.open("format.npy", "w") as file,
    ):
        np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(rtplan.InputError, match="does not fit its shape"):
        read_trajectory(tmp_path / "p.npz")


def test_a_decompression_bomb_is_refused_unopened(saved, tmp_path):
    content = bytearray((saved / "p.npz").read_bytes())
    unpacked_size = content.rindex(b"PK\x01\x02") + 24
    content[unpacked_size : unpacked_size + 4] = (2**31).to_bytes(4, "little")
    (tmp_path / "p.npz").write_bytes(content)
    with pytest.raises(rtplan.InputError, match="unpacks to more than the limit of 400 MB"):
        read_trajectory(tmp_path / "p.npz")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("p.csv", "time\n0\n", "only an export"),
        ("p.yaml", "robot: biped\n", "is not a plan"),
        ("p.json", '{"robot": "biped"}', "holds a scenario"),
        ("p.json", '{"time": 1, "time": 2}', "repeated key 'time'"),
        ("p.json", "[]", "JSON object"),
    ],
)
def test_another_kind_of_file_is_named(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    with pytest.raises(rtplan.InputError, match=message):
        rtplan.load_plan(tmp_path / name)


def test_an_unknown_suffix_writes_nothing(plan, tmp_path):
    with pytest.raises(rtplan.InputError, match=r"\.npz, \.json or \.csv"):
        plan.save(tmp_path / "p.mat")
    assert not list(tmp_path.iterdir())


@settings(derandomize=True, deadline=None, max_examples=150, database=None)
@given(place=st.integers(0, 10**6), bit=st.integers(0, 7))
def test_a_flipped_bit_never_changes_a_plan_unnoticed(plan, saved, place, bit):
    content = bytearray((saved / "p.npz").read_bytes())
    content[place % len(content)] ^= 1 << bit
    (saved / "flipped.npz").write_bytes(content)
    try:
        loaded = rtplan.load_plan(saved / "flipped.npz")
    except rtplan.InputError:
        return
    assert_same_arrays(loaded, plan, REQUIRED[1:])
    assert (loaded.scenario, loaded.report) == (plan.scenario, plan.report)
