import re
from pathlib import Path

import rtplan

PAGE = (Path(__file__).parents[2] / "docs" / "python.md").read_text(encoding="utf-8")


def test_every_public_name_is_on_the_page():
    assert [name for name in rtplan.__all__ if not re.search(rf"`{name}[`(]", PAGE)] == []
