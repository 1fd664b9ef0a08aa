"""docs/formats.md keeps up with the code."""

import re
from pathlib import Path

import rtplan
from rtplan.files.arrays import ARRAYS
from rtplan.files.schema import scenario_schema

PAGE = (Path(__file__).parents[2] / "docs" / "formats.md").read_text(encoding="utf-8")


def test_every_key_and_array_is_described():
    schema = scenario_schema()
    keys = {key for block in (schema, *schema["$defs"].values()) for key in block["properties"]}
    assert [name for name in (*sorted(keys), *ARRAYS) if f"`{name}`" not in PAGE] == []


def test_the_weights_have_the_stated_defaults():
    table = PAGE.split("### Weights")[1].split("###")[0]
    stated = re.findall(r"^\| `(\w+)` \|.*\| ([0-9.]+) \|$", table, re.MULTILINE)
    assert {name: float(value) for name, value in stated} == rtplan.Weights().model_dump()
