"""A progress bar on stderr, for work that turns out to be long, and only on a terminal."""

import contextlib
import os
import sys
import time
from collections.abc import Callable, Iterator

from rtplan.text import printable

_QUIET_SECONDS = 1.0
_REDRAW_SECONDS = 0.1
_BAR_WIDTH = 30


@contextlib.contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None] | None]:
    """Yields what to tell of a stage's name, work done and total. Leaves the line blank."""
    if not sys.stderr.isatty():
        yield None
        return
    bar = _Bar()
    try:
        yield bar.update
    finally:
        bar.erase()


class _Bar:
    def __init__(self) -> None:
        self._began = time.monotonic()
        self._due = self._began + _QUIET_SECONDS
        self._width = 0

    def update(self, stage: str, done: int, total: int) -> None:
        if (now := time.monotonic()) < self._due:
            return
        self._due = now + _REDRAW_SECONDS
        filled = _BAR_WIDTH * min(done, total) // max(total, 1)
        bar = f"[{'#' * filled:<{_BAR_WIDTH}}]"
        line = f"{printable(stage)} {bar} {done:,}/{total:,}, {now - self._began:.0f} s"
        # A line that wraps cannot be redrawn.
        line = line.ljust(self._width)[: _columns() - 1]
        self._width = len(line)
        _write(f"\r{line}")

    def erase(self) -> None:
        if self._width:
            _write(f"\r{' ' * self._width}\r")


def _columns() -> int:
    with contextlib.suppress(OSError):
        return os.get_terminal_size(sys.stderr.fileno()).columns or 80
    return 80


def _write(text: str) -> None:
    with contextlib.suppress(OSError):
        print(text, end="", file=sys.stderr, flush=True)
