"""What deploy/ refuses. .ci/install-check builds a real wheelhouse, and installs from it."""

import json
import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

DEPLOY = Path(__file__).parents[2] / "deploy"
HERE = {
    "requirement": "rtplan",
    "machine": platform.machine(),
    "python": ".".join(platform.python_version_tuple()[:2]),
    "glibc": platform.libc_ver()[1],
}


def refusal(*command, **variables):
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | variables)
    assert (done.returncode != 0, done.stderr.count("\n")) == (True, 1), done.stderr
    return done.stderr


@pytest.mark.parametrize(
    ("target", "words"),
    [
        (HERE | {"machine": "riscv64"}, "is for riscv64"),
        (HERE | {"python": "3.99"}, "is for Python 3.99"),
        (HERE | {"glibc": "2.100"}, "needs glibc 2.100"),
        (HERE | {"glibc": "2.9"}, "no wheel of pip"),
        (None, "not a whole wheelhouse"),
    ],
)
def test_a_wheelhouse_that_does_not_fit_installs_nothing(tmp_path, target, words):
    if target:
        (tmp_path / "target.json").write_text(json.dumps(target))
    installer = shutil.copy(DEPLOY / "install.py", tmp_path)
    assert words in refusal(sys.executable, installer, tmp_path / "venv")
    assert not (tmp_path / "venv").exists()


@pytest.mark.parametrize(
    ("variables", "words"), [({"EXTRAS": "plot,plots"}, "'plots'"), ({"ARCH": "arm"}, "not arm")]
)
def test_a_wrong_option_builds_nothing(tmp_path, variables, words):
    command = "bash", DEPLOY / "wheelhouse", tmp_path / "new"
    assert words in refusal(*command, PYTHON=sys.executable, **variables)
    assert not (tmp_path / "new").exists()


def test_a_folder_of_other_files_is_not_replaced(tmp_path):
    (tmp_path / "mine").touch()
    assert "is not a wheelhouse" in refusal("bash", DEPLOY / "wheelhouse", tmp_path)
    assert (tmp_path / "mine").exists()
