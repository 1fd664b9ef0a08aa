"""Where a scenario's values stand in its file, so that later errors can point at them."""

from dataclasses import dataclass
from typing import Protocol

from rtplan.errors import KeyPath


class Lines(Protocol):
    def get(self, key: KeyPath, /) -> int | None: ...


@dataclass(frozen=True)
class Source:
    file: str
    lines: Lines

    def line_of(self, key: KeyPath) -> int | None:
        """The line of the key, or of the nearest block that encloses it."""
        for length in range(len(key), -1, -1):
            if line := self.lines.get(key[:length]):
                return line
        return None
