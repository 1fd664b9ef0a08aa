"""Values from fields that are known to be valid, for loops that cannot wait for the checks.

They stand in for pydantic's `model_construct` and `model_copy` and for a frozen dataclass's
constructor, which all go field by field.
"""

from functools import cache
from typing import Any, TypeVar

from rtplan.model.values import Value

_V = TypeVar("_V", bound=Value)
_T = TypeVar("_T")
_set = object.__setattr__


def made(kind: type[_V], /, **fields: Any) -> _V:
    """Not for a `Scenario`, which has a private attribute."""
    return _filled(kind, _defaults(kind) | fields, set(fields), None)


def changed(value: _V, /, **changes: Any) -> _V:
    """What a region has cached goes with it, so its shape must stay."""
    given = value.__pydantic_fields_set__.union(changes)
    private = value.__pydantic_private__
    return _filled(type(value), value.__dict__ | changes, given, private and dict(private))


def record(kind: type[_T], /, **fields: Any) -> _T:
    """A frozen dataclass from all of its fields, without its `__post_init__`."""
    value = object.__new__(kind)
    _set(value, "__dict__", fields)
    return value


def amended(value: _T, /, **changes: Any) -> _T:
    """`dataclasses.replace`, likewise."""
    return record(type(value), **value.__dict__ | changes)


@cache
def _defaults(kind: type[Value]) -> dict[str, Any]:
    return {name: field.get_default() for name, field in kind.model_fields.items()}


def _filled(kind: type[_V], fields: dict[str, Any], given: set[str], private: object) -> _V:
    value = object.__new__(kind)
    _set(value, "__dict__", fields)
    _set(value, "__pydantic_fields_set__", given)
    _set(value, "__pydantic_extra__", None)
    _set(value, "__pydantic_private__", private)
    return value
