"""YAML as plain values. ruamel.yaml only parses: no tag ever builds an object."""

import re
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.reader import ReaderError

from rtplan.errors import InputError
from rtplan.files.reading import line_at
from rtplan.files.tree import MERGE_KEY, Merge, Node, Tree, split_number
from rtplan.files.yaml_rows import Rows, lift_rows, refuse_long_lists
from rtplan.files.yaml_syntax import syntax_error
from rtplan.model.spelling import decimal_comma, describe_non_number, shown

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
_BLANK_LINE = re.compile(r"^[ \t]++$", re.MULTILINE)
_LAYOUT_SPACE = re.compile(r"(?<!\w)\xa0|\xa0(?!\w)")
_PARENTHESIS = re.compile(r"\([-+.0-9 ]+(,|$)")
_COMMA_NUMBER = re.compile(r"[-+]?[0-9]+,[0-9]+(?=[eE][-+0-9]|\s*[,}\n#]| )")


def read_yaml(text: str) -> Tree:
    text = _with_plain_spaces(text)
    refuse_long_lists(text)
    shortened, rows = lift_rows(text)
    tree = _parse(shortened, rows)
    # A row that is left over was no list entry, but part of a long string.
    return _parse(text, {}) if rows else tree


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


def _parse(text: str, rows: Rows) -> Tree:
    """Takes from `rows` each run that it puts back in its place."""
    reader = _Reader(text, rows)
    try:
        for event in YAML(typ="safe", pure=True).parse(text):
            reader.take(event)
    except ReaderError as error:
        cause = f"holds the control character U+{error.character:04X}; is it a text file?"
        raise InputError(cause, line=line_at(text, error.position)) from None
    except MarkedYAMLError as error:
        raise syntax_error(error, text) from None
    except (ValueError, OverflowError):
        raise InputError("holds a \\U escape or a directive that is out of range") from None
    except (YAMLError, AssertionError) as error:  # It asserts that it knows the %YAML version.
        raise InputError(f"is not valid YAML: {error}") from None
    return reader.tree


def _plain_value(text: str, *, is_name: bool = False) -> Any:
    """What a scalar without quotes stands for. A blank is not null: it may be a forgotten limit."""
    if text in _NULLS:
        return None
    if is_name:
        return text
    if _INTEGER.fullmatch(text):
        return int(text)
    if _REAL.fullmatch(text):
        return float(text)
    return _WORDS.get(text.lower(), text)


class _Reader:
    def __init__(self, text: str, rows: Rows) -> None:
        self.tree = Tree()
        self._text, self._rows = text, rows
        self._in_run = False
        self._anchors: dict[str, Node] = {}
        self._starts: list[Any] = []

    def take(self, event: Any) -> None:
        line = event.start_mark.line + 1
        if self._in_run:
            self._in_run = False  # This is the `}` of the run's placeholder.
        elif isinstance(event, events.MappingStartEvent) and event.start_mark.index in self._rows:
            self._in_run = True
            for offset, row in enumerate(self._rows.pop(event.start_mark.index)):
                self.tree.add(row, line + offset)
        elif isinstance(event, events.ScalarEvent):
            self._scalar(event, line)
        elif isinstance(event, events.CollectionStartEvent):
            self._check_start(event, line)
            self._anchors.pop(event.anchor, None)
            self._starts.append(event)
            self.tree.open({} if isinstance(event, events.MappingStartEvent) else [], line)
        elif isinstance(event, events.CollectionEndEvent):
            self._end(event, line)
        elif isinstance(event, events.AliasEvent):
            self.tree.add(self._aliased(event.anchor, line), line)

    def _scalar(self, event: Any, line: int) -> None:
        tree, text = self.tree, event.value
        is_plain = event.style is None and event.tag != _STANDARD_TAG + "str"
        if tree.wants_key:
            self._check_start(event, line)
            tree.add_key(Merge(text) if is_plain and text == MERGE_KEY else text, line)
            self._remember(event, Node(text))
            return
        is_number = event.tag in (_STANDARD_TAG + "int", _STANDARD_TAG + "float")
        value = _plain_value(text, is_name=tree.wants_name) if is_plain or is_number else text
        if value in (None, "") and not self._starts:
            return  # An empty document, as after a last `---`.
        self._check_start(event, line)
        in_braces = tree.in_mapping and self._starts[-1].flow_style
        if in_braces and (split := _COMMA_NUMBER.match(self._text, event.start_mark.index)):
            raise InputError(describe_non_number(split[0]), key=tree.path, line=line)
        if is_plain and not tree.wants_name and _PARENTHESIS.match(text):
            raise InputError("write a list as [1, 2], not as (1, 2)", key=tree.path, line=line)
        node = Node(value)
        tree.add(node, line)
        self._remember(event, node)

    def _end(self, event: Any, line: int) -> None:
        start = self._starts.pop()
        if start.flow_style and isinstance(event, events.SequenceEndEvent):
            brackets = self._text[start.end_mark.index - 1 : event.end_mark.index]
            if split := split_number(re.sub(r" #.*", "", brackets)):
                cause = decimal_comma(split, in_list=True)
                raise InputError(cause, key=self.tree.path[:-1], line=start.start_mark.line + 1)
        self._remember(start, self.tree.close(line))

    def _check_start(self, event: Any, line: int) -> None:
        if not self._starts and self.tree.root is not None:
            raise InputError("a second YAML document starts here; keep one to a file", line=line)
        if event.tag is not None and event.tag not in _PLAIN_TAGS:
            tag = shown(event.tag.replace(_STANDARD_TAG, "!!"))
            cause = f"the tag {tag} is not read; write plain numbers, text, lists and mappings"
            raise InputError(cause, key=self.tree.path, line=line)

    def _remember(self, event: Any, node: Node) -> None:
        if event.anchor is not None:
            self._anchors[event.anchor] = node

    def _aliased(self, anchor: str, line: int) -> Node:
        if anchor in self._anchors:
            return self._anchors[anchor]
        if any(start.anchor == anchor for start in self._starts):
            cause = f"the alias *{anchor:.60} stands inside the block that it refers to"
        else:
            cause = f"the alias *{anchor:.60} has no anchor &{anchor:.60} before it"
        raise InputError(cause, key=self.tree.path, line=line)
