"""Long lists, read without the YAML parser, which manages only about 150 kB a second.

A row is a list entry on one line in the plainest style: `- {effector: a, position: [0, 0, 1]}`.
With its words in quotes it is JSON. Anything else, such as a mistake, is left to the parser.
"""

import json
import re

from rtplan.files.limits import MAX_ITEMS
from rtplan.files.reading import line_at
from rtplan.files.tree import NAME_KEYS, Node, too_many_items

Rows = dict[int, list[Node]]


def _many(item: str) -> str:
    return f"{item}(?:, {item})*+"


_WORD = r"(?!(?i:true|false|null)\b)[A-Za-z_][A-Za-z0-9_]{0,99}+"
_NUMBER = r"-?(?:0|[1-9][0-9]{0,15}+)(?:\.[0-9]++)?(?:e[-+]?[0-9]++)?"
_NUMBERS = rf"\[{_many(_NUMBER)}\]"
_VALUE = rf"(?:{_WORD}|{_NUMBER}|{_NUMBERS}|\[{_many(_NUMBERS)}\]|\[{_many(_WORD)}\])"
# Its comment is ASCII without quotes, so that dropping it cannot change where a string ends.
_ROW = re.compile(rf"( *- )(\{{{_many(f'{_WORD}: {_VALUE}')}\}})(?: +#[ !#-&(-~]*| *)")
_BARE_WORD = re.compile(r"(?<![0-9])([A-Za-z_]\w*)")
_KEY_OR_DASH = re.compile(r"^(?:(\w+):|( *)-(?=\s))", re.MULTILINE)


def lift_rows(text: str) -> tuple[str, Rows]:
    """The text with `- {}` and blank lines for each run of rows, and the runs by that `{`."""
    kept: list[str] = []
    rows: Rows = {}
    run: list[Node] = []
    index, run_prefix = 0, None
    for line in text.split("\n"):
        match = _ROW.fullmatch(line)
        node = _read_row(match[2]) if match else None
        if match is None or node is None:
            run_prefix = None
        elif match[1] == run_prefix:
            run.append(node)
            line = ""
        else:
            run_prefix = match[1]
            run = rows[index + len(run_prefix)] = [node]
            line = run_prefix + "{}"
        kept.append(line)
        index += len(line) + 1
    return "\n".join(kept), rows


def refuse_long_lists(text: str) -> None:
    """Count the dashes of each top-level list, so that one over the limit is never parsed."""
    key, indent, count = None, None, 0
    for match in _KEY_OR_DASH.finditer(text):
        if match[1]:
            key, indent, count = match[1], None, 0
        elif key and indent in (None, match[2]):
            indent, count = match[2], count + 1
            if count > MAX_ITEMS:
                raise too_many_items((key,), line_at(text, match.start()))


def _read_row(row: str) -> Node | None:
    commas = row.count(",")
    if commas >= MAX_ITEMS:
        return None
    value = json.loads(_BARE_WORD.sub(r'"\1"', row))
    repeats_a_key = len(value) < row.count(":")
    if repeats_a_key or any(not isinstance(value[key], str) for key in NAME_KEYS & value.keys()):
        return None
    return Node(value, size=2 + commas + row.count("["), depth=1 + ("[" in row) + ("[[" in row))
