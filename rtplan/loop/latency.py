"""Where a cycle's time goes."""

import gc
import os
import platform
import struct
import time
from collections import Counter, deque
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rtplan.momentum import effort
from rtplan.mpc.cycle import Cycle
from rtplan.runtime.messages import Reason

STAGES = ("prepare", "assemble", "solve", "rollout", "verify", "publish", "state_to_plan")
_REMEMBERED = 1024
_SPAN, _SPAN_NAMES = struct.Struct("3d"), (*effort.STAGES, "state_to_plan", "publish", "gc")

Span = tuple[str, float, float]


class Lap(NamedTuple):
    """One cycle that solved something. Times are seconds by `time.perf_counter`."""

    number: int
    reason: str
    """Why it published nothing, or NONE."""
    rounds: int
    spans: Sequence[Span]
    """The stages, and `gc` for each collection since the lap before."""


class _Laps(Sequence[Lap]):
    """The latest ones, as bytes: objects that stayed would set the garbage collector off."""

    def __init__(self) -> None:
        self._kept: deque[bytes] = deque(maxlen=_REMEMBERED)

    def append(self, number: int, reason: Reason, rounds: int, spans: bytes) -> None:
        self._kept.append(_SPAN.pack(number, reason, rounds) + spans)

    def __len__(self) -> int:
        return len(self._kept)

    def __getitem__(self, index: int) -> Lap:  # type: ignore[override]
        (number, reason, rounds), *spans = _SPAN.iter_unpack(self._kept[index])
        named = [(_SPAN_NAMES[int(stage)], start, end) for stage, start, end in spans]
        return Lap(int(number), Reason(int(reason)).name, int(rounds), named)


class Latency:
    """Remembers the latest laps and counts the rest, so its memory stays flat."""

    def __init__(self) -> None:
        self.laps = _Laps()
        self.outcomes: Counter[Reason] = Counter()
        """NONE counts the plans."""
        self._collections: deque[bytes] = deque(maxlen=_REMEMBERED)
        self._collecting_since = 0.0
        self._number = 0
        gc.callbacks.append(self._on_collection)

    def close(self) -> None:
        gc.callbacks.remove(self._on_collection)

    def _on_collection(self, phase: str, _: object) -> None:
        if phase == "start":
            self._collecting_since = time.perf_counter()
        else:
            self._collections.append(_span("gc", self._collecting_since, time.perf_counter()))

    def add(self, cycle: Cycle, stamped: float, solved: float, published: float) -> None:
        reason = Reason.NONE if cycle.plan is not None else cycle.reason
        if cycle.plan is not None or reason:
            self.outcomes[reason] += 1
        if cycle.window is None:
            return
        self._number += 1
        spans = _span("state_to_plan", stamped, published) + cycle.spans
        spans += _span("publish", solved, published)
        while self._collections:
            spans += self._collections.popleft()
        self.laps.append(self._number, reason, cycle.rounds, spans)

    def since(self, number: int) -> list[Lap]:
        newer = min(max(self._number - number, 0), len(self.laps))
        return [self.laps[index] for index in range(-newer, 0)]


def _span(name: str, start: float, end: float) -> bytes:
    return _SPAN.pack(_SPAN_NAMES.index(name), start, end)


def milliseconds(laps: Sequence[Lap], stage: str) -> np.ndarray:
    """The stage's total in each lap."""
    totals = (sum(b - a for name, a, b in lap.spans if name == stage) for lap in laps)
    return np.array([1e3 * total for total in totals])


def percentiles(values: np.ndarray) -> dict[str, float]:
    marks = np.percentile(values, (50, 99, 99.9, 100)).tolist() if len(values) else [0.0] * 4
    return {"count": len(values), **dict(zip(("p50", "p99", "p99.9", "max"), marks, strict=True))}


def summary(laps: Sequence[Lap], deadline: float, *, enforced: bool) -> dict[str, Any]:
    """In lockstep no deadline is `enforced`, so a miss is a cycle that took longer than it."""
    total = milliseconds(laps, "state_to_plan")
    late = (
        [lap.reason == Reason.DEADLINE.name for lap in laps] if enforced else total > 1e3 * deadline
    )
    pauses = np.array([1e3 * (b - a) for lap in laps for name, a, b in lap.spans if name == "gc"])
    return {
        "cycles": len(laps),
        "stages": {stage: percentiles(milliseconds(laps, stage)) for stage in STAGES},
        "deadline": 1e3 * deadline,
        "deadline_misses": int(np.sum(late)),
        "failures": sum(lap.reason not in ("NONE", "DEADLINE") for lap in laps),
        "rounds": {str(n): count for n, count in sorted(Counter(p.rounds for p in laps).items())},
        "gc": percentiles(pauses),
        "machine": machine(),
    }


def trace(laps: Sequence[Lap]) -> dict[str, Any]:
    """In Chrome's trace event format, which Perfetto opens."""
    origin = min((span[1] for lap in laps for span in lap.spans), default=0.0)
    # A state can be older than the cycle before, and slices of one track must not overlap.
    tracks = {"state_to_plan": 1, "gc": 4}
    names = {1: "state_to_plan (even)", 2: "state_to_plan (odd)", 3: "stages", 4: "gc"}
    events: list[dict[str, Any]] = [
        {"ph": "M", "name": "thread_name", "pid": 1, "tid": track, "args": {"name": name}}
        for track, name in names.items()
    ]
    for lap in laps:
        about = {"cycle": lap.number, "rounds": lap.rounds, "reason": lap.reason}
        for name, start, end in lap.spans:
            track = tracks.get(name, 3) + (name == "state_to_plan" and lap.number % 2)
            times = {"ts": 1e6 * (start - origin), "dur": 1e6 * (end - start)}
            events.append({"ph": "X", "name": name, "pid": 1, "tid": track, **times, "args": about})
    return {"displayTimeUnit": "ms", "traceEvents": events}


def machine() -> dict[str, Any]:
    try:
        lines = Path("/proc/cpuinfo").read_text(errors="replace").splitlines()
    except OSError:
        lines = []
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return {
        "processor": next(models, platform.machine()),
        "cores": os.cpu_count(),
        "system": f"{platform.system()} {platform.release()}",
        "python": platform.python_version(),
    }
