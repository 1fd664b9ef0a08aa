"""A data set's folder: the files that workers send back, and their index."""

import base64
import csv
import hashlib
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from rtplan.files.atomic import replacing
from rtplan.files.table import as_text_cell
from rtplan.sweep.takes import Take
from rtplan.sweep.worker import job_text
from rtplan.text import printable

Verdict = Literal["pass", "refused", "error"]
_MADE = ("motion", "mesh", "plan")


@dataclass(frozen=True)
class Entry:
    take: Take
    verdict: Verdict
    reason: str
    """Why there is no motion; or else the motion's warnings."""
    output: Mapping[str, Any]
    """What `rtplan export --json` printed, if it passed."""


def entry_of(take: Take, answer: Mapping[str, Any]) -> Entry:
    verdict, reason = _judge(answer)
    return Entry(take, verdict, reason, answer["output"] if verdict == "pass" else {})


def _judge(answer: Mapping[str, Any]) -> tuple[Verdict, str]:
    match answer:
        case {"code": 0, "output": {"warnings": [*warnings]}, "files": dict()}:
            return "pass", "; ".join(warnings)
        case {"code": 1, "output": {"faults": [*faults]}}:
            return "refused", "; ".join(faults)
        case {"output": {"error": {"kind": kind, "message": str(message)}}}:
            return "refused" if kind == "planning" else "error", " ".join(message.split())
    return "error", answer.get("trouble", "gave no outcome")


class Collection:
    def __init__(self, folder: Path, timeout: float) -> None:
        self._folder, self._timeout = folder, timeout

    def is_final(self, answer: Mapping[str, Any]) -> bool:
        """Running it again would give nothing new: its files are still the ones that it made."""
        return _judge(answer)[0] != "error" and all(
            (path := self._folder / name).is_file() and _digest(path.read_bytes()) == digest
            for name, digest in answer.get("files", {}).items()
        )

    def job_of(self, take: Take) -> str:
        inputs = {take.files["scenario"]: take.scenario}
        outputs = [take.files[kind] for kind in _MADE]
        return job_text(take.arguments, 0.0, self._timeout, take.planning, inputs, outputs)

    def receive(self, take: Take, answer: dict[str, Any]) -> None:
        """Writes the answer's files, and leaves their digests in their place."""
        files = answer.get("files", {})
        for name in (take.files[kind] for kind in _MADE):
            (path := self._folder / name).parent.mkdir(exist_ok=True)
            if name in files:
                with replacing(path) as file:
                    file.write(content := base64.b64decode(files[name]))
                files[name] = _digest(content)

    def settle(self, entry: Entry) -> None:
        """Writes its scenario. An earlier sweep's motion must not pass for one that failed now."""
        (path := self._folder / entry.take.files["scenario"]).parent.mkdir(exist_ok=True)
        with replacing(path) as file:
            file.write(entry.take.scenario.encode())
        for kind in () if entry.verdict == "pass" else _MADE:
            (self._folder / entry.take.files[kind]).unlink(missing_ok=True)


def index_of(entries: Sequence[Entry]) -> bytes:
    text, figures = io.StringIO(), ("speed", "fps", "frames", "slide")
    writer = csv.writer(text)
    conditions = "name", "terrain", "asked_speed", "seed", "verdict"
    writer.writerow((*conditions, *_MADE, *figures, "reason", "command"))
    for entry in entries:
        take = entry.take
        writer.writerow(
            (
                *(take.name, take.terrain, take.speed, take.seed, entry.verdict),
                *(take.files[kind] if entry.verdict == "pass" else None for kind in _MADE),
                *(entry.output.get(name) for name in figures),
                *(as_text_cell(printable(entry.reason)), take.command),
            )
        )
    return text.getvalue().encode()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
