"""Child processes import the installed packages, whatever lies in the working folder."""

import os
import subprocess

import pytest

from rtplan.children import module_command


@pytest.mark.parametrize("safe_path", ["", "1"])
def test_the_working_folder_hides_no_module(tmp_path, safe_path):
    for name in ("rtplan", "runpy", "typer"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('hidden')")
    done = subprocess.run(
        module_command("rtplan", "--version"),
        cwd=tmp_path,
        env=os.environ | {"PYTHONSAFEPATH": safe_path},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr, done.stdout.split()[0]) == (0, "", "rtplan")
