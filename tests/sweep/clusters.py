"""A real Dask cluster, on loopback."""

import contextlib
import json
import os
import subprocess
import sys
import time

import pytest

PATIENCE = 180


@contextlib.contextmanager
def dask_program(name, *arguments, folder):
    """Everything that it listens on, its HTTP server included, is on loopback."""
    loopback = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    command = [sys.executable, "-m", f"distributed.cli.dask_{name}", *loopback, *arguments]
    command += ["--scheduler-file", "scheduler.json"]
    environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(folder)}
    with subprocess.Popen(command, cwd=folder, env=environment) as process:
        try:
            yield process
        finally:
            process.kill()


def address_in(folder):
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        with contextlib.suppress(OSError, ValueError):
            return json.loads((folder / "scheduler.json").read_text())["address"]
        time.sleep(0.05)
    pytest.fail("the scheduler did not start")
