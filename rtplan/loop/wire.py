"""Versioned JSON, for orders, contact requests and recordings."""

import json
from collections.abc import Mapping
from typing import Any, TypeVar

from rtplan.errors import InputError
from rtplan.model.values import Value
from rtplan.model.versions import version_complaint

V = TypeVar("V", bound=Value)


def dumps(fields: Mapping[str, object]) -> bytes:
    return json.dumps(fields, separators=(",", ":"), allow_nan=False).encode()


def loads(data: bytes, what: str, newest: int) -> dict[str, Any]:
    """The fields other than `format`. Raises `InputError`, which names a format that is newer."""
    try:
        fields = json.loads(data)
    except (ValueError, RecursionError):
        raise InputError(f"the {what} is not JSON") from None
    if not isinstance(fields, dict) or "format" not in fields:
        raise InputError(f"the {what} is not a JSON object with a `format`")
    if complaint := version_complaint(what, fields.pop("format"), newest):
        raise InputError(complaint, key=("format",))
    return fields


def read(kind: type[V], data: bytes, what: str, newest: int) -> V:
    return kind(**loads(data, what, newest))
