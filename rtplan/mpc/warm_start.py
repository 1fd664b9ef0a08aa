"""What a cycle's solve starts from: the last answer, moved onto the new knots."""

from bisect import bisect_left
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtplan.model.angles import Array
from rtplan.schedule.horizon import Horizon


class WarmStart(NamedTuple):
    guess: Array | None = None
    """(N, E, 6) forces and levers to linearise about, in SI units and the world frame."""
    rough: bool = False
    """The guess is known to be far off."""
    on_plan: bool = False
    """The guess is the plan in force, and the robot is on it."""
    strained: bool = False
    """The soft bounds are expected to matter."""


class LastAnswer(NamedTuple):
    time: Array
    """(N+1) on the planner's clock."""
    ids: NDArray[np.int64]
    """(N, E) of the phase in force, or -1."""
    loads: Array
    """(N, E, 6), as in `WarmStart.guess`."""
    published: bool
    strained: bool


def ids_in(horizon: Horizon) -> NDArray[np.int64]:
    return np.array([*horizon.schedule.phases["id"].tolist(), -1]).take(horizon.contact_at)


def carry_over(
    last: LastAnswer, horizon: Horizon, now: NDArray[np.int64], start: float
) -> tuple[Array, bool]:
    """The last answer on the horizon's knots, and whether some intervals have other phases now.

    In those, the contacts share the weight, under a CoM that is over their middle.
    """
    knots, count = last.time.tolist(), len(last.ids)
    middles = [start + (before + after) / 2 for before, after in pairwise(horizon.time.tolist())]
    same = [bisect_left(knots, middle, 1, count) - 1 for middle in middles]
    guess, then = last.loads.take(same, axis=0), last.ids.take(same, axis=0)
    if then.tobytes() == now.tobytes():
        return guess, False
    new = (then != now).any(axis=1)
    rows, robot = horizon.contact_at[new], horizon.robot
    share = ((rows >= 0) / np.maximum((rows >= 0).sum(axis=1, keepdims=True), 1))[..., None]
    places = horizon.schedule.phases["position"][rows]
    levers = places - (share * places).sum(axis=1, keepdims=True) - (0.0, 0.0, robot.com_height)
    forces = share * (0.0, 0.0, robot.mass * horizon.scenario.gravity)
    guess[new] = np.concatenate((forces, levers * (share > 0)), axis=2)
    return guess, True
