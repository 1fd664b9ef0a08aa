from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from rtplan.model.angles import Array

class Failure(Exception):
    args: tuple[int, str]

class Channel:
    def __init__(
        self,
        name: bytes,
        role: int,
        effectors: Sequence[bytes],
        clock: int,
        stale_after_ns: int = 0,
        max_steps: int = 0,
        max_keyframes: int = 0,
    ) -> None: ...
    def close(self) -> None: ...
    def connect(self) -> None: ...
    def heartbeat(self, now_ns: int) -> None: ...
    def report(self, reason: int, fault: bool) -> None: ...
    def publish(
        self,
        packed: bytes,
        start_ns: int,
        now_ns: int,
        state_stamp_ns: int,
        odometry_resets: int,
    ) -> int: ...
    def sample(self, now_ns: int) -> tuple[int, dict[str, Any], tuple[Array, Array]]: ...
    def write_state(
        self,
        stamp_ns: int,
        plan_id: int,
        odometry_resets: int,
        com: ArrayLike,
        linear_momentum: ArrayLike,
        angular_momentum: ArrayLike,
        torso_quaternion: ArrayLike,
        active: ArrayLike,
        position: ArrayLike,
        quaternion: ArrayLike,
    ) -> None: ...
    def read_state(self) -> dict[str, Any] | None: ...

def sample(packed: bytes, times: ArrayLike) -> tuple[Array, Array]: ...
def inspect(name: bytes, writer: int) -> dict[str, Any]: ...
def remove(name: bytes) -> None: ...
def strreason(reason: int) -> str: ...
