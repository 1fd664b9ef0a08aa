"""One run, in a process of its own. Jobs and answers are JSON text, here and on a cluster."""

import base64
import json
import subprocess
import tempfile
import threading
import time
from collections.abc import Mapping, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

from rtplan.children import module_command

_POLL = 0.2
_GRACE = 5.0


def job_text(
    arguments: tuple[str, ...],
    duration: float,
    timeout: float,
    planning: tuple[str, ...] = (),
    inputs: Mapping[str, str] | None = None,
    outputs: Sequence[str] = (),
) -> str:
    """`inputs` are the texts of files that it starts with, and `outputs` the files to send back."""
    job = {"planning": planning, "arguments": arguments, "duration": duration, "timeout": timeout}
    files = {"inputs": inputs or {}, "outputs": outputs}
    return json.dumps({"version": metadata.version("rtplan"), **job, **files})


def trouble_text(trouble: str) -> str:
    return json.dumps({"trouble": trouble})


def run_job(text: str, stop: threading.Event | None = None) -> str:
    """Answers with `code`, `seconds` and the command's `output`, or else with `trouble`.

    If the job's `planning` fails, those are its own, and the answer says that it `refused`.
    If the job succeeds, `files` has each of its `outputs` in Base64.
    """
    job, version = json.loads(text), metadata.version("rtplan")
    if job["version"] != version:
        return trouble_text(f"the worker has rtplan {version}, not {job['version']}")
    began = time.monotonic()
    # In an empty folder no file hides an example.
    with tempfile.TemporaryDirectory() as folder:
        for name in (*job["inputs"], *job["outputs"]):
            Path(folder, name).parent.mkdir(exist_ok=True)
        for name, content in job["inputs"].items():
            Path(folder, name).write_text(content, encoding="utf-8")
        for arguments in filter(None, (job.get("planning"), job["arguments"])):
            if (ended := _run(arguments, folder, began + job["timeout"], stop)) is None:
                return trouble_text(f"stopped after its timeout of {job['timeout']:g} s")
            code, out, err = ended
            if code:
                break
        made = {} if code else {name: Path(folder, name).read_bytes() for name in job["outputs"]}
    if (output := _object_in(out)) is None:
        last_words = "".join(f": {line}" for line in err.strip().splitlines()[-1:])
        return trouble_text(f"crashed with exit code {code}{last_words}")
    # A simulation that a signal ends still reports, and may even be standing.
    if output.get("fell") is False and output["time"] < job["duration"] - 1e-6:
        return trouble_text(f"was stopped at {output['time']:.2f} s of {job['duration']:g} s")
    answer = {"code": code, "seconds": time.monotonic() - began, "output": output}
    if made:
        answer["files"] = {name: base64.b64encode(each).decode() for name, each in made.items()}
    return json.dumps(answer | ({} if arguments is job["arguments"] else {"refused": True}))


def _run(
    arguments: list[str], folder: str, deadline: float, stop: threading.Event | None
) -> tuple[int, str, str] | None:
    """The exit code and what it printed; or None, if it had to be stopped."""
    with subprocess.Popen(
        module_command("rtplan", *arguments, "--json"),
        cwd=folder,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        errors="replace",
        start_new_session=True,  # so that Ctrl-C comes only from here
    ) as process:
        while True:
            try:
                left = max(deadline - time.monotonic(), 0.0)
                out, err = process.communicate(timeout=min(_POLL, left))
            except subprocess.TimeoutExpired:
                if (stop and stop.is_set()) or time.monotonic() > deadline:
                    _end(process)
                    return None
            else:
                return process.returncode, out, err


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
