"""How a simulation went: its log, and the figures drawn from it."""

import math
import os
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtplan.model.angles import Array
from rtplan.model.scenario import Scenario
from rtplan.runtime.messages import Reason, Reference, RobotState, Status
from rtplan.sim.events import Event
from rtplan.sim.log_file import FIRST_COLUMNS, MEASURED_AND_PLANNED, StoredLog, write_log
from rtplan.sim.touchdowns import Touchdowns

_MEASURED = (*MEASURED_AND_PLANNED, "torso_quaternion")
_PLANNED = (*MEASURED_AND_PLANNED, "force", "moment", "heading", "tilt")
# The others are in single precision, which halves a log.
_DOUBLES = ("time", "qpos", "com", "planned_com", "torque", "force")


@dataclass(frozen=True, kw_only=True)
class Outcome:
    fell: bool
    fall: str | None
    """How it fell."""
    first_cause: str | None = None
    """Of the fall: the first thing that the robot met and did not withstand."""
    time: float
    """Simulated, from the start of the first plan, s."""
    wall_time: float
    standing: bool
    """At the end it is still, and its plan has no further step."""
    com: tuple[float, ...]
    """At the end, m."""
    goal_error: float | None
    """From the goal in force, m: that of the last order for one, or else the scenario's."""
    arrived: bool | None
    """It is within that goal's tolerance, and has not fallen. None without a goal."""
    gave_up: str | None
    """Why it stopped short of what it was told."""
    rms_com_error: float
    """From the reference, m."""
    max_com_error: float
    peak_angular_momentum: float
    touchdowns: int
    """One for each swing that has landed."""
    plans: int
    """That the controller followed."""
    statuses: dict[str, float]
    """Seconds under each answer of `rtp_sample`."""
    reasons: dict[str, float]
    """Seconds under each reason that the planner gave."""
    notes: tuple[str, ...] = ()
    """From the simulation's own planner, and from the plant."""


class Log:
    """Totals of every tick, and with `keeps_rows` the ticks themselves."""

    def __init__(self, keeps_rows: bool = False) -> None:
        self.keeps_rows = keeps_rows
        self.ticks = self.plans = self._plan_id = 0
        self.squares = self.worst = self.peak_spin = 0.0
        self.touchdowns = Touchdowns()
        self.statuses: Counter[Status] = Counter()
        self.reasons: Counter[Reason] = Counter()
        self.scenario: Scenario | None = None
        self.constants: dict[str, NDArray[Any]] = {}
        self.events: list[Event] = []
        self._columns: dict[str, tuple[NDArray[Any], bytearray]] = {}

    def add(self, time: float, com: Array, qpos: Array, state: RobotState, at: Reference) -> None:
        assert at.sample is not None
        error = math.dist(com, at.sample.com)
        self.ticks += 1
        self.squares += error * error
        self.worst = max(self.worst, error)
        self.add_spin(state)
        self.touchdowns.add(time, state.active.tolist(), at.sample.active.tolist())
        self.plans += at.plan_id != self._plan_id
        self._plan_id = at.plan_id
        self.statuses[at.status] += 1
        self.reasons[at.reason] += 1
        if self.keeps_rows:
            self.extend(time=time, qpos=qpos, com=com, planned_com=at.sample.com)
            self.extend(status=at.status, plan_id=at.plan_id, reason=at.reason)
            self.extend(**{name: getattr(state, name) for name in _MEASURED})
            self.extend(**{f"planned_{name}": getattr(at.sample, name) for name in _PLANNED})

    def add_spin(self, state: RobotState) -> None:
        self.peak_spin = max(self.peak_spin, *map(abs, state.angular_momentum.tolist()))

    def extend(self, **cells: object) -> None:
        """Adds to the row of this tick."""
        for name, value in cells.items():
            cell = np.asarray(value)
            if cell.dtype.kind == "f" and name not in _DOUBLES:
                cell = cell.astype(np.float32)
            self._columns.setdefault(name, (cell, bytearray()))[1].extend(cell.tobytes())

    def arrays(self) -> dict[str, NDArray[Any]]:
        columns = {
            name: np.frombuffer(bytes(rows), cell.dtype).reshape(self.ticks, *cell.shape)
            for name, (cell, rows) in self._columns.items()
        }
        return dict.fromkeys(FIRST_COLUMNS, np.empty(0)) | columns | self.constants

    def save(self, path: str | os.PathLike[str]) -> None:
        write_log(path, StoredLog(self.arrays(), self.scenario, self.events))
