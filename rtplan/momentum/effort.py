"""Counts the work behind a plan."""

import time
from collections.abc import Iterator
from contextlib import contextmanager


class Effort:
    def __init__(self, solver: str = "ecos") -> None:
        self.solver = solver
        """The one that is asked first."""
        self.rounds = 0
        self.iterations = 0
        self.spans: list[tuple[str, float, float]] = []
        self._started = time.perf_counter()
        self._seconds = dict.fromkeys(("assemble", "solve", "rollout", "verify"), 0.0)

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        start = time.perf_counter()
        try:
            yield
        finally:
            end = time.perf_counter()
            self._seconds[name] = self._seconds.get(name, 0.0) + end - start
            self.spans.append((name, start, end))

    def move(self, seconds: float, source: str, target: str) -> None:
        """Counts some of one stage's time toward another."""
        self._seconds[source] -= seconds
        self._seconds[target] += seconds

    def milliseconds(self) -> dict[str, float]:
        seconds = self._seconds | {"total": time.perf_counter() - self._started}
        return {name: 1e3 * value for name, value in seconds.items()}
