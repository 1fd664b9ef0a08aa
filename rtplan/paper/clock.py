"""CPU time, which other work on the computer disturbs less than the wall clock."""

import time
from collections.abc import Callable
from typing import TypeVar

Answer = TypeVar("Answer")


def timed(call: Callable[[], Answer]) -> tuple[Answer, float]:
    """The answer, and the milliseconds that it took."""
    began = time.process_time()
    answer = call()
    return answer, 1e3 * (time.process_time() - began)
