"""Counts the work behind a plan."""

import time
from functools import partial


class Effort:
    def __init__(self, solver: str = "ecos") -> None:
        self.solver = solver
        """The one that is asked first."""
        self.rounds = 0
        """Convex problems: the iterations of sequential convex programming."""
        self.iterations = 0
        """Of the interior-point method."""
        self.spans: list[tuple[str, float, float]] = []
        self.stage = partial(_Stage, self.spans)
        self._started = time.perf_counter()

    def milliseconds(self) -> dict[str, float]:
        seconds = dict.fromkeys(("assemble", "solve", "rollout", "verify"), 0.0)
        for name, start, end in self.spans:
            seconds[name] = seconds.get(name, 0.0) + end - start
        seconds["total"] = time.perf_counter() - self._started
        return {name: 1e3 * value for name, value in seconds.items()}


class _Stage:
    """A class, because `contextmanager` would cost a cycle of the loop a few percent."""

    def __init__(self, spans: list[tuple[str, float, float]], name: str) -> None:
        self._spans, self._name, self._start = spans, name, time.perf_counter()

    def __enter__(self) -> None:
        pass

    def __exit__(self, *_: object) -> None:
        self._spans.append((self._name, self._start, time.perf_counter()))
