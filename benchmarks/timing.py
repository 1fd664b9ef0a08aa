"""What the benchmarks share: interleaved timing, peak memory, tables and targets."""

import math
import multiprocessing
import platform
import resource
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

Key = TypeVar("Key")

CLOCKS: dict[str, Callable[[], float]] = {"cpu": time.thread_time, "wall": time.perf_counter}


def best_times(
    calls: Mapping[Key, Callable[[], object]], repeats: int, clock: str = "cpu"
) -> dict[Key, float]:
    """Each call's shortest time in ms. They take turns, so a busy spell falls on all alike."""
    now, best = CLOCKS[clock], dict.fromkeys(calls, math.inf)
    for _ in range(repeats):
        for key, call in calls.items():
            start = now()
            call()
            best[key] = min(best[key], 1e3 * (now() - start))
    return best


def peak_memory(function: Callable[..., object], *arguments: object) -> float:
    """The peak resident size in MB of a new interpreter that makes this one call."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_call_and_measure, (function, arguments))


def _call_and_measure(function: Callable[..., object], arguments: tuple[object, ...]) -> float:
    function(*arguments)
    # On Linux, getrusage would count the parent's size at the fork too.
    if sys.platform == "linux":
        return int(_proc_field("self/status", "VmHWM").split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def _proc_field(file: str, name: str) -> str:
    path = Path("/proc", file)
    lines = path.read_text().splitlines() if path.exists() else []
    return next((line.split(":", 1)[1].strip() for line in lines if line.startswith(name)), "")


def machine() -> str:
    processor = _proc_field("cpuinfo", "model name") or platform.machine()
    return f"{processor}, {platform.system()}, Python {platform.python_version()}"


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """As Markdown, ready for the docs."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for row in (header, ["-" * (width - 1) + ":" for width in widths], *rows):
        cells = (cell.rjust(width) for cell, width in zip(row, widths, strict=True))
        print("|", " | ".join(cells), "|")


class Target(NamedTuple):
    what: str
    measured: float
    most: float

    @property
    def holds(self) -> bool:
        return self.measured <= self.most


def report(targets: Sequence[Target]) -> int:
    """Prints each target. Returns the exit code: 1 if any is missed."""
    for target in targets:
        verdict = "holds " if target.holds else "MISSED"
        print(f"{verdict}  {target.what}: {target.measured:.2f}, at most {target.most:g}")
    return int(not all(target.holds for target in targets))
