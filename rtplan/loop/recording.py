"""Writes every cycle to an MCAP file, unchunked, so that a crash loses next to nothing."""

import contextlib
import itertools
import queue
import threading
from collections.abc import Callable
from pathlib import Path
from typing import IO

import numpy as np
from mcap.writer import IndexType, Writer

from rtplan.errors import InputError
from rtplan.files.layout import to_plain
from rtplan.loop import wire
from rtplan.loop.orders import Order
from rtplan.loop.records import encode_array, encode_window
from rtplan.model.terrain import Region
from rtplan.model.versions import RECORDING_FORMAT
from rtplan.replanning.cycle import Cycle
from rtplan.replanning.planner import Planner
from rtplan.runtime.messages import RobotState

TOPICS = SETUP, CYCLE, ORDER = "/rtplan/setup", "/rtplan/cycle", "/rtplan/order"
# Messages that may wait for a slow disk before any is dropped.
_BACKLOG = 500
_MEASURED = (
    "com",
    "linear_momentum",
    "angular_momentum",
    "torso_quaternion",
    "position",
    "quaternion",
)


class Recorder:
    """The disk is written on a thread of its own, and its troubles never reach the loop."""

    def __init__(self, path: str, planner: Planner, say: Callable[[str], None]) -> None:
        self._file, self._path = _create(path)
        if self._path != path:
            say(f"{path} exists: recording to {self._path}")
        self._say = say
        self._queue: queue.Queue[tuple[str, int, bytes] | None] = queue.Queue(_BACKLOG)
        self._terrain: tuple[Region, ...] | None = None
        self._cycles = self._dropped = 0
        self._thread = threading.Thread(target=self._write, daemon=True)
        self._thread.start()
        scenario = to_plain(planner.scenario, defaults=True)
        self._put(SETUP, 0, {"solver": planner.solver, "scenario": scenario})

    def add_order(self, order: Order, now_ns: int) -> None:
        self._put(ORDER, now_ns, to_plain(order, defaults=False))

    def add_cycle(self, cycle: Cycle, state: RobotState, now_ns: int) -> None:
        self._cycles += 1
        if not self._thread.is_alive():
            return
        fields: dict[str, object] = {
            "number": self._cycles,
            "state": _plain_state(state),
            "start_ns": cycle.start_ns,
            "reason": cycle.reason.name,
            "detail": cycle.detail,
            "fault": cycle.fault,
            "rounds": cycle.rounds,
        }
        if cycle.window is not None:
            terrain = tuple(cycle.window[0].terrain)
            known = self._terrain is not None and list(map(id, terrain)) == list(
                map(id, self._terrain)
            )
            fields["window"] = encode_window(*cycle.window, with_terrain=not known)
            self._terrain = terrain
        if (plan := cycle.plan) is not None:
            fields["plan"] = {"com": encode_array(plan.com), "force": encode_array(plan.force)}
        self._put(CYCLE, now_ns, fields)

    def _put(self, topic: str, time_ns: int, fields: dict[str, object]) -> None:
        data = wire.dumps({"format": RECORDING_FORMAT, **fields})
        try:
            self._queue.put_nowait((topic, max(time_ns, 0), data))
        except queue.Full:
            self._terrain, self._dropped = None, self._dropped + 1
            if self._dropped == 1 and self._thread.is_alive():
                self._say(f"{self._path}: the disk is too slow, so cycles are being left out")

    def _write(self) -> None:
        try:
            writer = Writer(self._file, use_chunking=False, index_types=IndexType.NONE)
            writer.start(library="rtplan")
            schema = writer.register_schema("rtplan", "jsonschema", b'{"type":"object"}')
            channels = {topic: writer.register_channel(topic, "json", schema) for topic in TOPICS}
            while (message := self._queue.get()) is not None:
                topic, time_ns, data = message
                writer.add_message(channels[topic], time_ns, data, time_ns)
                self._file.flush()
            writer.finish()  # type: ignore[no-untyped-call]
            self._file.flush()
        except OSError as error:
            self._say(f"{self._path}: recording stopped ({error.strerror}); planning goes on")
        with contextlib.suppress(OSError):
            self._file.close()

    def close(self) -> None:
        with contextlib.suppress(queue.Full):
            self._queue.put(None, timeout=5 * self._thread.is_alive())
        self._thread.join(5)


def _create(path: str) -> tuple[IO[bytes], str]:
    """Never over an earlier recording: after a restart, that is the one that matters."""
    name, given = path, Path(path)
    try:
        if given.is_char_device():
            return given.open("wb"), path
        if given.is_dir():
            raise InputError("cannot record: it is a folder", file=path)
        for number in itertools.count(1):
            with contextlib.suppress(FileExistsError):
                return Path(name).open("xb"), name
            name = str(given.with_name(f"{given.stem}.{number}{given.suffix}"))
    except OSError as error:
        raise InputError(f"cannot record: {error.strerror}", file=name) from None
    raise AssertionError("the numbers never run out")


def _plain_state(state: RobotState) -> dict[str, object]:
    """JSON has no NaN: it becomes null."""
    fields: dict[str, object] = {}
    for name in _MEASURED:
        values = getattr(state, name)
        fields[name] = np.where(np.isfinite(values), values, np.array(None)).tolist()
    counts = {name: getattr(state, name) for name in ("stamp_ns", "plan_id", "odometry_resets")}
    return fields | counts | {"active": state.active.tolist(), "status": state.status.name}
