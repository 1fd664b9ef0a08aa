"""Refuses a bad output path before any work is spent on what goes there."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from rtplan.errors import InputError
from rtplan.files.atomic import check_writable
from rtplan.files.document import read_document
from rtplan.files.plan import plan_suffix
from rtplan.files.scenario import scenario_suffix, terrain_path
from rtplan.model.versions import SCENARIO_FORMAT
from rtplan.viz import check_plottable


def check_plan_file(path: str, inputs: Iterable[str]) -> None:
    _check_apart(path, inputs)
    plan_suffix(path)
    check_writable(path)


def check_scenario_file(path: str, inputs: Iterable[str]) -> None:
    _check_apart(path, inputs)
    scenario_suffix(path)
    check_writable(path)


def check_picture(path: str, inputs: Iterable[str]) -> None:
    _check_apart(path, inputs)
    check_plottable(path)


def check_output(path: str, suffixes: tuple[str, ...], inputs: Iterable[str]) -> None:
    _check_apart(path, inputs)
    if Path(path).suffix.lower() not in suffixes:
        raise InputError(f"the name must end in {' or '.join(suffixes)}", file=path)
    check_writable(path)


def check_trace(path: str, inputs: Iterable[str]) -> None:
    _check_apart(path, inputs)
    check_writable(path)


def scenario_files(source: str) -> Iterator[str]:
    """A scenario's file, its robot's and its terrain's. Lazy, since those take another reading."""
    if os.path.isfile(source):  # noqa: PTH113
        yield source
        document = read_document(source, "scenario", SCENARIO_FORMAT)
        if terrain := terrain_path(document):
            yield terrain
        if isinstance(robot := document.fields.get("robot"), str):
            yield os.fspath(Path(source).parent / os.path.expanduser(robot))  # noqa: PTH111


def _check_apart(output: str, inputs: Iterable[str]) -> None:
    # Unlike Path's, this answers False for a name that is too long or out of reach.
    exists = os.path.exists
    if not exists(output):
        return
    for name in inputs:
        if exists(name) and Path(output).samefile(name):
            cause = f"cannot write: it would overwrite the input {name}; choose another name"
            raise InputError(cause, file=output)
