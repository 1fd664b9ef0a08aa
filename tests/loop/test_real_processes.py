"""`rtplan run` as a process of its own. Where it can, the plant keeps it in lockstep, so that a
busy machine changes nothing."""

import math
import os
import signal
import stat
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pytest
from loop_rig import BRISK, eventually, first_steps, rig, slab, slow, timed
from stored_fields import assert_same_fields

import rtplan
from rtplan.loop.orders import Order, send, socket_path
from rtplan.runtime import ControllerChannel, ObserverChannel, Reason, Status, inspect_channel

STONES = rtplan.load_scenario("choose_stones")
WINDING = rtplan.load_scenario("choose_winding_stones")


def saved(scenario, name="scenario.yaml"):
    rtplan.save_scenario(scenario, name)
    return name


def status(channel):
    return send(channel, Order(command="status"))


def test_a_killed_planner_leaves_the_robot_to_finish_and_stand(planner, channel):
    child = planner(BRISK, "--start")
    with rig(BRISK, channel=channel) as loop:
        loop.until(0.95)
        assert not loop.references[-1].sample.active.all()
        child.end(signal.SIGKILL)
        outcome = loop.until(4.5)
    assert (outcome.fall, outcome.standing) == (None, True)
    assert 2 <= outcome.touchdowns <= 4
    assert list(outcome.statuses) == ["OK", "STALE", "HOLDING"]


def test_a_restarted_planner_takes_over_in_mid_step_without_a_jump(planner, channel, command):
    scenario = slow(first_steps(BRISK, 5))
    child = planner(scenario, "--start")
    with rig(scenario, channel=channel, period=0.005) as loop:
        loop.until(0.85)
        child.end(signal.SIGKILL)
        loop.until(0.95)
        last = loop.references[-1].plan_id
        planner(scenario)
        loop.until(1.15)
        assert loop.references[-1].plan_id > last
        assert not loop.references[-1].sample.active.all()
        outcome = loop.until(3.5)
        assert (outcome.standing, status(channel)["activity"]) == (True, "standing")
        assert outcome.touchdowns < 5
        assert command("send", "--channel", channel, "start").out == "start accepted: following\n"
        outcome = loop.until(6.5)
    com, velocity, limb = loop.jumps()
    assert max(com, velocity) < 1e-4
    assert limb < 5e-4
    assert (outcome.fall, outcome.standing, outcome.touchdowns) == (None, True, 5)


def test_sigterm_brings_the_robot_to_rest_and_then_ends(planner, channel):
    child = planner(slow(BRISK), "--start", "--json", "--record", "run.mcap")
    with rig(BRISK, channel=channel) as loop:
        loop.until(0.9)
        child.process.send_signal(signal.SIGTERM)
        eventually(lambda: status(channel)["activity"] == "stopping")
        outcome = loop.until(4)
    result = child.end()
    assert (result.code, result.json["ok"]) == (0, True)
    assert_same_fields(result.out, "printed/run.json")
    assert (outcome.fall, outcome.standing) == (None, True)
    assert not Path(socket_path(channel)).exists()
    assert Path("run.mcap").read_bytes().endswith(b"MCAP0\r\n")


def test_a_full_disk_stops_the_recording_and_not_the_planning(planner, channel):
    child = planner(slow(first_steps(BRISK, 2)), "--start", "--record", "/dev/full")
    with rig(BRISK, channel=channel) as loop:
        outcome = loop.until(2.5)
    assert (outcome.statuses, outcome.reasons, outcome.touchdowns) == ({"OK": 2.5}, {}, 2)
    result = child.end(signal.SIGINT)
    assert result.code == 0
    assert result.err.count("recording stopped (No space left on device); planning goes on") == 1


