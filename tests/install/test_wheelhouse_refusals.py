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


@pytest.fixture
def installer(tmp_path):
    """Of a wheelhouse that fits, but whose wheel of pip is empty."""
    wheelhouse = tmp_path / "robot" / "wheelhouse"
    wheelhouse.mkdir(parents=True)
    (wheelhouse / "target.json").write_text(json.dumps(HERE))
    (wheelhouse / "pip-1.whl").touch()
    return shutil.copy(DEPLOY / "install.py", wheelhouse)


@pytest.mark.parametrize(
    ("name", "words"), [("mine", "holds 'mine'"), ("pyvenv.cfg", "not an environment of Python")]
)
def test_nothing_is_installed_among_other_files(tmp_path, installer, name, words):
    folder = tmp_path / "other"
    folder.mkdir()
    (folder / name).write_text("mine")
    assert words in refusal(sys.executable, installer, folder)
    assert {file.name: file.read_text() for file in folder.iterdir()} == {name: "mine"}


def test_an_environment_may_hold_its_wheelhouse_and_keeps_its_settings(tmp_path, installer):
    def reaches_pip():
        done = subprocess.run([sys.executable, installer, tmp_path / "robot"], capture_output=True)
        return b"Is the copy of the wheelhouse whole?" in done.stderr

    assert reaches_pip()
    settings = tmp_path / "robot" / "pyvenv.cfg"
    settings.write_text(settings.read_text().replace("packages = false", "packages = true"))
    assert reaches_pip()
    assert "packages = true" in settings.read_text()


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
