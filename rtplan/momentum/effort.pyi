from collections.abc import Callable
from contextlib import AbstractContextManager

STAGES: tuple[str, ...]

class Effort:
    solver: str
    rounds: int
    iterations: int
    deadline: float
    seconds_left: Callable[[], float] | None
    def __init__(self, solver: str = "ecos", time_limit: float | None = None) -> None: ...
    def stage(self, name: str) -> AbstractContextManager[None]: ...
    @property
    def spans(self) -> bytes: ...
    def milliseconds(self) -> dict[str, float]: ...