def test_nan_states_are_refused_and_the_feet_may_come_in_another_order(planner, channel):
    scenario = first_steps(BRISK, 3)
    limbs = dict(reversed(scenario.robot.effectors.items()))
    other = scenario.replace(robot=scenario.robot.replace(effectors=limbs))
    child = planner(scenario, "--start")
    with rig(other, channel=channel) as loop:
        loop.until(0.3)
        loop.spoil_states(lambda state: replace(state, com=state.com * np.nan))
        loop.until(0.4)
        plans = status(channel)["plans"]
        loop.until(0.7)
        assert (loop.references[-1].reason, status(channel)["plans"]) == (Reason.BAD_STATE, plans)
        loop.spoil_states(lambda state: state)
        outcome = loop.until(3)
    assert (outcome.fall, outcome.standing, outcome.touchdowns) == (None, True, 3)
    assert [place[1] > 0 for _, _, place in loop.landings()] == [True, False, True]
    assert child.said.count("com holds a number that is not finite") == 1


def test_on_the_wall_clock_stale_states_and_overruns_are_reported(planner, channel, command):
    child = planner(timed(BRISK, deadline=1e-3, max_state_age=2), "--cpu", "9999")
    assert "--cpu 9999 was refused" in child.said
    assert stat.S_IMODE(os.stat(socket_path(channel)).st_mode) == 0o660  # noqa: PTH116
    second = command("run", "walk", "--channel", channel)
    assert (second.code, channel in second.err) == (2, True)
    with rig(BRISK, channel=channel, realtime=True) as loop:
        eventually(lambda: loop.running.tick() or loop.running.reference.reason is Reason.DEADLINE)
        assert loop.running.reference.status is Status.NO_PLAN
        eventually(lambda: "STALE_STATE" in status(channel)["skipped"])
    answer = status(channel)
    assert (answer["plans"], answer["skipped"]["DEADLINE"] > 0) == (0, True)


def test_a_restarted_controller_finds_the_planner_standing(planner, channel):
    child = planner(slow(BRISK), "--start")
    with rig(BRISK, channel=channel) as loop:
        assert loop.until(0.8).touchdowns == 1
    with rig(BRISK, channel=channel) as loop:
        outcome = loop.until(1.5)
    assert (outcome.fall, outcome.touchdowns, outcome.standing) == (None, 0, True)
    assert "restarted" in child.said


def test_a_controller_of_another_robot_is_refused_by_name(channel, command):
    with ControllerChannel(channel, ["left_foot", "tail"]):
        refused = command("run", "walk", "--channel", channel)
    assert (refused.code, "right_foot" in refused.err or "tail" in refused.err) == (2, True)


def test_orders_are_acknowledged_or_refused(planner, channel, command):
    def order(*words):
        return command("send", "--channel", channel, *words)

    assert "no planner runs" in order("start").err
    planner(slow(BRISK))
    assert order("status").out == "waiting for the controller\n"
    Path("ground.yaml").write_text("terrain:\n  - {vertices: [[0, 0, 0], [1, 0, 0]]}\n")
    for words, complaint in (
        (["gait", "trot"], "no gait for 2 feet"),
        (["velocity", 0.1], "velocity takes VX VY YAW_RATE"),
        (["goal", 1, "nan", 0], "finite numbers"),
        (["strat"], "did you mean 'start'"),
        (["terrain", "ground.yaml"], "ground.yaml:2: terrain[0].vertices"),
    ):
        refused = order(*words)
        assert (refused.code, complaint in refused.err) == (2, True), refused.err
    with rig(BRISK, channel=channel) as loop:
        loop.until(0.2)
        floor = saved(BRISK.replace(terrain=[slab("floor", -0.7, 1)]), "floor.yaml")
        assert order("terrain", floor).code == 0
        answer = order("velocity", -0.3, 0, 0, "--json")
        assert answer.json["activity"] == "walking"
        assert_same_fields(answer.out, "printed/send.json")
        outcome = loop.until(5)
        assert "no region has room" in order("status").out
    assert (outcome.fall, outcome.standing) == (None, True)
    assert -0.7 < outcome.com[0] < -0.3


def test_the_search_runs_onboard_and_a_profile_attaches(planner, channel, spawn):
    planner(slow(timed(STONES, contact_deadline=100)), "--start")
    with rig(STONES, channel=channel) as loop:
        profile = spawn("profile", "--channel", channel, "--cycles", 5, "--json")
        outcome = loop.until(6)
        eventually(
            lambda: loop.until(loop.running.time + 0.1) and profile.process.poll() is not None
        )
    assert (outcome.fall, outcome.reasons, outcome.touchdowns) == (None, {}, 4)
    assert outcome.goal_error < 0.05
    assert profile.end().json["stages"]["state_to_plan"]["count"] == 5


