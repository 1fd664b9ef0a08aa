"""`rtplan stream` and `rtplan monitor`, against a simulated controller."""

import json
import os
import pty
import signal
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from builders import standing
from robots import Simulator, state_of
from stored_fields import assert_same_fields

import rtplan
from rtplan import Goal
from rtplan.cli.app import run
from rtplan.runtime import ControllerChannel, PlannerChannel, Reason, inspect_channel


@pytest.fixture
def stream(channel, tmp_path, capsys):
    def call(plan, *options):
        plan.save(tmp_path / "plan.npz")
        code = run(["stream", str(tmp_path / "plan.npz"), "--channel", channel, *options])
        return code, *capsys.readouterr()

    return call


def test_a_plan_is_streamed_on_the_controllers_clock_and_in_its_frame(stream, channel, climb):
    with Simulator(channel, climb, odometry_resets=3) as robot:
        code, out, err = stream(climb, "--json")
    result = json.loads(out)
    assert (code, robot.plan_ids) == (0, {result["plan_id"]})
    assert result["com_error"] < 1e-12
    assert "warning" not in err
    assert_same_fields(out, "printed/stream.json")


def moved(array, row, by):
    array = array.copy()
    array[row] += by
    return array


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda s: {"com": moved(s.com, 0, 0.05)}, "CoM is (0.05, 0, 0.8) m, not within 0.02 of"),
        (lambda s: {"com": s.com * np.nan}, "CoM is (nan"),
        (lambda s: {"linear_momentum": np.array([0, 12.0, 0])}, "velocity is (0, 0.2, 0)"),
        (lambda s: {"angular_momentum": np.array([0, 5.0, 0])}, "angular momentum is"),
        (lambda s: {"position": moved(s.position, 1, 0.03)}, "right_foot is (0.03, -0.08, 0.03)"),
        (lambda s: {"quaternion": moved(s.quaternion, (0, 3), 0.2)}, "left_foot is turned 0.39"),
        (lambda s: {"active": ~s.active}, "left_foot does not touch"),
    ],
)
def test_a_plan_that_starts_elsewhere_is_refused(stream, channel, climb, change, words):
    with Simulator(channel, climb, **change(climb.sample(0))):
        code, out, err = stream(climb)
    assert (code, out) == (1, "")
    assert "does not start where the robot is" in err
    assert words in err
    assert inspect_channel(channel, "planner").messages == 0


def test_force_publishes_it_with_a_warning(stream, channel, climb):
    with Simulator(channel, climb, com=np.array([0.05, 0, 0.8])):
        code, out, err = stream(climb, "--force")
    assert code == 0
    assert "holds the final stance" in out
    assert "warning: the reference will jump: the CoM is" in err


def test_a_free_limb_elsewhere_is_a_warning(stream, channel, climb):
    with Simulator(channel, climb, position=moved(climb.sample(0).position, 2, 0.1)):
        code, _, err = stream(climb)
    assert code == 0
    assert "will jump: left_hand is" in err


@pytest.mark.parametrize("method", ["relaxed", "sdp"])
def test_a_relaxation_needs_force(stream, channel, method):
    plan = rtplan.plan(standing(duration=0.5), method=method)
    with Simulator(channel, plan):
        code, _, err = stream(plan)
        assert code == 2
        assert f"plan.npz: the plan was made by method '{method}'" in err
        assert stream(plan, "--force")[0] == 0


def test_no_force_publishes_a_plan_that_cannot_stop(stream, channel):
    moving = rtplan.plan(standing(goal=Goal(velocity=(0.05, 0, 0)), duration=1))
    spinning = rtplan.plan(rtplan.load_scenario("walk"), method="relaxed")
    for plan in (moving, spinning):
        code, _, err = stream(plan, "--force")
        assert code == 2
        assert "does not end at rest" in err
    assert inspect_channel(channel, "planner") is None


def test_an_absent_or_deaf_controller_gets_no_plan(stream, channel, climb):
    code, out, _ = stream(climb, "--wait", "0", "--json")
    assert code == 1
    assert "no controller is running" in json.loads(out)["error"]["message"]
    with Simulator(channel, climb, connects=False):
        code, _, err = stream(climb, "--wait", "0")
    assert code == 1
    assert "rtp_connect" in err
    assert inspect_channel(channel, "planner").messages == 0


@pytest.mark.parametrize(
    ("halfway", "words"),
    [
        (lambda state: None, "stopped writing states"),
        (lambda state: replace(state, odometry_resets=1), "odometry was reset"),
        (lambda state: replace(state, plan_id=0), "not following"),
    ],
)
def test_a_controller_that_leaves_the_plan_is_reported(stream, channel, climb, halfway, words):
    def each_tick(state, reference):
        return halfway(state) if reference.sample and reference.sample.time > 2 else state

    with Simulator(channel, climb, each_tick=each_tick):
        code, _, err = stream(climb)
    assert code == 1
    assert words in err


@pytest.fixture
def under_way(channel, climb):
    """0.7 s into the climb, with the CoM 3 mm off and the swinging foot touching."""
    with (
        PlannerChannel(channel, climb.effectors, simulated=True) as planner,
        ControllerChannel(channel, climb.effectors, simulated=True) as controller,
    ):
        plan_id = planner.publish(climb, start_ns=10**9, now_ns=900_000_000)
        planner.heartbeat(1_680_000_000)
        planner.report(Reason.DEADLINE)
        sample = controller.sample(1_700_000_000).sample
        off = {"com": moved(sample.com, 1, 0.003), "active": moved(sample.active, 0, True)}
        controller.write_state(state_of(sample, 1_700_000_000, plan_id=plan_id, **off))
        yield


@pytest.mark.usefixtures("under_way")
def test_monitor_reports_ages_status_and_tracking(channel, capsys):
    assert run(["monitor", "--channel", channel, "--json"]) == 0
    view = json.loads(capsys.readouterr().out)
    assert (view["status"], view["reason"]) == ("OK", "DEADLINE")
    assert view["plan"] == {"id": 1, "age": 0.8, "time": 0.7, "duration": 4}
    assert view["planner"] == {
        "running": True,
        "pid": os.getpid(),
        "epoch": 1,
        "heartbeat_age": 0.02,
    }
    assert view["tracking"]["com"] == pytest.approx(0.003)
    assert view["tracking"]["wrong_contacts"] == ["left_foot"]


@pytest.mark.usefixtures("under_way")
def test_monitor_redraws_on_a_terminal_until_ctrl_c(channel):
    ours, theirs = pty.openpty()
    with subprocess.Popen(
        [sys.executable, "-m", "rtplan", "monitor", "--channel", channel],
        stdout=theirs,
        stderr=subprocess.PIPE,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "100", "LINES": "40"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as monitor:
        os.close(theirs)
        shown = b""
        while shown.count(b"3.0 mm") < 2:
            shown += os.read(ours, 65536)
        monitor.send_signal(signal.SIGINT)
        assert (monitor.wait(30), monitor.stderr.read()) == (130, b"interrupted\n")
    os.close(ours)
    assert b"contact not as planned" in shown
    assert b"the new plan came too late" in shown


def test_monitor_names_a_channel_that_does_not_exist(channel, capsys):
    assert run(["monitor", "--channel", channel, "--once"]) == 2
    assert f"no channel '{channel}'" in capsys.readouterr().err
