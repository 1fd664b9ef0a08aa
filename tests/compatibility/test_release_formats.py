"""What users stored or wrote with release 0.1 still works. Never change the files in format_1/."""

import json
import os
import shutil
import subprocess
import uuid
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pytest
from mcap.reader import make_reader
from ruamel.yaml import YAML
from stored_fields import STORED, assert_same_fields
from surface import ROOT, surface
from toy_models import urdf

import rtplan
from rtplan.loop import orders, protocol, wire
from rtplan.model.versions import ORDER_FORMAT
from rtplan.paper import folder as report_folder
from rtplan.runtime import ObserverChannel, PlannerChannel, Status, remove_channel
from rtplan.sweep.campaign import read_campaign

START_NS = 5_000_000_000


def plain(name):
    return YAML(typ="safe").load(STORED / name)


def assert_holds(value, stored, key="value"):
    """Everything in `stored`, which a general parser read, is in the value that rtplan made."""
    if isinstance(stored, dict):
        for name, item in stored.items():
            if name != "format":
                own = value[name] if isinstance(value, Mapping) else getattr(value, name)
                assert_holds(own, item, f"{key}.{name}")
    elif isinstance(stored, list):
        for own, item in zip(value, stored, strict=True):
            assert_holds(own, item, key)
    else:
        assert value == stored or str(value) == stored == "inf", key


@pytest.fixture
def channel():
    name = f"test-{os.getpid()}-{uuid.uuid4().hex[:8]}"
    yield name
    remove_channel(name)


def test_nothing_that_was_released_is_gone_and_nothing_is_offered_unawares():
    released, offered = set((STORED.parent / "surface.txt").read_text().splitlines()), surface()
    assert released - offered == set(), "programs rely on these"
    assert offered - released == set(), "if these are meant to stay, add them to surface.txt"


def test_a_robot_opens_whole():
    assert_holds(rtplan.load_robot(STORED / "robot.yaml"), plain("robot.yaml"))


@pytest.mark.parametrize("name", ["scenario.yaml", "gait.json"])
def test_a_scenario_opens_whole_and_has_a_plan(name):
    scenario = rtplan.load_scenario(STORED / name)
    assert_holds(scenario, plain(name) | {"robot": plain("robot.yaml")})
    plan = rtplan.plan(scenario, contact_solver="search")
    assert np.linalg.norm(plan.com[-1] - scenario.goal.com) <= scenario.goal.tolerance


@pytest.mark.parametrize(
    ("name", "scenario"), [("plan.npz", "scenario.yaml"), ("plan.json", "gait.json")]
)
def test_a_plan_opens_whole_and_is_saved_with_the_same_entries(name, scenario, tmp_path):
    def entries(path):
        if path.suffix == ".json":
            return json.loads(path.read_text())
        with np.load(path) as arrays:
            found = {key: array.tolist() for key, array in arrays.items()}
        return found | {key: json.loads(found[key]) for key in ("scenario", "contacts", "report")}

    stored, plan = entries(STORED / name), rtplan.load_plan(STORED / name)
    plan.save(tmp_path / name)
    assert_holds(entries(tmp_path / name), stored)
    assert_holds(
        plan, {key: stored[key] for key in stored.keys() - {"method", "contact_id", "contacts"}}
    )
    assert rtplan.verify(rtplan.load_scenario(STORED / scenario), plan).ok


def test_a_plan_is_exported_with_the_same_columns(tmp_path):
    rtplan.load_plan(STORED / "plan.npz").save(tmp_path / "plan.csv")
    then, now = (
        np.genfromtxt(folder / "plan.csv", delimiter=",", names=True)
        for folder in (STORED, tmp_path)
    )
    for column in then.dtype.names:
        np.testing.assert_array_equal(now[column], then[column])


@pytest.mark.parametrize("version", [1, 2])
def test_a_recording_is_replayed_whole(rtplan_cli, version):
    path = STORED.parent / f"format_{version}" / "recording.mcap"
    with path.open("rb") as file:
        messages = list(make_reader(file).iter_messages(topics="/rtplan/cycle"))
    solved = sum("window" in json.loads(message.data) for *_, message in messages)
    code, out, _ = rtplan_cli("replay", str(path), "--json")
    assert solved > 5
    assert code == 0
    assert_same_fields(out, "printed/replay.json")
    assert_holds(json.loads(out), {"complete": True, "cycles": solved, "differing": 0})


