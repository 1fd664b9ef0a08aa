"""Records every cycle and order, so that a crash loses next to nothing."""

import contextlib
import math
import queue
import threading
from collections.abc import Callable

import numpy as np

from rtplan.files.layout import to_plain
from rtplan.loop import wire
from rtplan.loop.orders import Order
from rtplan.loop.recording_files import RecordingFiles
from rtplan.loop.records import encode_array, encode_window
from rtplan.model.terrain import Region
from rtplan.model.versions import RECORDING_FORMAT
from rtplan.mpc.cycle import Cycle
from rtplan.mpc.planner import Planner
from rtplan.runtime.messages import RobotState

TOPICS = SETUP, CYCLE, ORDER = "/rtplan/setup", "/rtplan/cycle", "/rtplan/order"
# Messages that may wait for a slow disk before any is dropped.
_BACKLOG = 500
# A limit is shared among this many files, so that deleting the oldest leaves most of it in use.
_FILES = 8
# A file that a crash left without an index must be under 1 GiB for viewers to open it.
_LARGEST_FILE = 10**9
_PLANNED = ("time", "active", "com", "force", "cop")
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

    def __init__(
        self, path: str, planner: Planner, say: Callable[[str], None], limit: int | None = None
    ) -> None:
        """`limit` is on the bytes of all recordings under this name, earlier runs' too."""
        self._files = RecordingFiles(path, TOPICS, limit)
        if self._files.path != path:
            say(f"{path} exists: recording to {self._files.path}")
        self._say = say
        self._queue: queue.Queue[tuple[str, int, bytes, bool] | None] = queue.Queue(_BACKLOG)
        self._file_size = min(limit / _FILES, _LARGEST_FILE) if limit else math.inf
        self._filled = 0
        self._terrain: tuple[Region, ...] | None = None
        self._cycles = self._dropped = 0
        scenario = to_plain(planner.scenario, defaults=True)
        self._setup = _encoded({"solver": planner.solver, "scenario": scenario})
        self._thread = threading.Thread(target=self._write, daemon=True)
        self._thread.start()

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
            fields["plan"] = {key: encode_array(getattr(plan, key)) for key in _PLANNED}
        self._put(CYCLE, now_ns, fields)

    def _put(self, topic: str, time_ns: int, fields: dict[str, object]) -> None:
        data = _encoded(fields)
        try:
            self._queue.put_nowait((topic, max(time_ns, 0), data, not self._filled))
        except queue.Full:
            self._terrain, self._dropped = None, self._dropped + 1
            if self._dropped == 1 and self._thread.is_alive():
                self._say(f"{self._files.path}: the disk is too slow, so cycles are being left out")
            return
        self._filled += len(data)
        if self._filled > self._file_size:
            # The next file must replay without this one.
            self._terrain, self._filled = None, 0

    def _write(self) -> None:
        files, begun = self._files, False
        try:
            with contextlib.closing(files):
                for topic, time_ns, data, opens_a_file in iter(self._queue.get, None):
                    if opens_a_file:
                        if begun:
                            files.begin_next()
                        files.add(SETUP, time_ns, self._setup)
                    files.add(topic, time_ns, data)
                    begun = True
                if not begun:
                    files.add(SETUP, 0, self._setup)
        except OSError as error:
            self._say(f"{files.path}: recording stopped ({error.strerror}); planning goes on")

    def close(self) -> None:
        with contextlib.suppress(queue.Full):
            self._queue.put(None, timeout=5 * self._thread.is_alive())
        self._thread.join(5)


def _encoded(fields: dict[str, object]) -> bytes:
    return wire.dumps({"format": RECORDING_FORMAT, **fields})


def _plain_state(state: RobotState) -> dict[str, object]:
    """JSON has no NaN: it becomes null."""
    fields: dict[str, object] = {}
    for name in _MEASURED:
        values = getattr(state, name)
        fields[name] = np.where(np.isfinite(values), values, np.array(None)).tolist()
    counts = {name: getattr(state, name) for name in ("stamp_ns", "plan_id", "odometry_resets")}
    return fields | counts | {"active": state.active.tolist(), "status": state.status.name}
