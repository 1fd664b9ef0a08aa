"""YAML as plain values. ruamel.yaml only parses: no tag ever builds an object."""

import re
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.reader import ReaderError

from rtplan.errors import InputError
from rtplan.files.reading import line_at
from rtplan.files.tree import MERGE_KEY, Merge, Node, Tree, split_number
from rtplan.model.spelling import decimal_comma, shown

_STANDARD_TAG = "tag:yaml.org,2002:"
_PLAIN_TAGS = {_STANDARD_TAG + name for name in ("str", "int", "float", "null", "seq", "map")}
_NULLS = ("", "~", "null", "Null", "NULL")
_WORDS = {"true": True, "false": False, ".nan": float("nan")} | {
    f"{sign}.inf": float(f"{sign}inf") for sign in ("", "+", "-")
}
# Only what every reader takes for the same number: 010, 1:30 and 1_0 stay text, and are refused.
_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9]{0,17})")
_REAL = re.compile(r"[-+]?([0-9]+\.[0-9]*|\.[0-9]+|0|[1-9][0-9]*)([eE][-+]?[0-9]+)?")
_COMMA_NUMBER = re.compile(r"[-+]?[0-9]+,[0-9]+(?=[eE][-+0-9]|\s*[,}\n#]| )")


def read_yaml(text: str) -> Tree:
    reader = _Reader(text)
    try:
        for event in YAML(typ="safe", pure=True).parse(text):
            reader.take(event)
    except ReaderError as error:
        cause = f"holds the control character U+{error.character:04X}; is it a text file?"
        raise InputError(cause, line=line_at(text, error.position)) from None
    except MarkedYAMLError as error:
        raise _syntax_error(error, text) from None
    except (YAMLError, AssertionError, ValueError, OverflowError) as error:
        # ruamel.yaml lets these out for an unknown %YAML version or an impossible escape.
        raise InputError(f"is not valid YAML: {error}") from None
    return reader.tree


def plain_value(text: str, *, is_name: bool = False) -> Any:
    """What a scalar without quotes stands for."""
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
    def __init__(self, text: str) -> None:
        self.tree = Tree()
        self._text = text
        self._anchors: dict[str, Node] = {}
        self._starts: list[Any] = []

    def take(self, event: Any) -> None:
        line = event.start_mark.line + 1
        if isinstance(event, events.ScalarEvent):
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
        value = plain_value(text, is_name=tree.wants_name) if is_plain or is_number else text
        if value is None and not self._starts:
            return  # An empty document, as after a last `---`.
        self._check_start(event, line)
        in_braces = tree.in_mapping and self._starts[-1].flow_style
        if in_braces and (split := _COMMA_NUMBER.match(self._text, event.start_mark.index)):
            raise InputError(decimal_comma(split[0]), key=tree.path, line=line)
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


def _syntax_error(error: MarkedYAMLError, text: str) -> InputError:
    lines = text.split("\n")
    line = min(error.problem_mark.line, len(lines) - 1) + 1
    began = error.context_mark.line + 1 if error.context_mark else line
    problem, context = error.problem or "", error.context or ""
    if "'\\t'" in problem or re.match(r" *\t", lines[line - 1]):
        return InputError("YAML does not allow a tab here; use spaces", line=line)
    if "flow" in context:
        at_end = "<stream end>" in problem
        if at_end or began != line:
            stop = "the end of the file" if at_end else f"line {line}"
            cause = f"a bracket is not closed, or a comma is missing, between here and {stop}"
            return InputError(cause, line=min(began, len(text.rstrip().split("\n"))))
        column = error.problem_mark.column + 1
        return InputError(f"a comma or a bracket is missing or stray at column {column}", line=line)
    if "quoted scalar" in context and "escape" not in problem:
        return InputError("a quote that opens here is never closed", line=began)
    if "simple key" in context:
        return InputError("expected `key: value`, with a space after the colon", line=began)
    if "mapping values are not allowed" in problem:
        cause = (
            "unexpected colon: check this line's indentation, and that the line before it "
            "reads `key: value`, with a space after the colon"
        )
        return InputError(cause, line=line)
    if "block" in context and "expected <block end>" in problem:
        cause = "this does not fit the block above it: check its indentation and brackets"
        return InputError(cause, line=line)
    return InputError(f"is not valid YAML: {problem}", line=line)
