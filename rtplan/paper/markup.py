"""A page of HTML that needs no other file. All text is escaped, and `backticks` mark code."""

import base64
import html
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from rtplan.text import printable

FAILED = "FAILED"

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff;
       max-width: 1000px; margin: 2rem auto; padding: 0 1rem; }
h1 { line-height: 1.2; }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #ccc; }
h3 { margin: 2rem 0 0; }
code { font-size: 0.88em; background: #f2f2f2; padding: 0.1em 0.25em; display: inline-block; }
.table { overflow-x: auto; }
table { border-collapse: collapse; margin: 0.8rem 0; font-size: 0.92em;
        font-variant-numeric: tabular-nums; }
th, td { padding: 0.25rem 0.7rem; text-align: right; border-bottom: 1px solid #e2e2e2; }
th { vertical-align: bottom; border-bottom-color: #888; }
th:first-child, td:first-child { text-align: left; padding-left: 0; white-space: nowrap; }
figure { margin: 1rem 0; }
img { width: 100%; }
figcaption { color: #555; font-size: 0.9em; }
.failed { color: #c00000; font-weight: bold; }
"""


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str


Block = str | Heading | Bullets | Table | Picture


def page(title: str, blocks: Iterable[Block], pictures: Mapping[str, bytes]) -> str:
    """`pictures` are PNGs by name."""
    return "\n".join(
        (
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{html.escape(title)}</title>\n<style>{_STYLE}</style>\n</head>\n<body>",
            _element("h1", title),
            *(_block(block, pictures) for block in blocks),
            "</body>\n</html>\n",
        )
    )


def _block(block: Block, pictures: Mapping[str, bytes]) -> str:
    match block:
        case Heading(text, level):
            return _element(f"h{level}", text)
        case Bullets(items):
            return f"<ul>{_elements('li', items)}</ul>"
        case Table(header, rows):
            body = "".join(f"<tr>{_elements('td', row)}</tr>\n" for row in rows)
            head = f"<tr>{_elements('th', header)}</tr>\n"
            return f'<div class="table"><table>{head}{body}</table></div>'
        case Picture(name, caption):
            data = base64.b64encode(pictures[name]).decode()
            image = f'<img alt="{html.escape(name)}" src="data:image/png;base64,{data}">'
            return f"<figure>{image}{_element('figcaption', caption)}</figure>"
    return _element("p", block)


def _elements(tag: str, texts: Iterable[str]) -> str:
    return "".join(_element(tag, text) for text in texts)


def _element(tag: str, text: str) -> str:
    content = re.sub("`([^`]+)`", r"<code>\1</code>", html.escape(printable(text)))
    alarm = ' class="failed"' * text.startswith(FAILED)
    return f"<{tag}{alarm}>{content}</{tag}>"
