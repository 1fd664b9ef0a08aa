"""Results to stdout and messages to stderr, as plain lines that are never wrapped."""

import contextlib
import io
import math
import os
import sys
from collections.abc import Iterable, Mapping, Sequence

from rtplan.text import printable


def result(*lines: str) -> None:
    print(*map(printable, lines), sep="\n", flush=True)


def result_json(fields: Mapping[str, object]) -> None:
    import json

    print(json.dumps(_finite(fields), indent=2), flush=True)


def result_file(text: str) -> None:
    """The text of a file, in UTF-8 whatever the locale, so that it can be redirected to one."""
    sys.stdout.buffer.write(text.encode())
    sys.stdout.buffer.flush()


def message(*lines: str) -> None:
    # With stderr gone there is nobody to tell, and the result still counts.
    with contextlib.suppress(OSError):
        print(*map(printable, lines), sep="\n", file=sys.stderr, flush=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        message(f"warning: {warning}")


def table(rows: Sequence[Sequence[str]]) -> list[str]:
    """Indented lines with the cells in columns."""
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    return [
        "".join(
            f"  {cell}{' ' * (width - _width(cell))}"
            for cell, width in zip(row, widths, strict=True)
        ).rstrip()
        for row in rows
    ]


def prepare_streams() -> None:
    """Let both streams take any text, even if closed from the start or not in UTF-8."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, io.TextIOWrapper(io.FileIO(os.devnull, "w")))
        getattr(sys, name).reconfigure(errors="backslashreplace")


def drop_unwritten() -> None:
    """Keep Python from trying a broken stream again, and complaining, as it exits."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _width(text: str) -> int:
    from rich.cells import cell_len

    return cell_len(printable(text))


def _finite(value: object) -> object:
    """JSON has no NaN or infinity: they become null."""
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
