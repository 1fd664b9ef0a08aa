"""`--controller external`: the C++ example, and controllers that misbehave."""

import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from rig import g1, standing

import rtplan
from rtplan.runtime.channel import inspect_channel, remove_channel
from rtplan.sim.disturbances import Faults
from rtplan.sim.fullbody import protocol
from rtplan.sim.fullbody.external import ExternalController
from rtplan.sim.fullbody.plant import FullBodyPlant

BRIDGE = Path(__file__).parents[2] / "firmware_bridge"
SQUAT = BRIDGE / "sim_example" / "squat.yaml"
EXTERNAL = ("--controller", "external", "--socket", "sim.sock")


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sim_example")
    subprocess.run(["cmake", "-S", BRIDGE / "sim_example", "-B", folder], check=True)
    subprocess.run(["cmake", "--build", folder], check=True)
    return folder / "sim_controller"


def with_example(sim, example, *arguments):
    process = subprocess.Popen([example, "sim.sock"])
    try:
        return sim(*arguments, *EXTERNAL), process.wait(60)
    finally:
        process.kill()
        process.wait()


def test_the_example_follows_the_plan_in_lockstep(sim, example):
    outcome, exit_code = with_example(sim, example, SQUAT, "--log", "run.npz")
    assert (outcome["code"], outcome["standing"], outcome["notes"], exit_code) == (0, True, [], 0)
    assert outcome["plans"] > 40
    assert outcome["rms_com_error"] < 0.01
    with np.load("run.npz") as log:
        assert log["com"][[0, -1], 2] == pytest.approx([0.66, 0.61], abs=0.005)
    assert not Path("sim.sock").exists()


def test_the_planner_may_be_one_that_was_already_running(sim, example):
    channel = f"test-external-{os.getpid()}"
    command = [sys.executable, "-m", "rtplan", "run", SQUAT, "--channel", channel, "--start"]
    with subprocess.Popen(command) as planner:
        try:
            while planner.poll() is None and inspect_channel(channel, "planner") is None:
                time.sleep(0.01)
            outcome, _ = with_example(sim, example, SQUAT, "--channel", channel, "--duration", 0.2)
        finally:
            planner.terminate()
    remove_channel(channel)
    assert (outcome["code"], outcome.get("time", outcome)) == (0, 0.2)
    assert outcome["plans"] > 1


def test_the_example_also_runs_on_the_wall_clock(sim, example):
    """Too briefly to fall, and with a planner in no hurry, however busy the machine is."""
    unhurried = {"rate": 2, "deadline": 1, "max_state_age": 10}
    rtplan.save_scenario(rtplan.load_scenario(SQUAT).replace(runtime=unhurried), "squat.yaml")
    options = ("--realtime", "--duration", 0.02, "--log", "run.npz")
    outcome, exit_code = with_example(sim, example, "squat.yaml", *options)
    assert (outcome["code"], outcome["time"], exit_code) == (0, 0.02, 0)
    with np.load("run.npz") as log:
        assert log["torque"].shape == (10, 29)


def test_in_real_time_the_newest_command_holds_and_nothing_waits():
    plant = FullBodyPlant(g1(), standing(), Faults())
    ours, theirs = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    controller = ExternalController(g1(), ours, "channel", 0.002, lockstep=False)

    def tick(now_ns, *answers):
        for answered_ns, torque in answers:
            command = protocol.blank(protocol.COMMAND)
            command["now_ns"], command["torque"] = answered_ns, torque
            theirs.send(command.tobytes())
        controller.exchange(now_ns, plant.reading, plant.measure(now_ns))
        return controller.torques(None, plant.reading)[0]

    with closing(plant), ours, theirs:
        assert tick(0, (0, 1.5)) == 1.5
        assert [tick(now_ns) for now_ns in range(1, 1000)] == [1.5] * 999
        assert tick(1000, (5, 2.5), (999, 3.5)) == 3.5
        assert controller.notes() == ["the controller's answer was late in 998 of 1001 ticks"]
        theirs.close()
        assert tick(1001) == 0
        assert "the motors went limp" in controller.notes()[1]


def mock(spoil):
    """Reads the hello and the first sensors, and sends what `spoil` makes of a good command."""
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as link:
        until = time.monotonic() + 60
        while link.connect_ex("sim.sock") and time.monotonic() < until:
            time.sleep(0.01)
        hello = np.frombuffer(link.recv(1 << 16), protocol.HELLO)[0]
        sensors = np.frombuffer(link.recv(1 << 16), protocol.SENSORS)[0]
        command = protocol.blank(protocol.COMMAND)
        command["now_ns"] = sensors["now_ns"]
        if message := spoil(command):
            link.send(message)
        return hello, sensors


def having(field, value):
    def spoil(command):
        command[field] = value
        return command.tobytes()

    return spoil


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda command: b"hi", "does not start with RTP_SIM_MAGIC"),
        (having("version", 2), "it is of version 2, and the simulator of 1"),
        (lambda command: command.tobytes()[:100], "it has 100 bytes, not 1040"),
        (having("now_ns", 7), "its now_ns is 7"),
        (having("torque", np.nan), "the torque of 'left_hip_pitch_joint' is nan"),
        (lambda command: None, "hung up before the first plan"),
    ],
)
def test_a_bad_answer_is_explained(sim, spoil, message):
    with ThreadPoolExecutor(1) as pool:
        heard = pool.submit(mock, spoil)
        outcome = sim(SQUAT, *EXTERNAL)
    assert outcome["code"] == 2
    assert message in outcome["error"]["message"]
    hello, sensors = heard.result()
    assert [name.decode() for name in hello["joints"]["name"][:29]] == list(g1().joints)
    assert sensors["com"] == pytest.approx([0, 0, 0.66], abs=1e-5)
    assert not Path("sim.sock").exists()


@pytest.mark.parametrize("connects", [False, True])
def test_sigterm_ends_the_wait_for_a_controller(connects):
    command = [sys.executable, "-m", "rtplan", "sim", SQUAT, *EXTERNAL]
    with (
        subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as simulator,
        socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as link,
    ):
        try:
            assert simulator.stderr.readline() == "waiting for a controller on sim.sock\n"
            if connects:
                link.connect("sim.sock")
                assert link.recv(1 << 16) + link.recv(1 << 16)
            simulator.terminate()
            assert simulator.communicate(timeout=60)[1] == "interrupted\n"
        finally:
            simulator.kill()
    assert not Path("sim.sock").exists()


def test_the_header_and_the_simulator_agree_on_every_field():
    kinds = {
        "hello": protocol.HELLO,
        "joint": protocol.HELLO["joints"].base,
        "sensors": protocol.SENSORS,
        "effector": protocol.SENSORS["effectors"].base,
        "command": protocol.COMMAND,
    }
    claims = [f"RTP_SIM_MAGIC == {protocol.MAGIC}", f"RTP_SIM_VERSION == {protocol.VERSION}"]
    for name, kind in kinds.items():
        claims.append(f"sizeof(rtp_sim_{name}) == {kind.itemsize}")
        claims += [
            f"offsetof(rtp_sim_{name}, {key}) == {at}" for key, (_, at) in kind.fields.items()
        ]
    source = "#include <stddef.h>\n#include <rtplan/sim.h>\n"
    source += "".join(f'_Static_assert({claim}, "{claim}");\n' for claim in claims)
    command = ["cc", "-std=c11", "-fsyntax-only", "-I", BRIDGE / "include", "-x", "c", "-"]
    done = subprocess.run(command, input=source, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
