"""Where the scenario lies in the controller's frame, kept beside the channel for a restart."""

import hashlib
from collections.abc import Callable
from pathlib import Path

import numpy as np

from rtplan.errors import InputError
from rtplan.files.atomic import replacing
from rtplan.files.layout import to_plain
from rtplan.loop import wire
from rtplan.loop.orders import socket_path
from rtplan.model.poses import Shift
from rtplan.model.scenario import Scenario
from rtplan.model.values import Number, Value, Vector
from rtplan.mpc.planner import Planner, frame_of, resume
from rtplan.runtime.messages import Writer

FRAME_FORMAT = 1


class _Record(Value):
    relative: bool
    layout: str
    """A digest of the scenario's contacts and terrain."""
    controller: tuple[int, int]
    """Its epoch, and its process id, since epochs begin again when a channel is removed."""
    odometry_resets: int
    yaw: Number
    offset: Vector


def frame_path(channel: str) -> Path:
    return Path(socket_path(channel)).with_suffix(".frame")


class KeptFrame:
    """Only whoever holds the planner's side of the channel may open it."""

    def __init__(
        self, channel: str, scenario: Scenario, say: Callable[[str], None], *, relative: bool
    ) -> None:
        self._channel, self._path, self._say = channel, frame_path(channel), say
        places = [to_plain(each) for each in (*scenario.contacts, *scenario.terrain)]
        self._layout = hashlib.sha256(wire.dumps({"places": places})).hexdigest()
        self._relative, self._told = relative, ""
        self._record: _Record | None = None
        self._unreadable: str | None = None
        self._kept: object = None
        self.lost: str | None = None
        """Why orders that need the frame are refused."""
        try:
            self._record = wire.read(_Record, self._path.read_bytes(), "frame", FRAME_FORMAT)
        except FileNotFoundError:
            pass
        except (OSError, InputError) as error:
            self._unreadable = f"{self._path} cannot be read ({getattr(error, 'strerror', error)})"

    def restore(self, planner: Planner, controller: Writer, odometry_resets: int) -> None:
        """Gives a planner that has yet to begin the frame of the one before, or marks it lost."""
        record, cause, frame = self._record, self._unreadable, None
        if record is not None and record.relative == self._relative:
            # Without `relative`, a new scenario or controller agrees with the other by definition.
            if record.layout != self._layout:
                cause = "its contacts or terrain have changed" if self._relative else None
            elif record.controller != (controller.epoch, controller.pid):
                cause = "the controller has restarted" if self._relative else None
            elif record.odometry_resets != odometry_resets:
                cause = "the odometry was reset while no planner followed it"
            else:
                frame = Shift(record.yaw, np.array(record.offset))
        self.lost = cause and f"the scenario's frame is lost: {cause}. {self._advice()}"
        resume(planner, frame, self.lost)
        if self.lost or (frame and self._relative):
            self._tell(self.lost or "resuming with the scenario where it was laid before")

    def _advice(self) -> str:
        once = (
            "the robot is on the scenario's first stance"
            if self._relative
            else "the controller's frame is the scenario's again"
        )
        return f"Once {once}, run `rtplan send --channel {self._channel} anchor`"

    def keep(self, planner: Planner, controller: Writer | None) -> None:
        """Between cycles. It writes only when the frame has changed."""
        if controller is None or (known := frame_of(planner)) is None:
            return
        shift, odometry_resets = known
        fields = {
            "relative": self._relative,
            "layout": self._layout,
            "controller": (controller.epoch, controller.pid),
            "odometry_resets": odometry_resets,
            "yaw": shift.yaw,
            "offset": shift.offset.tolist(),
        }
        if fields == self._kept:
            return
        self._kept, self._record = fields, _Record(**fields)
        try:
            with replacing(self._path) as file:
                file.write(wire.dumps({"format": FRAME_FORMAT, **fields}))
        except InputError as error:
            self._tell(f"{error}; a restart will not know where the scenario lies")

    def forget(self) -> None:
        self._record = self._unreadable = self._kept = self.lost = None
        self._told = ""
        try:
            self._path.unlink(missing_ok=True)
        except OSError as error:
            self._tell(f"{self._path}: cannot delete: {error.strerror}")

    def _tell(self, words: str) -> None:
        if words != self._told:
            self._told = words
            self._say(words)
