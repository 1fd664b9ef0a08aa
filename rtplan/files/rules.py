"""What holds for a document in YAML and in JSON alike."""

import re

from rtplan.errors import InputError, KeyPath
from rtplan.files.limits import MAX_DEPTH, MAX_ITEMS, MAX_VALUES
from rtplan.model.source import Source
from rtplan.model.spelling import decimal_comma

TOO_DEEP = f"is nested deeper than the limit of {MAX_DEPTH} levels"
TOO_LONG = f"holds more than the limit of {MAX_ITEMS:,} entries"
TOO_LARGE = f"holds more than the limit of {MAX_VALUES:,} values, counting what aliases add"

_NAME_KEYS = frozenset({"effector", "link", "name", "optional", "order", "region", "robot"})
_SURROGATE = re.compile("[\\ud800-\\udfff]")
_TIGHT_COMMA = re.compile(r"[-+]?\b[0-9]+,[0-9]+")


def is_name(path: KeyPath) -> bool:
    """Here 1, 007 and true are names, spelled as they were typed."""
    return next((part in _NAME_KEYS for part in path[:-3:-1] if isinstance(part, str)), False)


def split_number(brackets: str) -> str | None:
    """A complaint about `[0,5, 1]`: commas with and without a space, and no decimal point."""
    if any(mark in brackets[1:] for mark in ".[{\"'"):
        return None
    found = _TIGHT_COMMA.search(brackets)
    is_spaced = ", " in brackets or ";" in brackets
    return decimal_comma(found[0], in_list=True) if found and is_spaced else None


def repeated_key(path: KeyPath, first_line: int, line: int) -> InputError:
    cause = f"repeated key: it is already given on line {first_line}"
    return InputError(cause, key=path, line=line)


class Guard:
    """Holds one document to the limits."""

    def __init__(self, source: Source) -> None:
        self._source, self.values = source, 1

    def admit(self, path: KeyPath, entries: int) -> None:
        """A list or a mapping, before its entries are read."""
        if entries > MAX_ITEMS:
            raise InputError(TOO_LONG, key=path, line=self._source.line_of(path))
        if len(path) >= MAX_DEPTH:
            raise InputError(TOO_DEEP, line=self._source.line_of(path))
        self.count(path, entries)

    def count(self, path: KeyPath, values: int) -> None:
        self.values += values
        if self.values > MAX_VALUES:
            raise InputError(TOO_LARGE, line=self._source.line_of(path))

    def admit_key(self, path: KeyPath) -> None:
        if _SURROGATE.search(str(path[-1])):
            cause = "holds half of a Unicode character"
            raise InputError(cause, key=path, line=self._source.line_of(path))
