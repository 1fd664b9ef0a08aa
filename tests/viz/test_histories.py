"""Logs, recordings and plans as the view and the plots read them."""

import contextlib
import io
import json
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mcap.reader import make_reader
from stored_fields import STORED

import rtplan
from rtplan.cli.app import run
from rtplan.loop.recording import CYCLE, TOPICS
from rtplan.loop.recording_files import RecordingFiles
from rtplan.sim.events import Episodes, Event
from rtplan.viz.history import moments, read_run
from rtplan.viz.history.plans import history_of_plan
from rtplan.viz.history.timeline import timeline
from rtplan.viz.runs import draw_run
from rtplan.viz.viewer.panel import _told

G1_LOG = STORED.parent / "format_2" / "log.npz"
# The simulation's time 0 is the start of the first plan, one cycle into the recording.
LEAD = 0.05


@pytest.fixture(scope="module")
def fall(tmp_path_factory):
    """A walk that withstands one push, and falls after another: its folder and its report."""
    folder = tmp_path_factory.mktemp("fall")
    told = ["--push=0.7,0,30,0", "--push=2.5,0,150,0", "--order=0.3,gait,walk", "--json"]
    files = [f"--log={folder}/log.npz", f"--record={folder}/run.mcap"]
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert run(["sim", "push_recovery", "--solver=riccati", *told, *files]) == 1
    return folder, json.loads(out.getvalue())


def rows_of(history):
    return {row.label: row.spans for row in timeline(history)}


def test_a_logs_timeline_has_what_was_done_and_what_was_reported(fall):
    folder, report = fall
    history = read_run(str(folder / "log.npz"))
    rows = rows_of(history)
    assert rows["push"] == pytest.approx(np.array([(0.7, 0.8), (2.5, 2.6)]))
    assert (rows["order"].tolist(), rows["fall"].tolist()) == ([[0.3] * 2], [[report["time"]] * 2])
    assert np.diff(rows["refused"]).sum() == pytest.approx(sum(report["reasons"].values()))
    assert len(rows["left_foot"]) + len(rows["right_foot"]) - 2 == report["touchdowns"]
    assert report["first_cause"] == "a push of (0, 150, 0) N·s, at 2.50 s for 0.1 s"
    assert len(rows["parted"]) == 2
    assert 2.5 < moments.parting(history).start < 2.6
    assert moments.tightest(history).start <= moments.parting(history).start


def test_logged_forces_and_centres_of_pressure_explain_the_momenta(fall):
    history = read_run(str(fall[0] / "log.npz"))
    track, rows = history.track, np.arange(170, 490)  # Between the pushes.
    force, mass = track.force[rows], history.robot.mass
    gain = mass * np.diff(track.velocity, axis=0)[rows] / 0.005
    assert force.sum(axis=1) - (0, 0, history.weight) == pytest.approx(gain, abs=0.01)
    # A limb's place is measured before the tick in which it lands.
    centres = track.position + np.einsum("teij,tej->tei", track.rotation[..., :2], track.cop)
    levers = centres[rows + 1] - (track.com[rows] + track.com[rows + 1])[:, None] / 2
    levers += (centres - track.position)[rows] - (centres - track.position)[rows + 1]
    turning = np.diff(track.angular_momentum, axis=0)[rows, :2] / 0.005
    assert np.cross(levers, force).sum(axis=1)[:, :2] == pytest.approx(turning, abs=0.05)
    assert np.nanmax(moments.shares(history, track)[rows]) <= 1 + 1e-4


def test_a_recording_tells_what_the_log_of_the_same_run_does(fall):
    log, recording = (read_run(str(fall[0] / name)) for name in ("log.npz", "run.mcap"))
    assert len(recording.time) > 50
    rows = [log.row(time - LEAD) for time in recording.time[1:]]
    for name, tolerance in (("com", 1e-6), ("active", 0), ("force", 1e-3), ("cop", 1e-5)):
        sampled, logged = getattr(recording.planned, name)[1:], getattr(log.planned, name)[rows]
        loaded = log.planned.force[rows, :, 2] > 1 if name == "cop" else ...
        assert sampled[loaded] == pytest.approx(logged[loaded], abs=tolerance), name
    assert recording.track.com[1:] == pytest.approx(log.track.com[rows])
    told = [
        [str(e) for e in each.events if e.kind in ("order", "refused")] for each in (log, recording)
    ]
    assert told[0] == told[1]
    assert moments.parting(recording).start - LEAD == pytest.approx(
        moments.parting(log).start, abs=0.06
    )


