"""What passes over a channel. Times named `_ns` are on the channel's clock."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from rtplan.errors import InputError
from rtplan.model.angles import Array
from rtplan.sampling import Sample

_STATE_ARRAYS = {"active": bool} | dict.fromkeys(
    ("com", "linear_momentum", "angular_momentum", "torso_quaternion", "position", "quaternion"),
    float,
)


class Status(IntEnum):
    """The answers of `rtp_sample`."""

    OK = 0
    NO_PLAN = 1
    STALE = 2
    HOLDING = 3
    FAULT = 4


class Reason(IntEnum):
    """Why the planner has no newer plan."""

    NONE = 0
    OTHER = 1
    INFEASIBLE = 2
    SOLVER_FAILED = 3
    UNVERIFIED = 4
    DEADLINE = 5
    STALE_STATE = 6
    BAD_STATE = 7
    LATE_TOUCHDOWN = 8
    NO_CONTACTS = 9
    ODOMETRY_RESET = 10

    @classmethod
    def _missing_(cls, value: object) -> "Reason | None":
        """A later release may know more reasons."""
        return cls.OTHER if isinstance(value, int) else None


@dataclass(frozen=True, eq=False, kw_only=True)
class RobotState:
    """What the controller measures, in the world frame and this side's order of effectors."""

    stamp_ns: int
    com: Array
    """(3), m."""
    linear_momentum: Array
    """(3), N·s."""
    angular_momentum: Array
    """(3), about the CoM, N·m·s."""
    torso_quaternion: Array
    """(4) w, x, y, z."""
    active: NDArray[np.bool_]
    """(E) in contact."""
    position: Array
    """(E, 3) origin of the contact frame, m."""
    quaternion: Array
    """(E, 4) w, x, y, z; all zero for a limb whose pose is not measured."""
    plan_id: int = 0
    """The plan being followed."""
    odometry_resets: int = 0
    """Changes whenever the world frame jumps."""
    status: Status = Status.NO_PLAN
    """The controller's last answer from `sample`. The channel fills it in."""
    heard_ns: int | None = None
    """The planner's last heartbeat that reached the controller. The channel fills it in."""

    def __post_init__(self) -> None:
        """Lists and tuples may stand for the arrays."""
        for name, kind in _STATE_ARRAYS.items():
            try:
                object.__setattr__(self, name, np.asarray(getattr(self, name), kind))
            except (TypeError, ValueError):
                raise InputError("must be an array of numbers", key=[name]) from None


@dataclass(frozen=True, eq=False, kw_only=True)
class Reference:
    """One tick's answer. With `NO_PLAN` there is no `sample`, and the plan's fields are zero."""

    status: Status
    reason: Reason
    sample: Sample | None
    plan_id: int
    duration: float
    start_ns: int
    published_ns: int
    state_stamp_ns: int
    """Of the state that the plan was made from."""
    plans_refused: int
    """So far: damaged, or made for another odometry frame."""


@dataclass(frozen=True, kw_only=True)
class Writer:
    """One side of a channel, as its header describes it."""

    effectors: tuple[str, ...]
    simulated: bool
    """Its clock is the simulation's, not CLOCK_MONOTONIC."""
    running: bool
    pid: int
    epoch: int
    """How many times this side has started."""
    messages: int
    """The number of its last plan or state."""
    heartbeat_ns: int | None
