"""`rtplan ros` as a program. ros_peer.py has the tests in which ROS runs."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
# DDS looks for peers by multicast and in /dev/shm, so it gets a network and a /dev/shm of its own.
ISOLATED = ["unshare", "--map-root-user", "--net", "--pid", "--mount-proc", "--kill-child"]
ENTER = 'ip link set lo up && mount -t tmpfs tmpfs /dev/shm && source "$0" && "$@"'


def test_the_node_with_a_real_peer(tmp_path):
    install = ["bash", ROOT / ".ci/ros", sys.executable]
    setup = subprocess.run(install, stdout=subprocess.PIPE, text=True, check=True).stdout.strip()
    tests = [sys.executable, "-m", "pytest", Path(__file__).with_name("ros_peer.py"), "--tb=short"]
    options = ["-p", "no:cacheprovider", "--basetemp", tmp_path / "peer"]
    done = subprocess.run(
        [*ISOLATED, "bash", "-c", ENTER, setup, *tests, *options],
        env=os.environ | {"PATH": f"{os.environ['PATH']}:/usr/sbin"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], "source its setup.bash"),
        (["--stamp"], "No such option or argument: --stamp"),
        (["--timeout", "0"], "--timeout must be from 0.2 to 60 s, not 0"),
        (["--timeout", "nan"], "not nan"),
        (["--grid-map", "a", "--cloud", "b"], "give --grid-map or --cloud"),
        (["--frame", ""], "cannot be empty"),
        (["--channel", "a/b"], "a channel's name"),
    ],
)
def test_what_is_refused_before_ros_starts(command, monkeypatch, options, words):
    monkeypatch.setitem(sys.modules, "rclpy", None)
    result = command("ros", "--channel", "none", *options)
    assert (result.code, result.out) == (2, "")
    assert words in result.err
