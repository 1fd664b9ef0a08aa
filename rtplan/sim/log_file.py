"""A simulation's log on disk. docs/formats.md describes each version."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtplan.errors import InputError
from rtplan.files.archive import read_archive
from rtplan.files.atomic import replacing
from rtplan.files.layout import to_plain
from rtplan.files.limits import MAX_LOG_BYTES
from rtplan.files.plan import mapping_of, record_of, within
from rtplan.files.reading import naming, read_bytes
from rtplan.model.limits import MAX_EFFECTORS
from rtplan.model.scenario import Scenario
from rtplan.model.versions import LOG_FORMAT, version_complaint
from rtplan.sim.events import Event

Shapes = dict[str, tuple[str | int, ...]]

# For T ticks, E effectors and J joints. A letter takes its size from the first array that has it.
FIRST_COLUMNS: Shapes = {
    "time": ("T",),
    "qpos": ("T", "Q"),
    "com": ("T", 3),
    "planned_com": ("T", 3),
    "status": ("T",),
    "plan_id": ("T",),
}
_FIRST_OF_MUJOCO: Shapes = {"torque": ("T", "J"), "force": ("T", "E", 3)}
MEASURED_AND_PLANNED: Shapes = {
    "linear_momentum": ("T", 3),
    "angular_momentum": ("T", 3),
    "active": ("T", "E"),
    "position": ("T", "E", 3),
    "quaternion": ("T", "E", 4),
}
_SECOND: Shapes = {
    "effectors": ("E",),
    "reason": ("T",),
    "torso_quaternion": ("T", 4),
    **MEASURED_AND_PLANNED,
    **dict.fromkeys(("force", "moment", "normal"), ("T", "E", 3)),
    "friction": ("T", "E"),
    **{f"planned_{name}": shape for name, shape in MEASURED_AND_PLANNED.items()},
    **dict.fromkeys(("planned_force", "planned_moment"), ("T", "E", 3)),
    "planned_heading": ("T",),
    "planned_tilt": ("T", 2),
}
_SECOND_OF_MUJOCO: Shapes = {
    "model": (),
    "joints": ("J",),
    "joint_ranges": ("J", 2),
    "torque_limits": ("J", 2),
    "speed_limits": ("J",),
    "joint_speed": ("T", "J"),
}
_TEXTS = ("effectors", "joints", "model")


@dataclass(frozen=True, eq=False)
class StoredLog:
    arrays: Mapping[str, NDArray[Any]]
    scenario: Scenario | None = None
    """Format 1 has neither this nor events."""
    events: Sequence[Event] = ()


def write_log(path: str | os.PathLike[str], log: StoredLog) -> None:
    texts = {name: json.dumps(to_plain(getattr(log, name))) for name in ("scenario", "events")}
    entries: dict[str, Any] = {"format": LOG_FORMAT, **texts, **log.arrays}
    with replacing(path) as file:
        np.savez(file, **entries)


def read_log(path: str) -> StoredLog:
    with naming(path):
        content = read_bytes(path, MAX_LOG_BYTES)
        stated = read_archive(content, ["format"], MAX_LOG_BYTES)
        version = stated["format"].tolist() if stated else None
        if complaint := version_complaint("log", version, LOG_FORMAT):
            raise InputError(complaint, key=["format"])
        names = [
            *FIRST_COLUMNS,
            *_FIRST_OF_MUJOCO,
            *_SECOND,
            *_SECOND_OF_MUJOCO,
            "scenario",
            "events",
        ]
        stored = read_archive(content, names, MAX_LOG_BYTES)
        shapes = FIRST_COLUMNS | (_FIRST_OF_MUJOCO if "torque" in stored else {})
        if version == 1:
            return StoredLog(_checked(stored, shapes))
        shapes |= _SECOND | (_SECOND_OF_MUJOCO if "torque" in stored else {})
        arrays = _checked(stored, shapes)
        _require(stored, ("scenario", "events"))
        with within("scenario"):
            scenario = Scenario(**mapping_of(record_of(stored, "scenario")))
        if arrays["effectors"].tolist() != list(scenario.robot.effectors):
            raise InputError("are not those of the log's scenario", key=["effectors"])
        with within("events"):
            if not isinstance(entries := record_of(stored, "events"), list):
                raise InputError("must be a list")
            return StoredLog(arrays, scenario, [Event(**mapping_of(each)) for each in entries])


def _require(stored: Mapping[str, object], names: Sequence[str]) -> None:
    for name in names:
        if name not in stored:
            raise InputError("is missing; every log of this format holds it", key=[name])


def _checked(stored: Mapping[str, NDArray[Any]], shapes: Shapes) -> dict[str, NDArray[Any]]:
    if "time" in stored and not stored["time"].size:
        raise InputError("holds no tick: the run ended before any plan started")
    _require(stored, list(shapes))
    sizes: dict[str | int, int] = {}
    for name, shape in shapes.items():
        array = stored[name]
        if array.dtype.kind not in ("U" if name in _TEXTS else "fiub"):
            wanted = "text" if name in _TEXTS else "numbers"
            raise InputError(f"must hold {wanted}, not {array.dtype.name}", key=[name])
        for axis, size in zip(shape, array.shape, strict=False):
            sizes.setdefault(axis, size if isinstance(axis, str) else axis)
        if array.shape != (expected := tuple(sizes.get(axis, axis) for axis in shape)):
            raise InputError(f"has shape {array.shape}, not {expected}", key=[name])
    time, width = stored["time"].astype(float), sizes["Q"]
    if not (time[0] >= 0 and (np.diff(time) > 0).all() and np.isfinite(time[-1])):
        raise InputError("must rise from tick to tick", key=["time"])
    limbs = sizes.get("E", (width - 4) // 3)
    if not 1 <= limbs <= MAX_EFFECTORS or width != (
        7 + sizes["J"] if "J" in sizes else 4 + 3 * limbs
    ):
        raise InputError(f"has {width} columns, which do not fit the robot", key=["qpos"])
    return {name: stored[name] for name in shapes}
