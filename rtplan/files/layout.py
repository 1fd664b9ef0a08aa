"""Lays values out as people write them: a line for each contact, region and effector."""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from functools import partial
from typing import Any

import numpy as np

from rtplan.model.values import Value

_WORD = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
# Some YAML reader takes each of these for something other than text.
_RESERVED = frozenset({"y", "n", "yes", "no", "on", "off", "true", "false", "null"})


def to_plain(value: Any, *, defaults: bool = True) -> Any:
    """Only what JSON holds. A `Value` leaves out None, and if asked the fields it was not given."""
    plain = partial(to_plain, defaults=defaults)
    if isinstance(value, Value):
        given = value.model_fields_set
        names = (name for name in type(value).model_fields if defaults or name in given)
        return {name: plain(item) for name in names if (item := getattr(value, name)) is not None}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in fields(value)}
    return value


def as_yaml(mapping: Mapping[str, Any], indent: str = "") -> str:
    lines = []
    for key, value in mapping.items():
        head = f"{indent}{yaml_text(key)}:"
        if not _spreads(key, value):
            lines.append(f"{head} {yaml_flow(value)}\n")
        elif isinstance(value, list):
            lines += [f"{head}\n", *(f"{indent}  - {yaml_flow(item)}\n" for item in value)]
        else:
            lines += [f"{head}\n", as_yaml(value, indent + "  ")]
    return "".join(lines)


def as_json(mapping: Mapping[str, Any], indent: str = "") -> str:
    inner, entries = indent + "  ", []
    for key, value in mapping.items():
        if not _spreads(key, value):
            text = one_line_json(value)
        elif isinstance(value, list):
            items = ",\n".join(f"{inner}  {one_line_json(item)}" for item in value)
            text = f"[\n{items}\n{inner}]"
        else:
            text = as_json(value, inner)
        entries.append(f"{inner}{one_line_json(key)}: {text}")
    return "{\n" + ",\n".join(entries) + f"\n{indent}}}" + ("" if indent else "\n")


def one_line_json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def _spreads(key: str, value: Any) -> bool:
    """Whether a value gets a line for each of its entries."""
    if isinstance(value, list):
        return bool(value) and isinstance(value[0], dict)
    return isinstance(value, dict) and key in ("scenario", "robot", "effectors", "report")


def yaml_flow(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{yaml_text(k)}: {yaml_flow(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(yaml_flow, value)) + "]"
    if isinstance(value, str):
        return yaml_text(value)
    # YAML 1.1 reads 1e-05 as text, but 1.0e-05 as a number.
    return re.sub(r"^(-?[0-9]+)e", r"\1.0e", repr(value))


def yaml_text(text: str) -> str:
    if _WORD.fullmatch(text) and text.lower() not in _RESERVED:
        return text
    escaped = (
        f"\\U{ord(letter):08x}" if not letter.isprintable() else letter
        for letter in text.replace("\\", "\\\\").replace('"', '\\"')
    )
    return f'"{"".join(escaped)}"'
