import sys
from pathlib import Path

import pytest
from campaigns import PUSHED, STAND, write

from rtplan.sweep.campaign import Campaign, FaultSet, Pushes, Thresholds, read_campaign
from rtplan.sweep.cases import cases_of

DOCS = Path(__file__).parents[2] / "docs"


def cases(path="c.yaml"):
    return cases_of(*read_campaign(path))


def test_a_campaign_is_the_cross_of_its_lists(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(
        "scenarios: [stand.yaml, walk]\nplant: centroidal\n"
        "fixed_steps: [false, true]\nseeds: [0, 7]\n"
        "faults: {none: {}, bad: {delay: 0.01, mass_error: -0.1}}\n"
        "pushes:\n"
        "  aslant: {direction: [-3, 4, 0], times: [0, 0.2], impulses: [10, 5], must_survive: 5}\n"
    )
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    commands = {case.command: case.is_required for case in cases("../c.yaml")}
    assert len(commands) == 2 * 2 * 2 * 2 * (1 + 2 * 2)
    assert commands[f"rtplan sim {tmp_path}/stand.yaml --plant=centroidal"]
    assert commands["rtplan sim walk --plant=centroidal --push=0,-3,4,0"]
    assert not commands[
        "rtplan sim walk --plant=centroidal --push=0.2,-6,8,0 --delay=0.01 --mass-error=-0.1 "
        "--seed=7 --fixed-steps"
    ]


def test_a_run_is_kept_only_while_its_inputs_stay_the_same(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    robot = "mass: 9\ncom_height: 0.8\nmodel: {file: m.urdf}\neffectors:\n"
    robot += "".join(f"  {side}_foot: {{kind: foot, max_reach: 1}}\n" for side in ("left", "right"))
    write("scenarios: [stand.yaml]")
    Path("stand.yaml").write_text(STAND.replace("biped", "robot.yaml"))
    keys = []
    for name, text in (
        ("robot.yaml", robot),
        ("robot.yaml", robot.replace("9", "8")),
        ("m.urdf", "<robot/>"),
        ("c.yaml", "scenarios: [stand.yaml]\nthresholds: {goal_error: 1}\ntimeout: 9"),
    ):
        Path(name).write_text(text)
        keys.append(cases()[0].key)
    assert (len(set(keys)), keys[2]) == (3, keys[3])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("format: 2", "format: campaign format 2 is newer than this rtplan reads"),
        ("seed: [1]", "seed: unknown key 'seed'; did you mean 'seeds'?"),
        ("seeds: [1, 1]", "seeds[1]: 1 is listed twice"),
        ("seeds: [-1]", "seeds[0]: must be at least 0"),
        ("seeds: [1.5]", "seeds[0]: must be a whole number"),
        ("seeds: []", "seeds: must not be empty"),
        ("faults: {a: {drop: 2}}", "faults.a.drop: must be from 0 to 1, not 2"),
        ("faults: {a: {dealy: 2}}", "did you mean 'delay'?"),
        ("fixed_steps: [1]", "must be true or false"),
        ("plant: centroid", "did you mean 'centroidal'?"),
        ("plant: mujoco", "plant: the robot of stand.yaml has no `model`"),
        ("thresholds: {rms_com_error: 1 cm}", "has a unit"),
        ("pushes: {a: {direction: [0, 0, 0], times: [0], impulses: [1]}}", "must not be zero"),
        ("pushes: {a: {direction: [1, 0, 0], times: [0.55], impulses: [1]}}", "would outlast"),
        (
            "pushes: {a: {direction: [1, 0, 0], times: [0], impulses: [1], must_survive: 2}}",
            "untested",
        ),
    ],
)
def test_a_mistake_is_placed_before_anything_runs(rtplan_cli, line, message):
    write(f"scenarios: [stand.yaml]\n{line}\n")
    code, out, err = rtplan_cli("sweep", "c.yaml")
    assert (code, out, Path("c-results").exists()) == (2, "", False)
    assert err.startswith("c.yaml:2: ")
    assert message in err


@pytest.mark.parametrize(
    ("campaign", "message"),
    [
        ("scenarios:\n  - walk\n  - wlak", "c.yaml:3: scenarios[1]: there is no file"),
        ("scenarios: [c.yaml]", "c.yaml:1: scenarios: unknown key"),
        (STAND, "c.yaml: holds a scenario, not a campaign"),
        ("robot: g1\nterrain: [stairs]\nspeed: [0.3]", "did you mean"),
        (
            f"{PUSHED}seeds: {list(range(200))}\nfaults: { {f'f{n}': {} for n in range(200)} }",
            "120,000 runs",
        ),
    ],
    ids=range(5),
)
def test_a_campaign_that_cannot_run_is_refused(rtplan_cli, campaign, message):
    write(campaign)
    code, _, err = rtplan_cli("sweep", "c.yaml")
    assert code == 2
    assert message in err


@pytest.mark.parametrize(
    ("module", "options", "extra"),
    [("matplotlib", (), "plot"), ("distributed", ("--scheduler", "127.0.0.1:0"), "dask")],
)
def test_a_missing_extra_is_named_before_anything_runs(
    rtplan_cli, monkeypatch, module, options, extra
):
    write(PUSHED)
    monkeypatch.setitem(sys.modules, module, None)
    code, _, err = rtplan_cli("sweep", "c.yaml", *options)
    assert (code, f'".[{extra}]"' in err, list(Path().glob("**/*.json"))) == (
        2,
        True,
        [],
    )


def test_the_manual_has_every_key():
    formats = (DOCS / "formats.md").read_text(encoding="utf-8").split("## Campaign")[1]
    keys = [key for block in (Campaign, Pushes, FaultSet, Thresholds) for key in block.model_fields]
    assert [key for key in keys if f"`{key}`" not in formats] == []
