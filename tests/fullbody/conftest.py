import json

import pytest

from rtplan.cli.app import run


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def sim(capsys):
    """Runs `rtplan sim --json`, and gives what it printed, with its exit code as `code`."""

    def simulate(*arguments):
        code = run(["sim", *map(str, arguments), "--json"])
        return json.loads(capsys.readouterr().out) | {"code": code}

    return simulate
