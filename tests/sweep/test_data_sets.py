"""Campaigns that export motions."""

import csv
import json
import shlex
from pathlib import Path
from typing import get_args

import numpy as np
import pytest
from clusters import address_in, dask_program

import rtplan
from rtplan.sweep.campaign import DataSet, read_campaign
from rtplan.sweep.collection import entry_of
from rtplan.sweep.courses import CourseKind
from rtplan.sweep.takes import takes_of

ROOT = Path(__file__).parents[2]


def takes(**keys):
    Path("c.json").write_text(json.dumps(keys))
    return takes_of(*read_campaign("c.json"))


def test_a_cluster_makes_a_data_set_which_resumes_and_mends(
    rtplan_cli, tmp_path_factory, monkeypatch
):
    """No gait crosses a slope in the one step that 10 m/s leaves."""
    keys = (
        "robot: go2\nterrains: [slope]\nspeeds: [0.4, 10]\nseeds: [3]\nwhole_body: false\nfps: 40"
    )
    Path("c.yaml").write_text(keys)
    Path("c-results/motions").mkdir(parents=True)
    (stale := Path("c-results/motions/slope_10.0_3.npz")).touch()
    far = tmp_path_factory.mktemp("cluster")
    with dask_program("scheduler", "--port", "0", folder=far):
        address = address_in(far)
        with dask_program("worker", "--nthreads", "1", "--no-nanny", folder=far):
            code, out, _ = rtplan_cli("sweep", "c.yaml", "--scheduler", address, "--json")
    assert (code, json.loads(out)["verdicts"]) == (1, {"pass": 1, "refused": 1, "error": 0})
    monkeypatch.chdir("c-results")
    made, refused = csv.DictReader(Path("motions.csv").read_text().splitlines())
    assert (refused["motion"], "no plan" in refused["reason"]) == ("", True)
    assert not Path("..", stale).exists()
    with np.load(made["motion"]) as motion:
        assert (motion["fps"], len(motion["joint_pos"])) == (40, int(made["frames"]))
        stepping = np.flatnonzero(~motion["contacts"].all(axis=1))
        way = motion["body_pos_w"][-1, 0, 0] - motion["body_pos_w"][0, 0, 0]
    assert way / (np.ptp(stepping) / 40) == pytest.approx(float(made["speed"]), rel=0.03)
    assert float(made["speed"]) == pytest.approx(0.4, rel=0.15)

    files = [Path(made[kind]) for kind in ("motion", "mesh")]
    from_cluster = [path.read_bytes() for path in files]
    for command in made["command"].split(" && "):
        assert rtplan_cli(*shlex.split(command)[1:])[0] == 0
    assert [path.read_bytes() for path in files] == from_cluster

    # That wrote the plan anew, with other timings, so the kept run no longer vouches for it.
    files[0].unlink()
    _, out, err = rtplan_cli("sweep", "../c.yaml", "-o", ".")
    assert ("resuming: 1 of 2" in err, files[0].read_bytes() == from_cluster[0]) == (True, True)
    assert "REFUSED slope_10.0_3" in out
    assert "resuming: 2 of 2" in rtplan_cli("sweep", "../c.yaml", "-o", ".")[2]
    files[1].write_text("another mesh")
    Path("../c.yaml").write_text(f"{keys}\ntimeout: 0.001")
    _, out, err = rtplan_cli("sweep", "../c.yaml", "-o", ".")
    assert ("resuming: 1 of 2" in err, "ERROR slope_0.4_3" in out) == (True, True)


@pytest.mark.parametrize("robot", ["g1", "go2"])
def test_a_seed_gives_one_terrain_at_every_speed(tmp_path, monkeypatch, robot):
    monkeypatch.chdir(tmp_path)
    keys = {"robot": robot, "terrains": get_args(CourseKind), "speeds": [0.2, 0.4], "seeds": [0, 9]}
    every = takes(**keys)
    assert len({take.key for take in every}) == len({take.name for take in every}) == 20
    scenarios = [json.loads(take.scenario) for take in every]
    assert len({str(scenario["terrain"]) for scenario in scenarios}) == 10
    for slow, fast in zip(scenarios[::2], scenarios[1::2], strict=True):
        assert slow["terrain"] == fast["terrain"]
        assert abs(slow["gait"]["steps"] - 2 * fast["gait"]["steps"]) <= 1
    (again,) = takes(robot=robot, terrains=["level"], speeds=[0.4], seeds=[9])
    assert again == every[-1]
    assert "--whole-body" in again.planning


def test_the_keys_reach_the_commands(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (take,) = takes(robot="go2", terrains=["level"], speeds=[0.1], gait="crawl", motions="csv")
    assert "--output=motions/level_0.1_0.csv" in take.arguments
    Path("s.json").write_text(take.scenario)
    assert rtplan.load_scenario("s.json").gait.name == "crawl"
    answer = {"code": 1, "output": {"faults": ["the joints cannot follow"]}}
    assert entry_of(take, answer).verdict == "refused"
    answer = {"code": 2, "output": {"error": {"kind": "input", "message": "no such model"}}}
    assert entry_of(take, answer).verdict == "error"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("format: 2", "format: campaign format 2 is newer"),
        ("robot: g2", "robot: there is no file"),
        ("robot: biped", "robot: has no `model`"),
        ("terrains: [stair]", "did you mean 'stairs'?"),
        ("speeds: [0]", "speeds[0]: must be at least 0.01"),
        ("speeds: [0.3, 0.30]", "speeds[1]: 0.3 is listed twice"),
        ("gait: trot", "gait: trot is no gait for 2 feet"),
        ("gait: wlak", "did you mean 'walk'?"),
        ("fps: 1001", "fps: must be at most 1000"),
        ("motions: bvh", "motions: "),
        ("pushes: {}", "pushes: unknown key"),
    ],
    ids=range(11),
)
def test_a_mistake_is_placed_before_anything_runs(rtplan_cli, line, message):
    usual = ("robot: g1", "terrains: [level]", "speeds: [0.3]")
    others = [each for each in usual if each.split()[0] != line.split()[0]]
    Path("c.yaml").write_text("\n".join([line, *others]))
    code, out, err = rtplan_cli("sweep", "c.yaml")
    assert (code, out, Path("c-results").exists()) == (2, "", False)
    assert err.startswith("c.yaml:1: ")
    assert message in err


def test_too_many_motions_are_refused_at_once(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    speeds, seeds = [n / 100 for n in range(1, 102)], list(range(100))
    with pytest.raises(rtplan.InputError, match="makes 10,100 motions; the limit is 10,000"):
        takes(robot="g1", terrains=["level"], speeds=speeds, seeds=seeds)


def test_the_manual_has_every_key_and_terrain():
    page = (ROOT / "docs" / "motions.md").read_text(encoding="utf-8")
    assert [
        key for key in (*DataSet.model_fields, *get_args(CourseKind)) if f"`{key}`" not in page
    ] == []
