"""Words a failed validation for the person who wrote the value."""

import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from rtplan.errors import InputError, KeyPath
from rtplan.model.spelling import nearest, shown

_EXPECTED = {
    "bool_type": "true or false",
    "int_from_float": "a whole number",
    "int_type": "a whole number",
    "string_type": "text",
    "string_unicode": "valid Unicode text",
    "tuple_type": "a list",
    "dict_type": "a mapping of names to entries",
    "mapping_type": "a mapping of names to entries",
}
_MOST_LISTED = 20


class Invalid(ValueError):
    """Raised by a validator. `key` leads from the value being checked to the culprit."""

    def __init__(self, cause: str, *key: str | int) -> None:
        super().__init__(cause)
        self.key = key


def to_input_error(error: ValidationError, root: type) -> InputError:
    """The most telling of the complaints about a value of type `root`."""
    complaint = min(error.errors(include_url=False), key=_rank)
    key = complaint["loc"]
    if key[-1:] == ("[key]",) and complaint["type"] not in ("extra_forbidden", "model_type"):
        key = key[:-1]  # The culprit is an entry's name, not its value.
    cause = complaint.get("ctx", {}).get("error")
    if isinstance(cause, Invalid):
        return InputError(str(cause), key=(*key, *cause.key))
    return InputError(_reword(complaint, key, root), key=key)


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    """Names the nearest known word, or else all of them."""
    choices = list(known)
    if close := nearest(name, choices):
        if unicodedata.normalize("NFC", name) == unicodedata.normalize("NFC", close):
            return f"unknown {what} {name!a}; its accents are encoded otherwise in {close!a}"
        return f"unknown {what} {shown(name)}; did you mean {close!r}?"
    listed = ", ".join(choices[:_MOST_LISTED]) + (", ..." if len(choices) > _MOST_LISTED else "")
    return f"unknown {what} {shown(name)}; known: {listed or 'none'}"


def _rank(complaint: Mapping[str, Any]) -> int:
    """A newer format explains every other complaint, and a misspelt key a missing one."""
    if complaint["type"] == "extra_forbidden":
        return 1
    return 0 if complaint["loc"] in (("format",), ("robot", "format")) else 2


def _reword(complaint: Mapping[str, Any], key: KeyPath, root: type) -> str:
    kind, value, context = complaint["type"], complaint["input"], complaint.get("ctx", {})
    match kind:
        case "extra_forbidden" | "invalid_key":
            return _unknown_key(key, root)
        case "missing":
            return "is required, but missing"
        case "greater_than":
            return f"must be above {context['gt']:g}, not {shown(value)}"
        case "greater_than_equal":
            return f"must be at least {context['ge']:g}, not {shown(value)}"
        case "less_than_equal":
            return f"must be at most {context['le']:g}, not {shown(value)}"
        case "too_short" | "string_too_short":
            return "must not be empty"
        case "too_long":
            return f"holds more than the limit of {context['max_length']:,} entries"
        case "string_too_long":
            return f"is longer than the limit of {context['max_length']} characters"
        case "literal_error":
            close = isinstance(value, str) and nearest(value, context["expected"].split("'")[1::2])
            hint = f"; did you mean {close!r}?" if close else ""
            return f"must be {context['expected']}, not {shown(value)}{hint}"
        case "model_type":
            keys = ", ".join(list(_fields_at(key, root))[:4])
            return f"must be a mapping with keys such as {keys}, not {shown(value)}"
    if kind in _EXPECTED:
        return f"must be {_EXPECTED[kind]}, not {shown(value)}"
    return f"cannot be {shown(value)}"


def _unknown_key(key: KeyPath, root: type) -> str:
    name, known = str(key[-1]), _fields_at(key[:-1], root)
    head, colon, _ = name.partition(":")
    if colon and head in known:
        return f"needs a space after the colon that follows `{head}`"
    homes = [home for home, model in _blocks(root, ()) if name in model.model_fields]
    if homes and not nearest(name, known):
        places = " or ".join(f"in `{home[-1]}`" if home else "at the top level" for home in homes)
        listed = f"known here: {', '.join(known)}"
        return f"unknown key {name!r}; it belongs {places} ({listed})"
    return unknown("key", name, known)


def _model_in(annotation: object) -> type[BaseModel] | None:
    """The model in `Model`, `Model | None`, `tuple[Model, ...]` or `Mapping[str, Model]`."""
    if arguments := get_args(annotation):
        return next(filter(None, map(_model_in, arguments)), None)
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return None


def _blocks(annotation: object, path: KeyPath) -> Iterator[tuple[KeyPath, type[BaseModel]]]:
    """Every model within a type, and the keys that lead to it."""
    if model := _model_in(annotation):
        yield path, model
        for name, field in model.model_fields.items():
            yield from _blocks(field.annotation, (*path, name))


def _fields_at(key: KeyPath, root: type) -> list[str]:
    """The keys known in the block at `key`."""
    annotation: object = root
    for part in key:
        model = _model_in(annotation)
        # In a list or a mapping of models, this part is an index or a name.
        is_entry = model is not annotation and type(None) not in get_args(annotation)
        annotation = model if is_entry or not model else model.model_fields[str(part)].annotation
    model = _model_in(annotation)
    return list(model.model_fields) if model else []
