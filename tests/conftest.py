import pytest

from rtplan.cli.app import run


@pytest.fixture
def rtplan_cli(capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder, and returns its exit code, stdout and stderr."""
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: (run(arguments), *capsys.readouterr())
