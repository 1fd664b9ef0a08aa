"""JSON as plain values. The standard parser judges the syntax, but knows no lines."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from rtplan.errors import InputError, KeyPath
from rtplan.files import rules
from rtplan.files.reading import line_at
from rtplan.model.source import Source
from rtplan.model.spelling import describe_non_number

_CONTENT = re.compile(r"[^\s,:]")
# Strings are matched only so that a list inside one is passed over.
_LIST_OF_INTEGERS = re.compile(r'"[^"]*"|(\[[^][{".]*\])')
_COMMA_NUMBER = re.compile(r"-?[0-9]+,[0-9]+")
# What the parser leaves of a number or a word that stops halfway.
_HALF_A_VALUE = re.compile(r"[-.]|[eE][-+]?|t|tru?|f|fal?|fals|n|nul?")


def parse_json(text: str, **hooks: Any) -> Any:
    """`json.loads`, with its failures in plain words."""
    try:
        return json.loads(text, **hooks)
    except json.JSONDecodeError as error:
        raise InputError(_syntax_cause(error), line=error.lineno) from None
    except RecursionError:
        raise InputError(rules.TOO_DEEP) from None
    except ValueError:
        raise InputError("holds a number with thousands of digits") from None


def is_json(text: str) -> bool:
    try:
        parse_json(text, parse_int=float)
    except InputError:
        return False
    return True


def read_json(text: str, file: str) -> tuple[Any, Source]:
    # A number may be a name, so it stays as it was typed: in bytes, which no other value is.
    numbers = dict.fromkeys(("parse_int", "parse_float", "parse_constant"), str.encode)
    root, lines = parse_json(text, object_pairs_hook=tuple, **numbers), _Lines(text)
    source = Source(file, lines)
    guard = rules.Guard(source)

    def plain(value: Any, path: KeyPath) -> Any:
        if isinstance(value, bytes):
            if rules.is_name(path):
                return value.decode()
            return int(value) if len(value) < 19 and value.lstrip(b"-").isdigit() else float(value)
        if not isinstance(value, list | tuple):
            return value
        guard.admit(path, len(value))
        if isinstance(value, list):
            return [plain(item, (*path, index)) for index, item in enumerate(value)]
        fields = {}
        for key, item in value:
            if key in fields:
                raise rules.repeated_key((*path, key), *lines.all((*path, key))[:2])
            guard.admit_key((*path, key))
            fields[key] = plain(item, (*path, key))
        return fields

    fields = plain(root, ())
    # A pattern that stepped over the escapes would take memory for each.
    unescaped = text.replace("\\\\", "__").replace('\\"', "__")
    for found in _LIST_OF_INTEGERS.finditer(unescaped):
        if found[1] and (cause := rules.split_number(found[1])):
            start = found.start()
            raise InputError(cause, key=lines.key_at(start), line=line_at(text, start))
    return fields, source


@dataclass(frozen=True)
class _Lines:
    """Finds a key's line only when a message needs it."""

    text: str

    def get(self, key: KeyPath) -> int | None:
        return next(iter(self.all(key)), None)

    def all(self, key: KeyPath) -> list[int]:
        found = [(0, self._skip(0))]
        for part in key:
            entries = self._entries(found[0][1]) if found else ()
            found = [(begins, value) for name, begins, value in entries if name == part]
        return [line_at(self.text, begins) for begins, _ in found] if key else []

    def key_at(self, index: int) -> list[str | int]:
        """Of the value that begins there."""
        key, start = [], self._skip(0)
        while start < index:
            name, _, start = [entry for entry in self._entries(start) if entry[2] <= index][-1]
            key.append(name)
        return key

    def _entries(self, start: int) -> Iterator[tuple[str | int, int, int]]:
        """Of the value at `start`: each key or index, where it begins, and where its value does."""
        text, decode = self.text, json.JSONDecoder(parse_int=float).raw_decode
        index, end = 0, start + 1
        while text[start] in "[{" and text[begins := self._skip(end)] not in "]}":
            name, end = decode(text, begins) if text[start] == "{" else (index, begins)
            yield name, begins, self._skip(end)
            index, end = index + 1, decode(text, self._skip(end))[1]

    def _skip(self, index: int) -> int:
        found = _CONTENT.search(self.text, index)
        return found.start() if found else index


def _syntax_cause(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos], error.doc[error.pos :]
    if not error.doc.strip():
        return "is empty"
    if not after.strip() or _HALF_A_VALUE.fullmatch(after) or error.msg.startswith("Unterminated"):
        return "the JSON stops before its end; is the file cut off?"
    for number in _COMMA_NUMBER.finditer(error.doc, max(error.pos - 30, 0), error.pos + 30):
        is_key = error.msg.startswith("Expecting property")
        is_split = is_key or number[0].partition(",")[2].startswith("0")
        if is_split and number.start() < error.pos < number.end():
            return describe_non_number(number[0])
    if after.startswith(("//", "/*", "#")):
        return "JSON has no comments; remove this one, or use YAML"
    if after.startswith("```"):
        return "``` is Markdown, not JSON; remove this line"
    if "trailing comma" in error.msg or (after[0] in "]}" and before.rstrip().endswith(",")):
        return "JSON allows no comma before a closing bracket"
    problem = error.msg.removesuffix(" at")
    return f"is not valid JSON: {problem[0].lower()}{problem[1:]} at column {error.colno}"
