"""Where a scenario's values stand in its file, so that later errors can point at them."""

from collections.abc import Mapping
from dataclasses import dataclass

from rtplan.errors import KeyPath


@dataclass(frozen=True)
class Source:
    file: str
    lines: Mapping[KeyPath, int]

    def line_of(self, key: KeyPath) -> int | None:
        """The line of the key, or of the nearest block that encloses it."""
        for length in range(len(key), -1, -1):
            if key[:length] in self.lines:
                return self.lines[key[:length]]
        return None
