"""Commands inside the test's process, and real processes that are always cleared away."""

import contextlib
import json
import os
import secrets
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from loop_rig import eventually

import rtplan
from rtplan.cli.app import run
from rtplan.loop.frame import frame_path
from rtplan.loop.orders import socket_path
from rtplan.runtime import ChannelError, remove_channel


class Result(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


class Child:
    def __init__(self, arguments, folder, env):
        self._out, self._err = (folder / f"{secrets.token_hex(4)}.{end}" for end in ("out", "err"))
        with self._out.open("wb") as out, self._err.open("wb") as err:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "rtplan", *map(str, arguments)],
                stdout=out,
                stderr=err,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"} | env,
            )

    @property
    def said(self):
        return self._err.read_text()

    def wait_for(self, words):
        eventually(lambda: words in self.said or self.process.poll() is not None)
        assert words in self.said

    def end(self, number=None):
        if number is not None:
            self.process.send_signal(number)
        code = self.process.wait(120)
        assert "Traceback" not in self.said
        return Result(code, self._out.read_text(), self.said)


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("RTPLAN_TOKEN", raising=False)


@pytest.fixture
def command(capsys):
    return lambda *arguments: Result(run(list(map(str, arguments))), *capsys.readouterr())


@pytest.fixture
def channel():
    name = f"test-{os.getpid()}-{secrets.token_hex(4)}"
    yield name
    Path(socket_path(name)).unlink(missing_ok=True)
    frame_path(name).unlink(missing_ok=True)
    with contextlib.suppress(ChannelError):
        remove_channel(name)


@pytest.fixture
def spawn(tmp_path, channel):
    children = []

    def start(*arguments, **env):
        children.append(Child(arguments, tmp_path, env))
        return children[-1]

    yield start
    for child in children:
        child.process.kill()
        child.process.wait()


@pytest.fixture
def planner(spawn, channel):
    def start(scenario, *options):
        rtplan.save_scenario(scenario, "scenario.yaml")
        child = spawn("run", "scenario.yaml", "--channel", channel, *options)
        child.wait_for("planning on channel")
        return child

    return start


@pytest.fixture
def server(spawn):
    """Starts `rtplan serve` on a free port of loopback, and gives it and its address."""

    def start(*options, **env):
        child = spawn(
            "serve", "--bind", "127.0.0.1:0", "--contact-solver", "search", *options, **env
        )
        child.wait_for("choosing contacts on")
        return child, child.said.split()[-1]

    return start
