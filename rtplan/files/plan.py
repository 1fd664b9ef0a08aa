"""Plan files: .npz and .json hold the same entries, and .csv is an export."""

import json
import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter, ValidationError

from rtplan.errors import InputError
from rtplan.files.archive import read_archive
from rtplan.files.arrays import ARRAYS, arrays_of, contact_ids, trajectory_from
from rtplan.files.atomic import replacing
from rtplan.files.json_reader import parse_json
from rtplan.files.layout import as_json, to_plain
from rtplan.files.limits import MAX_JSON_PLAN_BYTES, MAX_PLAN_BYTES, megabytes
from rtplan.files.reading import ZIP_MARK, decode, naming, read_bytes
from rtplan.files.table import write_table
from rtplan.model.complaints import to_input_error, unknown
from rtplan.model.contact import Contact
from rtplan.model.report import Report
from rtplan.model.scenario import Scenario
from rtplan.model.spelling import shown
from rtplan.model.trajectory import Trajectory
from rtplan.model.versions import PLAN_FORMAT, version_complaint

PLAN_SUFFIXES = (".npz", ".json", ".csv")

# In .npz, each of these is JSON text.
_RECORDS = ("scenario", "contacts", "report")
_SAME_POSE = 1e-6
# What is easily taken for a plan: an array that only a log has, and how a recording begins.
LOG_MARK, RECORDING_MARK = "planned_com", b"\x89MCAP"
_WHAT_OPENS_RUNS = "`rtplan view` and `rtplan plot` open it"


def plan_suffix(path: str | os.PathLike[str]) -> str:
    """The suffix that chooses the format. Any other than `PLAN_SUFFIXES` is an `InputError`."""
    suffix = Path(path).suffix.lower()
    if suffix not in PLAN_SUFFIXES:
        raise InputError("a plan's file name must end in .npz, .json or .csv", file=os.fspath(path))
    return suffix


def write_plan(
    path: str | os.PathLike[str],
    trajectory: Trajectory,
    scenario: Scenario,
    contacts: Sequence[Contact],
    report: Report,
) -> None:
    suffix = plan_suffix(path)
    arrays = arrays_of(trajectory) | {"contact_id": contact_ids(trajectory, contacts)}
    head: dict[str, Any] = {"format": PLAN_FORMAT, "method": report.method}
    records = {
        "scenario": to_plain(scenario),
        "contacts": [{"id": index} | to_plain(contact) for index, contact in enumerate(contacts)],
        "report": to_plain(report),
    }
    with replacing(path) as file:
        if suffix == ".csv":
            write_table(file, arrays)
        elif suffix == ".json":
            lists = {name: array.tolist() for name, array in arrays.items()}
            if file.write(as_json(head | records | lists).encode()) > MAX_JSON_PLAN_BYTES:
                cause = f"JSON over {megabytes(MAX_JSON_PLAN_BYTES)} cannot be read back; use .npz"
                raise InputError(f"cannot write: {cause}", file=os.fspath(path))
        else:
            texts = {name: json.dumps(record) for name, record in records.items()}
            entries: dict[str, Any] = head | arrays | texts
            np.savez_compressed(file, **entries)


def read_trajectory(path: str | os.PathLike[str]) -> tuple[Trajectory, str | None]:
    """The arrays of any tool's plan, unverified, and its method if it records one."""
    with naming(os.fspath(path)):
        stored = _read_entries(path, ("format", "method", *ARRAYS))
        method = _scalar(stored.get("method"))
        if method is not None and not isinstance(method, str):
            raise InputError(f"must be text, not {shown(method)}", key=["method"])
        return trajectory_from(stored), method


def read_plan(
    path: str | os.PathLike[str],
) -> tuple[Trajectory, Scenario, tuple[Contact, ...], Report]:
    """What `write_plan` wrote, unverified."""
    with naming(os.fspath(path)):
        stored = _read_entries(path, ("format", *_RECORDS, *ARRAYS))
        trajectory = trajectory_from(stored)
        with within("scenario"):
            scenario = Scenario(**mapping_of(record_of(stored, "scenario")))
        with within("contacts"):
            contacts = _contacts(record_of(stored, "contacts"))
        with within("report"):
            report = _report(mapping_of(record_of(stored, "report")))
        return trajectory, scenario, contacts, report