def rewritten(source, target, change):
    """`change` gives the messages to write for each (topic, time, fields)."""
    with source.open("rb") as file:
        messages = [
            (channel.topic, message.log_time, json.loads(message.data))
            for _, channel, message in make_reader(file).iter_messages()
        ]
    with contextlib.closing(RecordingFiles(target, TOPICS, None)) as files:
        for topic, time_ns, fields in change(messages):
            files.add(topic, time_ns, json.dumps(fields).encode())


def test_a_recording_without_its_plans_knots_shows_only_what_it_can_tell(fall, tmp_path):
    def earlier(messages):
        for _, _, fields in messages:
            if "plan" in fields:
                fields["plan"] = {key: fields["plan"][key] for key in ("com", "force")}
        return messages

    rewritten(fall[0] / "run.mcap", str(tmp_path / "old.mcap"), earlier)
    old, new = read_run(str(tmp_path / "old.mcap")), read_run(str(fall[0] / "run.mcap"))
    told = np.isfinite(old.planned.com[:, 0])
    assert 10 < told.sum() < len(told) - 1
    assert old.planned.com[told] == pytest.approx(new.planned.com[told])
    assert (old.planned.active[told] == new.planned.active[told]).all()
    assert "predates" in old.lacks[-1]


def test_a_recording_opens_after_a_crash_a_bad_state_or_a_restart(fall, tmp_path):
    whole, content = read_run(str(fall[0] / "run.mcap")), (fall[0] / "run.mcap").read_bytes()
    (tmp_path / "torn").write_bytes(content[: len(content) // 2])
    torn = read_run(str(tmp_path / "torn"))
    assert torn.track.com == pytest.approx(whole.track.com[: len(torn.time)])
    assert "cut short" in torn.lacks[-1]

    def troubled(messages):
        cycles = [message for message in messages if message[0] == CYCLE][:10]
        cycles[4][2]["state"]["com"][0] = None
        return [messages[0], *cycles, *cycles]

    rewritten(fall[0] / "run.mcap", str(tmp_path / "twice.mcap"), troubled)
    twice = read_run(str(tmp_path / "twice.mcap"))
    assert twice.time == pytest.approx(0.05 * np.delete(np.arange(20), (4, 14)))


def test_a_plans_shares_are_those_of_its_arrays():
    plan = rtplan.plan(rtplan.load_scenario("uneven_turn"))
    history, largest = history_of_plan(plan), 0.0
    for contact in plan.contacts:
        limb, box = (
            plan.effectors.index(contact.effector),
            plan.scenario.robot.effectors[contact.effector],
        )
        for step in np.flatnonzero(
            (plan.time[:-1] > contact.start - 1e-6)
            & (plan.time[1:] < (contact.end or np.inf) + 1e-6)
        ):
            x, y, z = plan.force[step, limb] @ contact.rotation
            found = moments.shares(history, history.at(plan.time[step]).robot)[limb]
            if z < 0.05 * history.weight:
                assert np.isnan(found).all()
                continue
            cop = np.abs(plan.cop[step, limb]) / (box.cop_x[1], box.cop_y[1])
            assert found == pytest.approx(
                (np.hypot(x, y) / z / contact.friction, cop.max()), abs=1e-6
            )
            largest = max(largest, *found)
    tightest = moments.tightest(history)
    assert np.nanmax(moments.shares(history, history.at(tightest.start).robot)) == pytest.approx(
        largest
    )
    assert f"at {largest:.0%} of its" in tightest.what


def test_a_log_names_its_joints_and_their_limits():
    """The figures are those of the G1's URDF."""
    with np.load(G1_LOG) as log:
        knee = log["joints"].tolist().index("left_knee_joint")
        assert log["torque_limits"][knee].tolist() == [-139, 139]
        assert log["joint_ranges"][knee] == pytest.approx((-0.087267, 2.8798))
        assert log["speed_limits"][knee] == 20
        torque = log["torque"][:, knee]
    assert read_run(str(G1_LOG)).joints.shares["torque"][:, knee] == pytest.approx(
        abs(torque) / 139
    )


def changed(**changes):
    with np.load(G1_LOG) as log:
        arrays = {name: changes.get(name, lambda same: same)(log[name]) for name in log}
    np.savez("log.npz", **{name: array for name, array in arrays.items() if array is not None})


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("format", lambda _: 3, "format: log format 3 is newer than this rtplan reads (2)"),
        ("moment", lambda _: None, "moment: is missing"),
        ("events", lambda _: None, "events: is missing"),
        ("force", lambda force: force[1:], "force: has shape"),
        ("qpos", lambda qpos: qpos[:, 1:], "qpos: has 35 columns"),
        ("time", lambda time: time[::-1], "time: must rise"),
        ("time", lambda time: time[:0], "holds no tick"),
        ("com", lambda com: com.astype(str), "com: must hold numbers"),
        ("com", lambda com: com * np.nan, "com: does not start at a place"),
        ("effectors", lambda names: names[::-1], "effectors: are not those"),
        ("events", lambda _: '[{"kind": "push"}]', "events"),
        ("scenario", lambda _: "{", "scenario"),
        ("joints", lambda names: names.astype(object), "joints: holds pickled"),
    ],
)
def test_a_damaged_log_is_refused_by_name(rtplan_cli, name, change, message):
    changed(**{name: change})
    code, _, err = rtplan_cli("plot", "log.npz", "-o", "log.png")
    assert (code, err.startswith(f"log.npz: {message}")) == (2, True), err