def assert_same_layout(name):
    with np.load(STORED / name) as then, np.load(name) as now:
        for key, array in then.items():
            assert (now[key].dtype, now[key].shape[1:]) == (array.dtype, array.shape[1:]), key


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("log.npz", (str(STORED / "scenario.yaml"), "--plant=centroidal")),
        ("g1_log.npz", ("g1_walk",)),
    ],
)
def test_a_simulation_is_logged_with_the_same_arrays(rtplan_cli, name, arguments):
    assert rtplan_cli("sim", *arguments, "--duration=0.01", f"--log={name}")[0] == 0
    assert_same_layout(name)


@pytest.mark.parametrize(
    "name", ["1/log.npz", "1/g1_log.npz", "1/recording.mcap", "2/recording.mcap", "2/log.npz"]
)
def test_a_stored_run_is_plotted(rtplan_cli, name):
    path = STORED.parent / f"format_{name}"
    assert rtplan_cli("plot", str(path), "-o", "run.svg") == (0, "wrote run.svg\n", "")
    assert "CoM less the planned CoM" in Path("run.svg").read_text()


def test_a_posture_opens_whole_and_joint_motions_have_the_same_arrays(rtplan_cli):
    Path("toy.urdf").write_text(urdf())
    feet, posture = (
        ("--foot", "left=left_foot", "--foot", "right=right_foot"),
        STORED / "posture.yaml",
    )
    assert rtplan_cli("robot", "toy.urdf", *feet, f"--posture={posture}", "-o", "toy.yaml")[0] == 0
    robot = rtplan.load_robot("toy.yaml")
    assert_holds(robot.model.posture, plain("posture.yaml"))
    contacts = [
        {"effector": name, "position": (0, y, 0)} for name, y in (("left", 0.1), ("right", -0.1))
    ]
    initial = {"com": (0, 0, robot.com_height)}
    rtplan.plan(
        rtplan.Scenario(robot=robot, duration=0.1, initial=initial, contacts=contacts)
    ).save("p.npz")
    assert_same_fields(
        rtplan_cli("ik", "p.npz", "-o", "motion.npz", "--json")[1], "printed/ik.json"
    )
    assert_same_layout("motion.npz")


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("plan", "plan gait.json --contact-solver=search -o mine.npz"),
        ("contacts", "contacts gait.json --contact-solver=search -o mine.yaml"),
        ("verify", "verify scenario.yaml plan.npz"),
        ("sim", "sim scenario.yaml --plant=centroidal --duration=0.1"),
        ("profile", "profile --cycles=2 --solver=riccati --budget=1e6 --trace=mine.json"),
        ("input_error", "plan campaign.yaml"),
        ("planning_error", "plan far.yaml"),
    ],
)
def test_a_command_prints_the_same_fields(rtplan_cli, name, command):
    shutil.copytree(STORED, ".", dirs_exist_ok=True)
    scenario = Path("scenario.yaml").read_text()
    Path("far.yaml").write_text(scenario.replace("[0.28, 0.11,", "[1.9, 0.11,"))
    assert_same_fields(rtplan_cli(*command.split(), "--json")[1], f"printed/{name}.json")


def test_a_sweep_reports_the_same_fields_and_columns(rtplan_cli):
    push = {"direction": [0, 1, 0], "times": [0.1], "impulses": [500]}
    campaign = {"scenarios": [str(STORED / "scenario.yaml")], "pushes": {"left": push}}
    Path("mine.json").write_text(json.dumps(campaign | {"plant": "centroidal"}))
    out = rtplan_cli("sweep", "mine.json", "-o", "results", "-j", "1", "--json")[1]
    assert_same_fields(out, "printed/sweep.json")
    then, now = (
        (folder / "results.csv").read_text().splitlines()[0].split(",")
        for folder in (STORED, Path("results"))
    )
    assert set(then) <= set(now)


def test_a_stored_report_of_the_paper_is_known_and_replaced(tmp_path):
    """tests/paper compares the fields, since it runs the experiments anyway."""
    shutil.copy(STORED / "results.json", tmp_path)
    for name in plain("results.json")["files"]:
        (tmp_path / name).touch()
    report_folder.claim(str(tmp_path))
    report_folder.fill(str(tmp_path), {}, {})
    assert [file.name for file in tmp_path.iterdir()] == ["results.json"]


