"""The output folder. Only the files of an earlier report are ever replaced."""

import json
import os
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from rtplan.errors import InputError
from rtplan.files.atomic import check_writable, replacing
from rtplan.files.json_reader import parse_json
from rtplan.files.reading import decode, read_bytes
from rtplan.model.versions import version_complaint

RESULTS_FORMAT = 1
REPORT, RESULTS = "report.html", "results.json"
_KIND = "rtplan paper"
_LARGEST_RESULTS = 10_000_000

Writer = Callable[[Path], None]


def claim(folder: str) -> None:
    """Makes the folder, or raises `InputError` if a report cannot go there."""
    if not folder or "\0" in folder:
        raise InputError(f"cannot write: {folder!r} is not a folder's name")
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
        present = sorted(entry.name for entry in Path(folder).iterdir())
    except FileExistsError:
        raise InputError("cannot write: it is a file, not a folder", file=folder) from None
    except OSError as error:
        raise InputError(f"cannot write: {str(error.strerror).lower()}", file=folder) from None
    earlier = _earlier_files(Path(folder))
    if others := [name for name in present if name not in earlier]:
        cause = f"holds {others[0]!r}, which is no part of a report; name a new or empty folder"
        raise InputError(cause, file=folder)
    for name in {*present, RESULTS}:
        check_writable(Path(folder, name))


def fill(folder: str, numbers: Mapping[str, object], files: Mapping[str, Writer]) -> None:
    """The list of files goes first, so that a folder left half filled is still known as ours."""
    for name in _earlier_files(Path(folder)) - {RESULTS}:
        Path(folder, name).unlink()
    stored = {"format": RESULTS_FORMAT, "kind": _KIND, **numbers, "files": list(files)}
    writing(f"{json.dumps(stored, indent=2)}\n".encode())(Path(folder, RESULTS))
    for name, write in files.items():
        write(Path(folder, name))


def writing(content: bytes) -> Writer:
    return partial(_write, content)


def _write(content: bytes, path: Path) -> None:
    with replacing(path) as file:
        file.write(content)


def _earlier_files(folder: Path) -> set[str]:
    """Those in the folder that its results list, and the results themselves."""
    path = os.fspath(folder / RESULTS)
    try:
        stored = parse_json(decode(read_bytes(path, _LARGEST_RESULTS)))
    except InputError:
        return set()
    if not isinstance(stored, dict) or stored.get("kind") != _KIND:
        return set()
    if complaint := version_complaint("results", stored.get("format"), RESULTS_FORMAT):
        raise InputError(complaint, key=["format"], file=path)
    listed = files if isinstance(files := stored.get("files"), list) else []
    return {RESULTS, *(entry.name for entry in folder.iterdir() if entry.name in listed)}