def test_physics_that_diverged_and_odd_names_are_still_plotted(rtplan_cli):
    def diverged(array):
        array[-2], array[-1] = np.inf, np.nan
        return array

    names = ("qpos", "com", "force", "quaternion", "torso_quaternion", "torque", "moment")
    changed(**dict.fromkeys(names, diverged), joints=lambda names: np.char.add(r"_$\oops{", names))
    assert rtplan_cli("plot", "log.npz", "-o", "log.png") == (0, "wrote log.png\n", "")


@pytest.mark.parametrize(
    ("path", "what"), [(G1_LOG, "a simulation's log"), (STORED / "recording.mcap", "a recording")]
)
def test_a_run_is_not_taken_for_a_plan(rtplan_cli, path, what):
    code, _, err = rtplan_cli("ik", str(path))
    assert (code, f"holds {what}, not a plan; `rtplan view`" in err) == (2, True)


@pytest.mark.parametrize("array", ["joint_pos", "qpos"])
def test_a_motion_is_not_taken_for_a_plan(rtplan_cli, array):
    np.savez("motion.npz", format=1, **{array: np.zeros((2, 3))})
    code, _, err = rtplan_cli("plot", "motion.npz", "-o", "motion.png")
    assert (code, "holds a motion, not a plan" in err) == (2, True)


def test_the_peak_of_angular_momentum_counts_the_state_that_fell(fall):
    report = fall[1]
    assert "passed max_angular_momentum (13.4" in report["fall"]
    assert report["peak_angular_momentum"] > 13.4


def test_the_readout_tells_each_event_once_and_only_while_it_lasts():
    spans = [(1.0, 1.02, "knee"), (1.0, 1.2, "ankle"), (1.04, 1.2, "ankle"), (1.0, 1.0, "stop")]
    told = _told([Event(kind="", start=a, end=b, what=what) for a, b, what in spans], 1.05)
    assert [told.count(what) for what in ("knee", "ankle", "stop")] == [0, 1, 1]


def test_a_damaged_recording_is_refused_by_name(fall, rtplan_cli):
    def damaged(messages):
        del messages[5][2]["state"]["position"][0]
        return messages

    rewritten(fall[0] / "run.mcap", "damaged.mcap", damaged)
    rewritten(fall[0] / "run.mcap", "idle.mcap", lambda messages: messages[:1])
    Path("text.mcap").write_text("no recording")
    for name, message in (("damaged", "is damaged"), ("idle", "no state"), ("text", "not an MCAP")):
        code, _, err = rtplan_cli("plot", f"{name}.mcap", "-o", "run.png")
        assert (code, message in err) == (2, True), err


def test_the_plot_says_why_the_robot_fell(fall):
    figure = draw_run(read_run(str(fall[0] / "log.npz")))
    assert fall[1]["first_cause"] in figure.texts[0].get_text()
    assert {"Share of the friction limit (%)", "Share of the CoP limit (%)"} <= {
        axes.get_title("left") for axes in figure.axes
    }


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(st.text("#.", max_size=30), st.integers(0, 3), st.integers(1, 3))
def test_episodes_are_the_runs_that_a_pattern_finds(ticks, gap, least):
    episodes = Episodes(0.002, gap * 0.002)
    for tick, mark in enumerate(ticks):
        if mark == "#":
            episodes.add(tick * 0.002, "torque")
    runs = re.finditer(rf"#(\.{{0,{gap}}}#)*", ticks)
    assert [(round(e.start / 0.002), round(e.end / 0.002)) for e in episodes.events(least)] == [
        match.span() for match in runs if match[0].count("#") >= least
    ]