def check_contacts(trajectory: Trajectory, contacts: Sequence[Contact]) -> None:
    """The list of contacts says what the arrays say, which is what verification judges."""
    for index, contact in enumerate(contacts):
        if contact.effector not in trajectory.effectors:
            cause = unknown("effector", contact.effector, trajectory.effectors)
            raise InputError(cause, key=["contacts", index, "effector"])
    ids, active = contact_ids(trajectory, contacts), trajectory.active
    if not np.array_equal(ids >= 0, active):
        raise InputError("their times differ from the array `active`", key=["contacts"])
    for name in ("position", "rotation") if contacts else ():
        listed = np.array([getattr(contact, name) for contact in contacts])[ids[active]]
        differs = np.abs(listed - getattr(trajectory, name)[active]) > _SAME_POSE
        if differs.any():
            index = int(ids[active][np.nonzero(differs)[0][0]])
            raise InputError(f"differs from the array `{name}`", key=["contacts", index])


def _read_entries(path: str | os.PathLike[str], wanted: Sequence[str]) -> Mapping[str, Any]:
    suffix = Path(path).suffix.lower()
    limit = MAX_PLAN_BYTES if suffix == ".npz" else MAX_JSON_PLAN_BYTES
    content = read_bytes(os.fspath(path), limit)
    if content.startswith(ZIP_MARK) or suffix == ".npz":
        head = read_archive(content, ["format", LOG_MARK, "joint_pos", "qpos"])
        if LOG_MARK in head:
            raise InputError(f"holds a simulation's log, not a plan; {_WHAT_OPENS_RUNS}")
        if head.keys() & {"joint_pos", "qpos"}:
            raise InputError("holds a motion, not a plan; give the plan that it was made from")
        _check_format(head)
        return read_archive(content, wanted)
    if content.startswith(RECORDING_MARK):
        raise InputError(f"holds a recording, not a plan; {_WHAT_OPENS_RUNS}")
    if suffix == ".csv":
        raise InputError("CSV is only an export; read the plan from its .npz or .json")
    if suffix != ".json" and not content.lstrip().startswith(b"{"):
        how = f"; `rtplan plan {os.fspath(path)} -o plan.npz` makes one"
        is_scenario = suffix in (".yaml", ".yml")
        raise InputError(f"is not a plan: those are .npz or .json files{how * is_scenario}")
    stored = mapping_of(parse_json(decode(content), object_pairs_hook=_without_repeats))
    if "robot" in stored and "time" not in stored:
        raise InputError("holds a scenario, not a plan")
    _check_format(stored)
    return stored


def _check_format(stored: Mapping[str, Any]) -> None:
    if "format" not in stored:
        raise InputError(f"is missing; every plan states it, as {PLAN_FORMAT}", key=["format"])
    if complaint := version_complaint("plan", _scalar(stored["format"]), PLAN_FORMAT):
        raise InputError(complaint, key=["format"])


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"repeated key {shown(repeated)}")
    return mapping


def _scalar(value: Any) -> Any:
    return value.item() if isinstance(value, np.ndarray) and value.ndim == 0 else value


def record_of(stored: Mapping[str, Any], name: str) -> Any:
    if name not in stored:
        raise InputError(
            "is missing, so this plan cannot stand alone; `rtplan verify SCENARIO PLAN` "
            "can still check it"
        )
    value = _scalar(stored[name])
    try:
        return parse_json(value) if isinstance(value, str) else value
    except InputError as error:
        raise InputError(error.cause) from None


def mapping_of(value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"must hold a JSON object, not {shown(value)}")
    return value


def _contacts(entries: Any) -> tuple[Contact, ...]:
    if not isinstance(entries, list):
        raise InputError(f"must be a list, not {shown(entries)}")
    contacts = []
    for index, entry in enumerate(entries):
        with within(index):
            fields = dict(mapping_of(entry))
            if fields.pop("id", index) != index:
                raise InputError(f"must be {index}, its place in the list", key=["id"])
            contacts.append(Contact(**fields))
    return tuple(contacts)


def _report(fields: dict[str, Any]) -> Report:
    """Fields that this version does not know are skipped, and missing ones take their defaults."""
    try:
        return TypeAdapter(Report).validate_python(fields)
    except ValidationError as error:
        raise to_input_error(error, Report) from None


@contextmanager
def within(part: str | int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.key = (part, *error.key)
        raise
