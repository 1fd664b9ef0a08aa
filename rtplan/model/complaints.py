"""Words a failed validation for the person who wrote the value."""

import difflib
from collections.abc import Iterable

from pydantic import ValidationError

from rtplan.errors import InputError


class Invalid(ValueError):
    """Raised by a validator. `key` leads from the value being checked to the culprit."""

    def __init__(self, cause: str, *key: str | int) -> None:
        super().__init__(cause)
        self.key = key


def to_input_error(error: ValidationError, root: type) -> InputError:
    """The most telling of the complaints about a value of type `root`."""
    first = error.errors()[0]
    cause = first.get("ctx", {}).get("error")
    if isinstance(cause, Invalid):
        return InputError(str(cause), key=(*first["loc"], *cause.key))
    return InputError(first["msg"], key=first["loc"])


def describe_non_number(value: object) -> str:
    return f"must be a number, not {value!r:.60}"


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    """Names the nearest known word, or else all of them."""
    choices = list(known)
    if nearest := difflib.get_close_matches(name, choices, n=1):
        return f"unknown {what} {name!r}; did you mean {nearest[0]!r}?"
    listed = ", ".join(choices[:20]) + (", ..." if len(choices) > 20 else "")
    return f"unknown {what} {name!r}; known: {listed or 'none'}"