@pytest.mark.parametrize("name", ["campaign.yaml", "data_set.yaml"])
def test_a_campaign_opens_whole(name):
    assert_holds(read_campaign(str(STORED / name))[0], plain(name))


def test_orders_are_read_whole():
    for line in (STORED / "orders.jsonl").read_bytes().splitlines():
        assert_holds(wire.read(orders.Order, line, "order", ORDER_FORMAT), json.loads(line))


def test_a_terrain_file_is_sent_whole(rtplan_cli, monkeypatch):
    sent = []
    answer = {"activity": "standing", "trouble": None}
    monkeypatch.setattr(orders, "send", lambda _, order: sent.append(order) or answer)
    assert rtplan_cli("send", "--channel=none", "terrain", str(STORED / "terrain.yaml"))[0] == 0
    assert_holds(sent, [plain("terrain.yaml")])


def test_a_request_for_contacts_and_its_reply_are_read_whole():
    request, reply = (
        (STORED / f"contact_{name}.json").read_bytes() for name in ("request", "reply")
    )
    assert_holds(protocol.decode_request(request), json.loads(request))
    assert_holds(protocol.decode_reply(reply), json.loads(reply))
    answer = protocol.encode_reply(
        rtplan.choose_contacts(protocol.decode_request(request), "search")
    )
    assert json.loads(answer).keys() >= json.loads(reply).keys()
    assert len(json.loads(answer)["contacts"]) == len(json.loads(reply)["contacts"])


@pytest.fixture(scope="module")
def controller(tmp_path_factory):
    program, bridge = tmp_path_factory.mktemp("released") / "controller", ROOT / "firmware_bridge"
    strict = ["-std=c11", "-D_GNU_SOURCE", "-Wall", "-Wextra", "-Werror", f"-I{bridge}/include"]
    sources = [STORED / "controller.c", *bridge.glob("src/*.c")]
    subprocess.run(["cc", *strict, *sources, "-lm", "-lrt", "-o", program], check=True)
    return program


def assert_follows(controller, channel, plan):
    """At the knots, the reference is what the stored arrays say."""
    times = "\n".join(str(START_NS + round(time * 1e9)) for time in [*plan["time"][:-1], 9])
    done = subprocess.run([controller, channel], input=times, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    *ticks, held = map(json.loads, done.stdout.splitlines())
    assert held["status"] == Status.HOLDING
    assert len(ticks) == len(plan["active"])
    for step, tick in enumerate(ticks):
        tick["linear_momentum"] = np.multiply(tick["com_velocity"], tick["mass"])
        for name in ("time", "com", "linear_momentum", "angular_momentum", "heading"):
            np.testing.assert_allclose(tick[name], plan[name][step], atol=1e-8, err_msg=name)
        for name in ("active", "position", "force"):
            limbs = [limb[name] for limb in tick["effectors"]]
            np.testing.assert_allclose(limbs, plan[name][step], atol=1e-8, err_msg=name)


def test_a_released_controller_follows_todays_planner(controller, channel):
    plan = rtplan.load_plan(STORED / "plan.npz")
    with PlannerChannel(channel, plan.effectors, simulated=True) as planner:
        planner.publish(plan, start_ns=START_NS, now_ns=START_NS)
        with np.load(STORED / "plan.npz") as stored:
            assert_follows(controller, channel, stored)
        planner.connect()
        np.testing.assert_allclose(planner.read_state().com, plan.com[-1], atol=1e-12)


def test_what_a_released_planner_and_controller_left_in_shared_memory_is_read(
    controller, channel, rtplan_cli
):
    for side in ("plans", "states"):
        shutil.copyfile(STORED / f"channel.{side}", f"/dev/shm/rtplan.{channel}.{side}")
    view = rtplan_cli("monitor", "--channel", channel, "--json")[1]
    assert_same_fields(view, "printed/monitor.json")
    with np.load(STORED / "plan.npz") as stored:
        with ObserverChannel(channel, stored["effectors"].tolist(), simulated=True) as observer:
            observer.connect()
            np.testing.assert_allclose(observer.read_state().com, stored["com"][-1], atol=1e-12)
        assert_follows(controller, channel, stored)
