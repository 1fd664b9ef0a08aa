import re
from pathlib import Path

import rtplan

PAGE = (Path(__file__).parents[2] / "docs" / "python.md").read_text(encoding="utf-8")


def block(language):
    return re.search(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)[1]


def test_the_example_prints_what_the_page_says(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(block("python"), {})
    assert capsys.readouterr().out == block("text")


def test_every_public_name_is_on_the_page():
    assert [name for name in rtplan.__all__ if not re.search(rf"`{name}[`(]", PAGE)] == []
