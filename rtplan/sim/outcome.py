"""How a simulation went: its log, and the figures drawn from it."""

import math
import os
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from rtplan.files.atomic import replacing
from rtplan.model.angles import Array
from rtplan.model.versions import LOG_FORMAT
from rtplan.runtime.messages import Reason, Reference, RobotState, Status
from rtplan.sim.touchdowns import Touchdowns


@dataclass(frozen=True, kw_only=True)
class Outcome:
    fell: bool
    fall: str | None
    """How it fell."""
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


@dataclass
class Log:
    """Totals of every tick, and with `keeps_rows` the ticks themselves."""

    keeps_rows: bool = False
    rows: list[tuple[float, Array, Array, Array, int, int]] = field(default_factory=list)
    details: list[dict[str, Array]] = field(default_factory=list)
    ticks: int = 0
    squares: float = 0.0
    worst: float = 0.0
    peak_spin: float = 0.0
    touchdowns: Touchdowns = field(default_factory=Touchdowns)
    plans: int = 0
    statuses: Counter[Status] = field(default_factory=Counter)
    reasons: Counter[Reason] = field(default_factory=Counter)
    _plan_id: int = 0

    def add(self, time: float, com: Array, qpos: Array, state: RobotState, at: Reference) -> None:
        assert at.sample is not None
        error = math.dist(com, at.sample.com)
        self.ticks += 1
        self.squares += error * error
        self.worst = max(self.worst, error)
        self.peak_spin = max(self.peak_spin, *map(abs, state.angular_momentum.tolist()))
        self.touchdowns.add(time, state.active.tolist(), at.sample.active.tolist())
        self.plans += at.plan_id != self._plan_id
        self._plan_id = at.plan_id
        self.statuses[at.status] += 1
        self.reasons[at.reason] += 1
        if self.keeps_rows:
            row = time, qpos.copy(), com.copy(), at.sample.com.copy(), at.status, at.plan_id
            self.rows.append(row)

    def arrays(self) -> dict[str, np.ndarray]:
        names = "time", "qpos", "com", "planned_com", "status", "plan_id"
        arrays = {name: np.array([row[i] for row in self.rows]) for i, name in enumerate(names)}
        for name in self.details[0] if self.details else ():
            arrays[name] = np.array([row[name] for row in self.details])
        return arrays

    def save(self, path: str | os.PathLike[str]) -> None:
        with replacing(path) as file:
            np.savez(file, format=np.array(LOG_FORMAT), **self.arrays())  # type: ignore[arg-type]
