"""Reads the code blocks of a Markdown page, with the comments that say how to run them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from markdown_it import MarkdownIt

_NOTE = re.compile(r"<!--\s*(not run|first):\s*(\S.*?)\s*-->", re.DOTALL)
_PLACEHOLDER = re.compile(r" (\[-|[A-Z]{2,}(\s|$))")


@dataclass(frozen=True)
class Block:
    line: int
    language: str
    code: str
    first: str
    """Code that the page takes for granted."""
    output: str | None
    """What a text block right after it says that it prints."""
    not_run: str | None
    """The reason."""


def read_blocks(page: str) -> Iterator[Block]:
    tokens = MarkdownIt().parse(page)
    for before, token, after in zip([None, *tokens], tokens, [*tokens[1:], None], strict=False):
        if token.type not in ("fence", "code_block") or token.map is None:
            continue
        language = token.info.strip() or "sh"
        if language == "text":
            continue
        notes = dict(_NOTE.findall(before.content)) if before else {}
        synopsis = language == "sh" and _is_synopsis(token.content)
        yield Block(
            line=token.map[0] + 1 + (token.type == "fence"),
            language=language,
            code=token.content,
            first=notes.get("first", ""),
            output=after.content if after and after.info == "text" else None,
            not_run="a synopsis" if synopsis else notes.get("not run"),
        )


def _is_synopsis(code: str) -> bool:
    commands = [line.partition("#")[0] for line in re.split(r"\n(?=\S)", code.strip())]
    return all(line.startswith("rtplan ") and _PLACEHOLDER.search(line) for line in commands)
