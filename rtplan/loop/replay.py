"""Solves recorded cycles again, and compares. Nothing here touches a channel."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from mcap.exceptions import McapError
from mcap.records import Channel, Footer, Message
from mcap.stream_reader import StreamReader

from rtplan.errors import InputError
from rtplan.loop import wire
from rtplan.loop.recording import ORDER, SETUP, TOPICS
from rtplan.loop.records import decode_array, decode_setup, decode_window
from rtplan.model.terrain import Region
from rtplan.model.versions import RECORDING_FORMAT
from rtplan.momentum.effort import Effort
from rtplan.mpc.cycle import Solution, WarmStart
from rtplan.mpc.solving import solve_horizon
from rtplan.runtime.messages import Reason
from rtplan.schedule.horizon import Horizon

# Another machine's rounding stays within these: in CoM heights, and in weights.
_SAME_COM, _SAME_FORCE = 1e-4, 1e-2
_LARGEST_RECORD = 64 * 2**20


@dataclass(frozen=True, eq=False, kw_only=True)
class Replayed:
    number: int
    recorded: str
    """The name of the reason for which it made no plan, or NONE."""
    solution: Solution
    com_difference: float | None = None
    """The largest, m. None unless both made a plan."""
    force_difference: float | None = None
    """N."""
    agrees: bool


class Recording:
    """Read as a stream, so that a file that a crash cut short gives all that it has."""

    def __init__(self, path: str) -> None:
        self.path = path
        self.complete = False
        """Known once it has been read to its end."""
        self.unsolved = 0
        """Cycles in which nothing was solved, as when the state was stale."""

    def _records(self) -> Iterator[tuple[str, int, bytes]]:
        topics: dict[int, str] = {}
        try:
            with Path(self.path).open("rb") as file:
                for record in StreamReader(file, record_size_limit=_LARGEST_RECORD).records:
                    if isinstance(record, Channel):
                        topics[record.id] = record.topic
                    elif isinstance(record, Message):
                        yield topics.get(record.channel_id, ""), record.log_time, record.data
                    self.complete |= isinstance(record, Footer)
        except OSError as error:
            raise InputError(f"cannot read: {error.strerror}", file=self.path) from None
        except (McapError, struct.error, ValueError):
            if not topics:
                raise InputError("is not an MCAP recording", file=self.path) from None

    def messages(self) -> Iterator[tuple[str, int, dict[str, Any]]]:
        """Each one's topic, time and fields. A crash may have torn the last, but no other."""
        torn = None
        for topic, time_ns, data in self._records():
            if torn is not None:
                raise torn
            try:
                if topic in TOPICS:
                    yield topic, time_ns, wire.loads(data, "recording", RECORDING_FORMAT)
            except InputError as error:
                torn = InputError(error.cause, file=self.path)
                if error.key:
                    raise torn from None
        if torn is not None and self.complete:
            raise torn

    @contextmanager
    def reading(self, topic: str, fields: dict[str, Any]) -> Iterator[None]:
        """Names the message in which something is wrong."""
        places = {SETUP: "its setup", ORDER: "an order"}
        place = places.get(topic, f"cycle {fields.get('number')}")
        try:
            yield
        except InputError as error:
            raise InputError(f"{place}: {error}", file=self.path) from None
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"{place} is damaged ({error})", file=self.path) from None

    def replay(self, only: int | None = None, solver: str | None = None) -> Iterator[Replayed]:
        """By default every cycle, on the solver that it was recorded with."""
        base, recorded_solver = None, "ecos"
        terrain: tuple[Region, ...] = ()
        for topic, _, fields in self.messages():
            if topic == ORDER:
                continue
            with self.reading(topic, fields):
                if topic == SETUP:
                    base, recorded_solver = decode_setup(fields), fields["solver"]
                    continue
                if base is None:
                    break
                if "window" not in fields:
                    self.unsolved += only in (None, fields["number"])
                elif only in (None, fields["number"]) or "terrain" in fields["window"]["scenario"]:
                    horizon, warm = decode_window(fields["window"], base, terrain)
                    terrain = tuple(horizon.terrain)
                    if only in (None, fields["number"]):
                        yield _compare(fields, horizon, warm, solver or recorded_solver)
        if base is None:
            raise InputError("holds no recording of rtplan's", file=self.path)


def _compare(fields: dict[str, Any], horizon: Horizon, warm: WarmStart, solver: str) -> Replayed:
    number, scenario = fields["number"], horizon.scenario
    solution = solve_horizon(horizon, warm, Effort(solver))
    if "plan" not in fields:
        # Given time, a cycle that was cut short may come to anything.
        agrees = fields["reason"] in (Reason.DEADLINE.name, solution.reason.name)
        return Replayed(number=number, recorded=fields["reason"], solution=solution, agrees=agrees)
    if (plan := solution.plan) is None:
        return Replayed(number=number, recorded="NONE", solution=solution, agrees=False)
    com, force = (
        float(np.abs(now - decode_array(fields["plan"][name], *now.shape)).max())
        for name, now in (("com", plan.com), ("force", plan.force))
    )
    height, weight = scenario.robot.com_height, scenario.robot.mass * scenario.gravity
    return Replayed(
        number=number,
        recorded="NONE",
        solution=solution,
        com_difference=com,
        force_difference=force,
        agrees=com <= _SAME_COM * height and force <= _SAME_FORCE * weight,
    )
