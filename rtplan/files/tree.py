"""Builds plain values from a parser's events, noting their lines and holding the limits."""

import re
from dataclasses import dataclass, field
from typing import Any

from rtplan.errors import InputError, KeyPath
from rtplan.files.limits import MAX_DEPTH, MAX_ITEMS, MAX_VALUES

# Under these keys 1, 007 and true are names, spelled as they were typed.
NAME_KEYS = frozenset({"effector", "link", "name", "optional", "order", "region", "robot"})
MERGE_KEY = "<<"

_SURROGATE = re.compile("[\\ud800-\\udfff]")
_TIGHT_COMMA = re.compile(r"[-+]?\b[0-9]++,[0-9]+")


@dataclass(frozen=True, slots=True)
class Node:
    """A finished value, with its size and depth as if its aliases were written out."""

    value: Any
    size: int = 1
    depth: int = 0


@dataclass(slots=True)
class _Open:
    """A list or mapping that is still being filled."""

    value: Any
    path: KeyPath
    line: int | None
    size_before: int
    depth: int = 1
    key: str | None = None
    key_lines: dict[str, int] = field(default_factory=dict)


class Tree:
    """Holds `root` and `lines` once the last event is in. Lines count from 1."""

    def __init__(self) -> None:
        self.root: Any = None
        self.lines: dict[KeyPath, int] = {}
        self._open: list[_Open] = []
        self._size = 0

    @property
    def in_mapping(self) -> bool:
        return bool(self._open) and isinstance(self._open[-1].value, dict)

    @property
    def wants_key(self) -> bool:
        return self.in_mapping and self._open[-1].key is None

    @property
    def wants_name(self) -> bool:
        for block in reversed(self._open[-2:]):
            if isinstance(block.value, dict):
                return block.key in NAME_KEYS
        return False

    @property
    def path(self) -> KeyPath:
        """Where the next value goes."""
        if not self._open:
            return ()
        block = self._open[-1]
        if isinstance(block.value, list):
            return (*block.path, len(block.value))
        return block.path if block.key is None else (*block.path, block.key)

    def add_key(self, key: str, line: int) -> None:
        block = self._open[-1]
        block.key = key
        if _SURROGATE.search(key):
            raise InputError("holds half of a Unicode character", key=self.path, line=line)
        if key in block.key_lines:
            cause = f"repeated key: it is already given on line {block.key_lines[key]}"
            raise InputError(cause, key=self.path, line=line)
        block.key_lines[key] = line
        if line != block.line:
            self.lines[self.path] = line

    def add(self, node: Node, line: int) -> None:
        self._begin(node, line)
        self._attach(node, line)

    def open(self, empty: list[Any] | dict[str, Any], line: int) -> None:
        self._begin(Node(empty, depth=1), line)
        noted = self.lines.get(self.path, self._open[-1].line if self._open else None)
        self._open.append(_Open(empty, self.path, noted, self._size - 1))

    def close(self, line: int) -> Node:
        block = self._open.pop()
        node = Node(block.value, self._size - block.size_before, block.depth)
        self._attach(node, block.line or line)
        return node

    def _begin(self, node: Node, line: int) -> None:
        if self.wants_key:
            cause = "a key must be a plain word, not a list, a mapping or an alias"
            raise InputError(cause, key=self.path, line=line)
        self._size += node.size
        if self._size > MAX_VALUES:
            cause = f"holds more than the limit of {MAX_VALUES:,} values, counting what aliases add"
            raise InputError(cause, line=line)
        if len(self._open) + node.depth > MAX_DEPTH:
            cause = f"is nested deeper than the limit of {MAX_DEPTH} levels"
            raise InputError(cause, line=line)
        if self._open:
            block = self._open[-1]
            if len(block.value) >= MAX_ITEMS:
                raise too_many_items(block.path, line)
            if isinstance(block.value, list) and line != block.line:
                self.lines[self.path] = line

    def _attach(self, node: Node, line: int) -> None:
        if not self._open:
            self.root = node.value
            return
        block = self._open[-1]
        block.depth = max(block.depth, node.depth + 1)
        if isinstance(block.value, list):
            block.value.append(node.value)
        elif isinstance(block.key, Merge):
            self._merge(block, node.value, line)
        else:
            block.value[block.key] = node.value
        block.key = None

    def _merge(self, block: _Open, value: Any, line: int) -> None:
        for mapping in value if isinstance(value, list) else [value]:
            if not isinstance(mapping, dict):
                cause = f"`{MERGE_KEY}` merges a mapping or a list of them, as in `<<: *foot`"
                raise InputError(cause, key=block.path, line=line)
            for key, item in mapping.items():
                block.value.setdefault(key, item)


class Merge(str):
    """YAML's merge key, as distinct from the same two characters in quotes."""


def too_many_items(key: KeyPath, line: int) -> InputError:
    return InputError(f"holds more than the limit of {MAX_ITEMS:,} entries", key=key, line=line)


def split_number(brackets: str) -> str | None:
    """In `[0,5, 1]`, the `0,5`: commas with and without a space, and no decimal point."""
    if any(mark in brackets[1:] for mark in ".[{\"'"):
        return None
    found = _TIGHT_COMMA.search(brackets)
    return found[0] if found and (", " in brackets or ";" in brackets) else None
