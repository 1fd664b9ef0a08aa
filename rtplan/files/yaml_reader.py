"""YAML as plain values. ruamel.yaml only composes: no tag ever builds an object."""

import re
from itertools import islice
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.composer import Composer
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.events import AliasEvent, ScalarEvent
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode
from ruamel.yaml.reader import ReaderError
from ruamel.yaml.resolver import VersionedResolver
from ruamel.yaml.tag import Tag

from rtplan.errors import InputError, KeyPath
from rtplan.files import rules
from rtplan.files.limits import MAX_DEPTH, MAX_ITEMS, MAX_VALUES
from rtplan.files.reading import line_at
from rtplan.files.yaml_syntax import syntax_error
from rtplan.model.source import Source
from rtplan.model.spelling import describe_non_number, shown

_UNTAGGED = Tag(suffix="?")
_STANDARD_TAG = "tag:yaml.org,2002:"
_PLAIN_TAGS = {_STANDARD_TAG + name for name in ("str", "int", "float", "null", "seq", "map")}
_NULLS = ("~", "null", "Null", "NULL")
_WORDS = {"true": True, "false": False, ".nan": float("nan")} | {
    f"{sign}.inf": float(f"{sign}inf") for sign in ("", "+", "-")
}
# Only what every reader takes for the same number: 010, 1:30 and 1_0 stay text, and are refused.
_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9]{0,17})")
_REAL = re.compile(r"[-+]?([0-9]+\.[0-9]*|\.[0-9]+|0|[1-9][0-9]*)([eE][-+]?[0-9]+)?")
_UNQUOTED = re.compile(r"""^[^"'\n]+""", re.MULTILINE)
_BLANK_LINE = re.compile(r"^[ \t]+$", re.MULTILINE)
_LAYOUT_SPACE = re.compile(r"(?<!\w)\xa0|\xa0(?!\w)")
_PARENTHESIS = re.compile(r"\([-+.0-9 ]+(,|$)")
_COMMA_NUMBER = re.compile(r"[-+]?[0-9]+,[0-9]+(?=[eE][-+0-9]|\s*[,}\n#]| )")
_KEY_OR_DASH = re.compile(r"^(?:(\w+):|( *)-(?=\s))", re.MULTILINE)


def read_yaml(text: str, file: str) -> tuple[Any, Source]:
    text = _with_plain_spaces(text)
    _refuse_at_a_glance(text)
    reader = _Reader(text, file)
    if len(roots := _compose(text)) > 1:
        cause = "a second YAML document starts here; keep one to a file"
        raise InputError(cause, line=_line(roots[1]))
    return reader.value(roots[0], ()) if roots else None, reader.source


def _with_plain_spaces(text: str) -> str:
    """Web pages lay text out with no-break spaces, and people align comments with tabs."""
    if "\xa0" not in text and "\t" not in text:
        return text
    return _UNQUOTED.sub(lambda match: _respaced(match[0]), _BLANK_LINE.sub("", text))


def _respaced(line: str) -> str:
    line = _LAYOUT_SPACE.sub(" ", line)
    content = line.lstrip(" \t")
    if content.startswith("#"):
        return content
    # How deep a tab indents is anyone's guess, so that stays an error.
    return line.removesuffix(content) + content.replace("\t", " ")


def _refuse_at_a_glance(text: str) -> None:
    """The parser would take up to a minute to get as far as a limit."""
    if text.count(",") > MAX_VALUES and re.sub("#.*", "", text).count(",") > MAX_VALUES:
        raise InputError(rules.TOO_LARGE)
    key, indent, count = None, None, 0
    for match in _KEY_OR_DASH.finditer(text):
        if match[1]:
            key, indent, count = match[1], None, 0
        elif key and indent in (None, match[2]):
            indent, count = match[2], count + 1
            if count > MAX_ITEMS:
                raise InputError(rules.TOO_LONG, key=[key], line=line_at(text, match.start()))


class _NoGuesses(VersionedResolver):
    """What an untagged scalar stands for depends on its key."""

    def resolve(self, kind: Any, value: Any, implicit: Any) -> Tag:
        return _UNTAGGED


class _Wary(Composer):
    """Refuses a node as it comes, since the rest of the file may take a minute and gigabytes."""

    _path: KeyPath = ()
    _values = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        event, outer = self.parser.peek_event(), self._path
        line, is_key = _line(event), parent is not None and index is None
        if parent is not None and len(parent.value) >= MAX_ITEMS:
            raise InputError(rules.TOO_LONG, key=outer, line=line)
        if index is not None:
            self._path += (index.value if isinstance(index, Node) else index,)
        self._values += not is_key
        if self._values > MAX_VALUES:
            raise InputError(rules.TOO_LARGE, line=line)
        if len(self._path) > MAX_DEPTH:
            raise InputError(rules.TOO_DEEP, line=line)
        if cause := self._objection(event, is_key):
            raise InputError(cause, key=self._path, line=line)
        node = super().compose_node(parent, index)
        self._path = outer
        return node

    def _objection(self, event: Any, is_key: bool) -> str | None:
        if is_key and not isinstance(event, ScalarEvent):
            return "a key must be a plain word, not a list, a mapping or an alias"
        if isinstance(event, AliasEvent):
            if event.anchor not in self.anchors:
                return f"the alias *{event.anchor:.60} has no anchor &{event.anchor:.60} before it"
        elif event.tag is not None and event.tag not in _PLAIN_TAGS:
            tag = shown(event.tag.replace(_STANDARD_TAG, "!!"))
            return f"the tag {tag} is not read; write plain numbers, text, lists and mappings"
        return None


