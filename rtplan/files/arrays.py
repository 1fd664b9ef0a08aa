"""The one table of a plan's arrays, and the checks of stored arrays against it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import TypeAdapter, ValidationError

from rtplan.errors import InputError
from rtplan.model.complaints import to_input_error
from rtplan.model.contact import Contact
from rtplan.model.knots import intervals_between
from rtplan.model.limits import MAX_EFFECTORS, MAX_STEPS
from rtplan.model.trajectory import Trajectory
from rtplan.model.values import Name

KNOTS, STEPS, EFFECTORS = "N+1", "N", "E"


@dataclass(frozen=True)
class Layout:
    shape: tuple[str | int, ...]
    """A name other than the three above takes its size from the first array that has it."""
    holds: type = float
    required: bool = True
    """If not, `Trajectory` has a default for it, and None is not stored."""
    words: tuple[tuple[str, ...], ...] = ()
    """What ends the names of its columns in a CSV, by axis. Default: x, y and z."""


_DERIVATIVES = ("", "_rate", "_acceleration")

# Every field of Trajectory. All three file formats follow this table.
ARRAYS = {
    "time": Layout((KNOTS,)),
    "com": Layout((KNOTS, 3)),
    "linear_momentum": Layout((KNOTS, 3)),
    "angular_momentum": Layout((KNOTS, 3)),
    "heading": Layout((KNOTS,)),
    "effectors": Layout((EFFECTORS,), str),
    "active": Layout((STEPS, EFFECTORS), bool),
    "position": Layout((STEPS, EFFECTORS, 3)),
    "rotation": Layout((STEPS, EFFECTORS, 3, 3)),
    "force": Layout((STEPS, EFFECTORS, 3)),
    "cop": Layout((STEPS, EFFECTORS, 2)),
    "torque": Layout((STEPS, EFFECTORS)),
    "keyframes": Layout(("K", 22), required=False),
    "keyframe_offsets": Layout(("E+1",), int, required=False),
    "heading_rate": Layout((KNOTS,), required=False),
    "heading_acceleration": Layout((KNOTS,), required=False),
    "tilt": Layout((KNOTS, 2, 3), required=False, words=(("_roll", "_pitch"), _DERIVATIVES)),
    "heel_lift": Layout((KNOTS, EFFECTORS, 3), required=False, words=(_DERIVATIVES,)),
}
# Stored for other tools; it follows from the contacts.
CONTACT_ID = Layout((STEPS, EFFECTORS), int)

_NAMES = TypeAdapter(tuple[Name, ...])
_DTYPE_KINDS = {float: "fiu", int: "iu", bool: "b", str: "U"}
_JSON_TYPES: dict[type, set[type]] = {float: {float, int}, int: {int}, bool: {bool}, str: {str}}
_WORDS = {float: "numbers", int: "whole numbers", bool: "booleans", str: "Unicode text"}


def arrays_of(trajectory: Trajectory) -> dict[str, NDArray[Any]]:
    values = ((name, getattr(trajectory, name)) for name in ARRAYS)
    return {name: np.asarray(value) for name, value in values if value is not None}


def trajectory_from(stored: Mapping[str, Any]) -> Trajectory:
    """Checks types and shapes only: whether the numbers hold is for verification to say."""
    arrays = {}
    for name, layout in ARRAYS.items():
        if name in stored:
            arrays[name] = _typed(name, stored[name], layout.holds)
        elif layout.required:
            raise InputError("is missing; every plan holds this array", key=[name])
    knots, effectors = arrays["time"].size, arrays["effectors"].size
    if not 1 <= knots - 1 <= MAX_STEPS:
        raise InputError(f"must hold 2 to {MAX_STEPS + 1:,} knots, not {knots:,}", key=["time"])
    if not 1 <= effectors <= MAX_EFFECTORS:
        cause = f"must hold 1 to {MAX_EFFECTORS} names, not {effectors:,}"
        raise InputError(cause, key=["effectors"])
    sizes = {KNOTS: knots, STEPS: knots - 1, EFFECTORS: effectors}
    fields: dict[str, Any] = {
        name: _converted(name, _shaped(name, array, sizes)) for name, array in arrays.items()
    }
    return Trajectory(**fields)


def contact_ids(trajectory: Trajectory, contacts: Sequence[Contact]) -> NDArray[np.int32]:
    """(N, E): each contact's index in `contacts` over its steps, and -1 out of contact."""
    ids = np.full(trajectory.active.shape, -1, np.int32)
    starts = np.array([contact.start for contact in contacts])
    ends = np.array([np.inf if contact.end is None else contact.end for contact in contacts])
    for index, (first, after) in enumerate(intervals_between(trajectory.time, starts, ends).T):
        ids[first:after, trajectory.effectors.index(contacts[index].effector)] = index
    return ids


def _typed(name: str, value: Any, holds: type) -> NDArray[Any]:
    """An array from an archive, or nested lists from JSON."""
    expected = f"must hold {_WORDS[holds]}"
    if isinstance(value, np.ndarray):
        if value.dtype.kind not in _DTYPE_KINDS[holds]:
            raise InputError(f"{expected}, not {value.dtype.name}", key=[name])
        array = value
    else:
        # As objects, since NumPy would turn true into 1 and 1 into "1".
        array = np.array(value, dtype=object)
        if not set(map(type, array.ravel())) <= _JSON_TYPES[holds]:
            raise InputError(f"{expected} only, in rows of equal length", key=[name])
    return array


def _converted(name: str, array: NDArray[Any]) -> NDArray[Any] | tuple[str, ...]:
    holds = ARRAYS[name].holds
    try:
        if holds is str:
            return _NAMES.validate_python(array.tolist())
        with np.errstate(all="ignore"):
            return array.astype(holds, order="C")
    except ValidationError as error:
        raise InputError(to_input_error(error, tuple).cause, key=[name]) from None
    except OverflowError:
        raise InputError("holds a number that is too large", key=[name]) from None


def _shaped(name: str, array: NDArray[Any], sizes: dict[str, int]) -> NDArray[Any]:
    shape = ARRAYS[name].shape
    for axis, size in zip(shape, array.shape, strict=False):
        if isinstance(axis, str):
            sizes.setdefault(axis, size)
    expected = tuple(sizes.get(axis, 0) if isinstance(axis, str) else axis for axis in shape)
    # JSON's [] says nothing of the axes inside it.
    if array.shape != expected and not (array.size == 0 and 0 in expected):
        raise InputError(
            f"has shape {array.shape}, but {sizes[STEPS]} steps of {sizes[EFFECTORS]} effectors "
            f"need {expected}",
            key=[name],
        )
    return array.reshape(expected)
