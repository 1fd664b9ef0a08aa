import signal

import pytest

from rtplan.cli.app import run

# A shell starts a background job with Ctrl-C ignored, and the processes that tests interrupt would
# inherit that.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def rtplan_cli(capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder, and returns its exit code, stdout and stderr."""
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: (run(arguments), *capsys.readouterr())
