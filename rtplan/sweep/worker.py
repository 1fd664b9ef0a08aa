"""One run, in a process of its own. Jobs and answers are JSON text, here and on a cluster."""

import json
import subprocess
import sys
import tempfile
import threading
import time
from importlib import metadata
from typing import Any

_POLL = 0.2
_GRACE = 5.0


def job_text(arguments: tuple[str, ...], duration: float, timeout: float) -> str:
    job = {"arguments": arguments, "duration": duration, "timeout": timeout}
    return json.dumps({"version": metadata.version("rtplan"), **job})


def trouble_text(trouble: str) -> str:
    return json.dumps({"trouble": trouble})


def run_job(text: str, stop: threading.Event | None = None) -> str:
    """Answers with `code`, `seconds` and the command's `output`, or else with `trouble`."""
    job, version = json.loads(text), metadata.version("rtplan")
    if job["version"] != version:
        return trouble_text(f"the worker has rtplan {version}, not {job['version']}")
    began = time.monotonic()
    # In an empty folder no file hides an example. In its own session, Ctrl-C comes only from here.
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(
            [sys.executable, "-P", "-m", "rtplan", *job["arguments"], "--json"],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            errors="replace",
            start_new_session=True,
        ) as process,
    ):
        while True:
            try:
                out, err = process.communicate(timeout=min(_POLL, job["timeout"]))
                break
            except subprocess.TimeoutExpired:
                if (stop and stop.is_set()) or time.monotonic() - began > job["timeout"]:
                    _end(process)
                    return trouble_text(f"stopped after its timeout of {job['timeout']:g} s")
    if (output := _object_in(out)) is None:
        last_words = "".join(f": {line}" for line in err.strip().splitlines()[-1:])
        return trouble_text(f"crashed with exit code {process.returncode}{last_words}")
    # A simulation that a signal ends still reports, and may even be standing.
    if output.get("fell") is False and output["time"] < job["duration"] - 1e-6:
        return trouble_text(f"was stopped at {output['time']:.2f} s of {job['duration']:g} s")
    seconds = time.monotonic() - began
    return json.dumps({"code": process.returncode, "seconds": seconds, "output": output})


def _end(process: subprocess.Popen[str]) -> None:
    """Gently first, so that it removes its channel."""
    process.terminate()
    try:
        process.communicate(timeout=_GRACE)
    except subprocess.TimeoutExpired:
        process.kill()


def _object_in(text: str) -> dict[str, Any] | None:
    try:
        value = json.loads(text)
    except ValueError:
        return None
    return value if isinstance(value, dict) else None
