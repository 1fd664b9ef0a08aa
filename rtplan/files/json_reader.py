"""JSON as plain values. The standard parser judges the syntax, but knows no lines."""

import json
import re
from typing import Any

from rtplan.errors import InputError
from rtplan.files.limits import MAX_DEPTH
from rtplan.files.tree import Node, Tree, split_number
from rtplan.model.spelling import decimal_comma, describe_non_number

_TOKEN = re.compile(r'"(?:[^"\\]++|\\.)*+"|[][{}\n]|[^][{}\s,:"]+')
_WORDS = {"true": True, "false": False, "null": None}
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
        raise InputError(f"is nested deeper than the limit of {MAX_DEPTH} levels") from None
    except ValueError:
        raise InputError("holds a number with thousands of digits") from None


def is_json(text: str) -> bool:
    try:
        parse_json(text, parse_int=float)
    except InputError:
        return False
    return True


def read_json(text: str) -> Tree:
    parse_json(text, parse_int=float)
    tree, line, list_start = Tree(), 1, None
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token == "\n":
            line += 1
        elif token in ("{", "["):
            tree.open({} if token == "{" else [], line)
            list_start = match.start() if token == "[" else None
        elif token in ("}", "]"):
            if list_start is not None and (split := split_number(text[list_start : match.end()])):
                raise InputError(decimal_comma(split, in_list=True), key=tree.path[:-1], line=line)
            tree.close(line)
            list_start = None
        elif tree.wants_key:
            tree.add_key(json.loads(token), line)
        else:
            tree.add(Node(_value(token, tree)), line)
    return tree


def _value(token: str, tree: Tree) -> Any:
    if token[0] == '"':
        return json.loads(token)
    if token in _WORDS:
        return _WORDS[token]
    if tree.wants_name:
        return token
    return int(token) if len(token) < 19 and token.lstrip("-").isdigit() else float(token)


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
