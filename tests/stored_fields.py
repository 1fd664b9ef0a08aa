"""Compares JSON with what release 0.1 printed or wrote, by its fields and not their values."""

import json
from pathlib import Path

STORED = Path(__file__).parent / "compatibility" / "format_1"
# Their keys are data, such as the reasons that happened to occur.
TALLIES = {"statuses", "reasons", "rounds", "refusals"}


def fields(value, path=""):
    """Each one's path and JSON type. Null counts as no value."""
    if isinstance(value, dict):
        yield f"{path}: object"
        if path.rpartition(".")[2] not in TALLIES:
            for key, item in value.items():
                yield from fields(item, f"{path}.{key}")
    elif isinstance(value, list):
        yield f"{path}: array"
        for item in value:
            yield from fields(item, f"{path}[]")
    else:
        yield path
        if value is not None:
            yield f"{path}: {'number' if type(value) in (int, float) else type(value).__name__}"


def assert_same_fields(text, name):
    """More may have been added."""
    then = json.loads((STORED / name).read_text(encoding="utf-8"))
    assert set(fields(then)) - set(fields(json.loads(text))) == set()
