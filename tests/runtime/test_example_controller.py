"""`rtplan stream` feeds the C++ example, built against the installed library, as real processes.

The wall clock decides when the ticks fall, but nothing here depends on their being punctual.
"""

import io
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from rtplan.runtime import ObserverChannel, Status

BRIDGE = Path(__file__).parents[2] / "firmware_bridge"
# The hands and the feet are each in the other order than in the plan.
LIMBS = ["right_hand", "left_hand", "right_foot=0,-0.11,0", "left_foot=0,0.11,0"]
ORDER = [3, 2, 1, 0]


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    work = tmp_path_factory.mktemp("example")
    for arguments in (
        ["-S", BRIDGE, "-B", "library", "-DRTP_TESTS=OFF"],
        ["--build", "library", "--parallel", "2"],
        ["--install", "library", "--prefix", work / "prefix"],
        ["-S", BRIDGE / "example", "-B", "example", f"-DCMAKE_PREFIX_PATH={work / 'prefix'}"],
        ["--build", "example"],
    ):
        subprocess.run(["cmake", *arguments], cwd=work, check=True)
    return work / "example" / "controller"


@pytest.fixture
def stream_command(channel, climb, tmp_path):
    climb.save(tmp_path / "climb.npz")
    return [sys.executable, "-m", "rtplan", "stream", tmp_path / "climb.npz", "--channel", channel]


@contextmanager
def running(*command):
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as run:
        try:
            yield run
        finally:
            run.kill()


class Ticks:
    def __init__(self, controller):
        out, err = controller.communicate(timeout=120)
        assert (controller.returncode, err) == (0, "")
        table = np.loadtxt(io.StringIO(out), delimiter=",")
        self.status, self.plan_id, self.time = table[:, :3].T
        self.com, self.angular_momentum = table[:, 3:6], table[:, 6:9]
        limbs = table[:, 9:].reshape(-1, 4, 3, 3)[:, ORDER]
        self.position, self.force, self.moment = np.moveaxis(limbs, 2, 0)

    def assert_follow(self, plan):
        assert set(self.plan_id) == {1}
        expected = plan.sample(self.time)
        for name in ("com", "angular_momentum", "position", "force", "moment"):
            assert abs(getattr(self, name) - getattr(expected, name)).max() < 1e-9, name

    def assert_stand(self, plan):
        held = self.time > plan.time[-1]
        assert held[-1]
        assert np.array_equal(held, self.status == Status.HOLDING)
        assert abs(self.com[held] - plan.com[-1]).max() < 1e-12
        weight = plan.scenario.robot.mass * plan.scenario.gravity
        assert abs(self.force[held].sum(axis=1) - (0, 0, weight)).max() < 1e-5 * weight

    def assert_integrate_to(self, plan):
        """From each tick to the next within a step, which takes no knowledge of the curves."""
        step = plan.time.searchsorted(self.time + 1e-9)
        force = self.force.sum(axis=1)
        moment = (np.cross(self.position - self.com[:, None], self.force) + self.moment).sum(axis=1)
        mass, linear, angular = plan.scenario.robot.mass, np.zeros(3), np.zeros(3)
        whole = 0
        for index, (start, end) in enumerate(zip(plan.time[:-1], plan.time[1:], strict=True)):
            ticks = step == index + 1
            share = (self.time[ticks] - start) / (end - start)
            if len(share) < 3 or np.ptp(share) < 0.2:  # the machine stalled for most of a step
                linear, angular = plan.linear_momentum[index + 1], plan.angular_momentum[index + 1]
                continue
            whole += 1
            linear = linear + (end - start) * (force[ticks].mean(axis=0) - (0, 0, mass * 9.81))
            parabola = np.polynomial.polynomial.polyfit(share, moment[ticks], 2)
            angular = angular + (end - start) * (np.array([1, 1 / 2, 1 / 3]) @ parabola)
            assert linear == pytest.approx(plan.linear_momentum[index + 1], abs=1e-6)
            assert angular == pytest.approx(plan.angular_momentum[index + 1], abs=1e-6)
        assert whole > len(plan.active) / 2


def test_the_example_stays_under_100_lines():
    assert len((BRIDGE / "example" / "controller.cpp").read_text().splitlines()) < 100


def test_the_whole_climb_reaches_a_controller_that_starts_later(
    example, stream_command, channel, climb
):
    with running(*stream_command) as stream:
        assert "waiting for a controller" in stream.stderr.readline()
        with running(example, channel, "0,0,0.8", *LIMBS) as controller:
            ticks = Ticks(controller)
        out, err = stream.communicate(timeout=60)
    assert stream.returncode == 0, err
    assert "strayed at most 0.0 mm" in out
    assert Status.OK in ticks.status
    ticks.assert_follow(climb)
    ticks.assert_integrate_to(climb)
    ticks.assert_stand(climb)


def test_with_the_publisher_killed_halfway_the_controller_finishes_and_stands(
    example, stream_command, channel, climb
):
    with (
        running(example, channel, "0,0,0.8", *LIMBS) as controller,
        running(*stream_command) as stream,
        ObserverChannel(channel, climb.effectors) as observer,
    ):
        while (sample := observer.sample(time.monotonic_ns()).sample) is None or sample.time < 2:
            assert stream.poll() is None, stream.stderr.read()
            observer.connect()
            time.sleep(0.01)
        stream.kill()
        ticks = Ticks(controller)
    assert ticks.status[ticks.time <= 4][-1] == Status.STALE
    ticks.assert_follow(climb)
    ticks.assert_integrate_to(climb)
    ticks.assert_stand(climb)