def _compose(text: str) -> list[Node]:
    """The first two documents. An empty one, as after a last `---`, does not count."""
    yaml = YAML(typ="safe", pure=True)
    yaml.Resolver, yaml.Composer = _NoGuesses, _Wary
    yaml.composer.warn_double_anchors = False
    try:
        roots = (n for n in yaml.compose_all(text) if n.value != "")
        return list(islice((n for n in roots if not _is_plain(n) or n.value not in _NULLS), 2))
    except ReaderError as error:
        cause = f"holds the control character U+{error.character:04X}; is it a text file?"
        raise InputError(cause, line=line_at(text, error.position)) from None
    except MarkedYAMLError as error:
        raise syntax_error(error, text) from None
    except (ValueError, OverflowError):
        raise InputError("holds a \\U escape or a directive that is out of range") from None
    except (YAMLError, AssertionError) as error:  # It asserts that it knows the %YAML version.
        raise InputError(f"is not valid YAML: {error}") from None


def _line(node: Any) -> int:
    return int(node.start_mark.line + 1)


def _is_plain(node: Node) -> bool:
    return isinstance(node, ScalarNode) and node.style is None and node.tag != _STANDARD_TAG + "str"


def _plain_value(text: str, path: KeyPath) -> Any:
    """What a scalar without quotes stands for. A blank is not null: it may be a forgotten limit."""
    if text in _NULLS:
        return None
    if rules.is_name(path):
        return text
    if _INTEGER.fullmatch(text):
        return int(text)
    if _REAL.fullmatch(text):
        return float(text)
    return _WORDS.get(text.lower(), text)


class _Reader:
    """From nodes to values. An alias is the very node of its anchor."""

    def __init__(self, text: str, file: str) -> None:
        self._text = text
        self._lines: dict[KeyPath, int] = {}
        self.source = Source(file, self._lines)
        self._guard = rules.Guard(self.source)
        self._enclosing: list[Node] = []
        self._read: dict[tuple[Node, int, bool], tuple[Any, int]] = {}

    def value(self, node: Node, path: KeyPath) -> Any:
        if isinstance(node, ScalarNode):
            return self._scalar(node, path)
        if node in self._enclosing:
            cause = f"the alias *{node.anchor:.60} stands inside the block that it refers to"
            raise InputError(cause, key=path, line=self.source.line_of(path))
        alike = (node, len(path), rules.is_name(path))
        if alike in self._read:
            self._guard.count(path, self._read[alike][1])
            return self._read[alike][0]
        before = self._guard.values
        self._guard.admit(path, len(node.value))
        self._enclosing.append(node)
        value = (self._mapping if isinstance(node, MappingNode) else self._list)(node, path)
        self._read[alike] = value, self._guard.values - before
        self._enclosing.pop()
        return value

    def _scalar(self, node: ScalarNode, path: KeyPath) -> Any:
        if not _is_plain(node) and node.tag not in (_STANDARD_TAG + "int", _STANDARD_TAG + "float"):
            return node.value
        if _PARENTHESIS.match(node.value) and not rules.is_name(path):
            raise InputError("write a list as [1, 2], not as (1, 2)", key=path, line=_line(node))
        return _plain_value(node.value, path)

    def _list(self, node: Any, path: KeyPath) -> list[Any]:
        if node.flow_style:
            typed = re.sub(r" #.*", "", self._text[node.start_mark.index : node.end_mark.index])
            if cause := rules.split_number(typed[typed.find("[") :]):
                raise InputError(cause, key=path, line=_line(node))
        for index, item in enumerate(node.value):
            if not node.flow_style or _line(item) != _line(node):
                self._lines[(*path, index)] = _line(item)
        return [self.value(item, (*path, index)) for index, item in enumerate(node.value)]

    def _mapping(self, node: Any, path: KeyPath) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        given: dict[str, int] = {}
        for key, item in node.value:
            line, place = _line(key), (*path, key.value)
            if key.value in given:
                raise rules.repeated_key(place, given[key.value], line)
            given[key.value] = self._lines[place] = line
            self._guard.admit_key(place)
            split = _COMMA_NUMBER.match(self._text, item.start_mark.index)
            if split and node.flow_style:
                raise InputError(describe_non_number(split[0]), key=place, line=_line(item))
            if key.value != "<<" or not _is_plain(key):
                fields[key.value] = self.value(item, place)
                continue
            merged = self.value(item, place)
            for mapping in merged if isinstance(merged, list) else [merged]:
                if not isinstance(mapping, dict):
                    cause = "`<<` merges a mapping or a list of them, as in `<<: *foot`"
                    raise InputError(cause, key=path, line=line)
                fields |= {name: value for name, value in mapping.items() if name not in fields}
        return fields