def test_when_the_server_is_killed_the_committed_steps_finish(planner, channel, server):
    serving, address = server("--max-deadline", 100)
    child = planner(
        slow(timed(WINDING, contact_deadline=100)), "--start", "--contact-server", address
    )
    with rig(WINDING, channel=channel) as loop:
        loop.until(1.7)
        serving.end(signal.SIGKILL)
        send(channel, Order(command="goal", values=WINDING.goal.com))
        outcome = loop.until(7.5)
    assert (outcome.fall, outcome.standing) == (None, True)
    assert 2 <= outcome.touchdowns < 9
    assert loop.references[-1].reason is Reason.NO_CONTACTS
    assert f"the contact server at {address} cannot be reached" in child.said


class Mock(BaseHTTPRequestHandler):
    def do_POST(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        if self.server.manner == "slow":
            self.server.over.wait(60)
            return
        self.send_response(200)
        self.end_headers()
        self.wfile.write(b"<html>under maintenance</html>")

    def log_message(self, *_):
        pass


@pytest.mark.parametrize(
    ("manner", "words"), [("slow", "did not answer within 0.2 s"), ("nonsense", "nonsense")]
)
def test_with_a_useless_server_the_robot_finishes_and_stands(planner, channel, manner, words):
    with ThreadingHTTPServer(("127.0.0.1", 0), Mock) as mock:
        mock.manner, mock.over = manner, threading.Event()
        threading.Thread(target=mock.serve_forever, args=(0.05,), daemon=True).start()
        try:
            scenario = slow(timed(BRISK, contact_deadline=0.2))
            child = planner(
                scenario, "--start", "--contact-server", f"127.0.0.1:{mock.server_port}"
            )
            with rig(BRISK, channel=channel) as loop:
                loop.until(0.9)
                send(channel, Order(command="goal", values=(5, 1, 0.8)))
                outcome = loop.until(4)
        finally:
            mock.over.set()
            mock.shutdown()
    assert (outcome.fall, outcome.standing) == (None, True)
    assert 2 <= outcome.touchdowns <= 4
    assert loop.references[-1].reason is Reason.NO_CONTACTS
    assert words in child.said


def test_three_processes_cross_the_stones_take_a_push_and_a_goal_and_stop(
    planner, channel, server, spawn, command
):
    """On the wall clock. The budgets are wide and the push gentle, for busy machines."""
    course = timed(rtplan.load_scenario("stones_and_flat"), rate=8, deadline=0.3, max_state_age=1)
    course = timed(course, contact_deadline=60)
    _, address = server("--max-deadline", 60)
    child = planner(course, "--contact-server", address)
    robot = spawn(
        "sim", "scenario.yaml", "--plant", "centroidal", "--channel", channel, "--realtime",
        "--duration", 600, "--push", "1,6,0,0", "--json",
    )  # fmt: skip
    eventually(lambda: status(channel)["plans"] > 20)

    def arrives(goal):
        eventually(lambda: status(channel)["activity"] == "standing" or robot.process.poll(), 240)
        with ObserverChannel(channel, list(course.robot.effectors)) as observer:
            observer.connect()
            eventually(lambda: math.dist(observer.read_state().com, goal) < 0.06, 30)

    assert command("send", "--channel", channel, "start").code == 0
    arrives(course.goal.com)
    goal = np.add(course.goal.com, (0.3, 0.2, 0))
    assert command("send", "--channel", channel, "goal", *goal).code == 0
    arrives(goal)
    assert command("send", "--channel", channel, "stop").out == "stop accepted: standing\n"
    assert inspect_channel(channel, "controller").simulated is False
    result = robot.end(signal.SIGTERM)
    assert (result.code, result.json["fell"]) == (0, False)
    assert result.json["touchdowns"] >= 7
    assert child.end(signal.SIGTERM).code == 0
