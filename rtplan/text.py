"""Shows names and paths as what they are, on a terminal or in a picture."""

import re

# Control characters, line separators, overrides of the writing direction, undecodable bytes.
_UNPRINTABLE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def escape(text: str) -> str:
    """As in a Python string: `\\x1b`, `\\u5de6`."""
    return text.encode("unicode_escape").decode("ascii")


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda match: escape(match[0]), text)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
