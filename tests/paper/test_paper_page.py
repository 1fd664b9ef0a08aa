"""docs/paper.md maps every equation, to code that exists."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "paper.md").read_text(encoding="utf-8")
EQUATIONS = PAGE.partition("## Equations")[2].partition("## Departures")[0]


def test_every_function_named_exists():
    named = re.findall(r"`([\w/]+\.pyx?):(\w+)`", EQUATIONS)
    assert len(named) == EQUATIONS.count("`") // 2 - 1, "all but `rtplan/` must be FILE:NAME"
    for file, name in named:
        source = (ROOT / "rtplan" / file).read_text(encoding="utf-8")
        if not re.search(rf"^ *(c?def|class) (\w+ )*{name}[(:]", source, re.MULTILINE):
            pytest.fail(f"{file} defines no {name}")


def test_every_numbered_equation_has_one_row():
    cells = re.findall(r"^\| (\d[\w, ]*) \|", EQUATIONS, re.MULTILINE)
    parts = {1: "ab", 6: "abc", 10: "ab", 12: "ab"}
    printed = [f"{number}{part}" for number in range(1, 18) for part in parts.get(number, [""])]
    assert sorted(", ".join(cells).split(", ")) == sorted(printed)
