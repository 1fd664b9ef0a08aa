"""Counts the work behind a plan."""

import time


class Effort:
    def __init__(self, solver: str = "ecos") -> None:
        self.solver = solver
        """The one that is asked first."""
        self.rounds = 0
        self.iterations = 0
        self.spans: list[tuple[str, float, float]] = []
        self._started = time.perf_counter()
        self._moved = dict.fromkeys(("assemble", "solve", "rollout", "verify"), 0.0)

    def stage(self, name: str) -> "_Stage":
        return _Stage(self.spans, name)

    def move(self, seconds: float, source: str, target: str) -> None:
        """Counts some of one stage's time toward another."""
        self._moved[source] -= seconds
        self._moved[target] += seconds

    def milliseconds(self) -> dict[str, float]:
        seconds = dict(self._moved)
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
