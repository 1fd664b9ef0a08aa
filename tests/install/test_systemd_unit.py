"""The unit that is shipped for the robot."""

import configparser
import shlex
import subprocess
import sys
from pathlib import Path

import typer

from rtplan.cli.commands import app

TEXT = (Path(__file__).parents[2] / "deploy/rtplan.service").read_text()
UNIT = configparser.ConfigParser()
UNIT.read_string(TEXT.replace("\\\n", " "))


def test_systemd_has_no_complaint(tmp_path):
    # It wants the program to exist, and only warns of a key that it does not know.
    unit = tmp_path / "rtplan.service"
    unit.write_text(TEXT.replace("/opt/rtplan/bin/rtplan", sys.executable))
    checked = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert (checked.returncode, "rtplan" in checked.stderr) == (0, False), checked.stderr


def test_the_restarts_never_end():
    assert (UNIT["Service"]["Restart"], UNIT["Unit"]["StartLimitIntervalSec"]) == ("always", "0")


def test_its_command_parses_stands_still_and_bounds_its_recordings():
    _, name, *arguments = shlex.split(UNIT["Service"]["ExecStart"])
    options = typer.main.get_command(app).commands[name].make_context(name, arguments).params
    assert (options["start"], options["record_limit"] > 0) == (False, True)
