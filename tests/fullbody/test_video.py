"""`--video`, in a process of its own with no screen."""

import os
import subprocess
import sys
from pathlib import Path

import av
import numpy as np
import pytest
from rig import standing, toy
from toy_models import mjcf

import rtplan


def film(name, **variables):
    red = mjcf(foot='type="box" size="0.1 0.05 0.02"').replace(
        "<freejoint/>", '<freejoint/><geom size="0.15" rgba="1 0 0 1"/>'
    )
    robot = toy(Path("toy.xml").absolute(), red)
    rtplan.save_scenario(standing(robot, goal={"com": (0, 0, 0.65)}, duration=1), "squat.yaml")
    environment = {key: value for key, value in os.environ.items() if "DISPLAY" not in key}
    command = [sys.executable, "-m", "rtplan", "sim", "squat.yaml", "--duration=1", "--video", name]
    return subprocess.run(command, env=environment | variables, capture_output=True, text=True)


def height_of_the_trunk(picture):
    rows = np.nonzero((picture[..., 0] > 100) & (picture[..., 1:].max(axis=2) < 60))[0]
    return 1 - rows.mean() / len(picture)


@pytest.mark.parametrize(("name", "count"), [("squat.mp4", 25), ("squat.gif", 10)])
def test_the_video_shows_the_robot_squatting(name, count):
    done = film(name)
    assert (done.returncode, done.stderr) == (0, "")
    with av.open(name) as video:
        frames = [frame.to_ndarray(format="rgb24") for frame in video.decode(video=0)]
    assert len(frames) == count
    first, last = height_of_the_trunk(frames[0]), height_of_the_trunk(frames[-1])
    assert 0.4 < last < first - 0.03


def test_without_opengl_it_says_what_to_install():
    done = film("squat.gif", __EGL_VENDOR_LIBRARY_DIRS="nowhere")
    assert done.returncode == 2
    assert "apt install" in done.stderr
    assert "Traceback" not in done.stderr
    assert not Path("squat.gif").exists()
