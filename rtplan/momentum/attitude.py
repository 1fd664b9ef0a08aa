"""The torso's tilt and the heels' lift. Like the heading, they follow from the footholds."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtplan.model.angles import Array
from rtplan.model.limits import SAME_INSTANT
from rtplan.model.robot import has_toes
from rtplan.model.scenario import time_unit
from rtplan.schedule.horizon import Horizon

# Per √(h / g): the torso follows the coming footholds, critically damped, about one swing behind.
_FOLLOWING = 1.6
# In √(h / g): a heel rises from so long before the other foot lands until so long after, and has
# come level again so long after its own lift-off.
_BEFORE, _AFTER, _LEVELLING = 1.0, 0.4, 1.2
# rad. A smaller lift is not worth giving up the sole for.
_LEAST_LIFT = 0.1


class Attitude(NamedTuple):
    """As in `Trajectory`."""

    tilt: Array | None
    heel_lift: Array | None


def attitude_along(horizon: Horizon) -> Attitude:
    return Attitude(_tilt(horizon) if horizon.robot.max_tilt else None, _heel_lift(horizon))


def _tilt(horizon: Horizon) -> Array:
    """Toward the plane that leaves the hips evenly high over each foot's present or next place."""
    robot, time = horizon.scenario.robot, horizon.time
    limbs = list(robot.effectors.values())
    touches = horizon.active.sum(axis=0)
    feet = [e for e, limb in enumerate(limbs) if limb.kind == "foot" and touches[e]]
    wanted = np.zeros((len(time) - 1, 2))
    if len(feet) > 2:
        hips = np.array([limbs[e].offset[:2] for e in feet])
        heights = horizon.schedule.phases["position"][_present_or_next(horizon, feet), 2]
        slopes = heights @ np.linalg.pinv(hips - hips.mean(axis=0), 1e-3).T
        wanted = np.arctan(slopes[:, ::-1] * (1, -1)).clip(-robot.max_tilt, robot.max_tilt)
    tilt = np.zeros((len(time), 2, 3))
    tilt[0, :, 0] = wanted[0]
    if horizon.tilt is not None:
        tilt[0] = horizon.tilt
    omega, spans = _FOLLOWING / time_unit(horizon.scenario), np.diff(time).tolist()
    for axis in range(2):
        (angle, rate, _), knots = tilt[0, axis].tolist(), []
        for target, span in zip(wanted[:, axis].tolist(), spans, strict=True):
            kept, pull = math.exp(-omega * span), rate + omega * (angle - target)
            angle = target + (angle - target + pull * span) * kept
            rate = (rate - omega * pull * span) * kept
            knots.append((angle, rate, omega * (omega * (target - angle) - 2 * rate)))
        tilt[1:, axis] = knots
    tilt[..., 0] = tilt[..., 0].clip(-robot.max_tilt, robot.max_tilt)
    return tilt


def _present_or_next(horizon: Horizon, limbs: list[int]) -> NDArray[np.int64]:
    """(N, limbs) rows of the schedule. After its last contact, a limb keeps that."""
    rows = horizon.contact_at[:, limbs]
    intervals = np.arange(len(rows))[:, None]
    last = np.where(rows >= 0, intervals, 0).max(axis=0)
    coming = np.minimum.accumulate(np.where(rows >= 0, intervals, last)[::-1])[::-1]
    return np.take_along_axis(rows, coming, axis=0)


def _heel_lift(horizon: Horizon) -> Array | None:
    robot, phases, time = horizon.scenario.robot, horizon.schedule.phases, horizon.time
    limbs = list(robot.effectors.values())
    if not has_toes(robot):
        return None
    assert robot.step is not None
    assert robot.step.max_height
    unit, lift = time_unit(horizon.scenario), np.zeros((len(time), len(limbs), 3))
    feet = phases[[limbs[e].kind == "foot" for e in phases["effector"].tolist()]]
    feet = feet[feet["start"].argsort(kind="stable")]
    drops = np.einsum("ij,ij->i", -np.diff(feet["nominal"], axis=0), feet["rotation"][:-1, :, 2])
    for row in np.flatnonzero(drops > 0).tolist():
        upper, lower = feet[row], feet[row + 1]
        limb, lands = upper["effector"], lower["start"]
        angle = limbs[limb].heel_lift * min(drops[row] / robot.step.max_height, 1.0)
        passes = limb != lower["effector"] and upper["start"] + SAME_INSTANT < lands <= upper["end"]
        if angle < _LEAST_LIFT or not passes:
            continue
        own = feet["start"][row + 1 :][feet["effector"][row + 1 :] == limb]
        rises = max(lands - _BEFORE * unit, (upper["start"] + lands) / 2)
        risen = min(lands + _AFTER * unit, upper["end"])
        lift[:, limb] += angle * _smooth_step(time, rises, risen)
        if upper["end"] < time[-1]:
            level = min(upper["end"] + _LEVELLING * unit, own.min(initial=math.inf))
            lift[:, limb] -= angle * _smooth_step(time, upper["end"], level)
    if horizon.heel_lift is not None:
        lift[0] = horizon.heel_lift
    most = [limb.heel_lift for limb in limbs]
    lift[..., 0] = lift[..., 0].clip(0, most)
    return lift if lift.any() else None


def _smooth_step(time: Array, start: float, end: float) -> Array:
    """(len(time), 3) a minimum-jerk move from 0 to 1, with its rate and acceleration."""
    span = max(end - start, SAME_INSTANT)
    u = ((time - start) / span).clip(0, 1)
    return np.column_stack(
        (
            u**3 * (10 + u * (6 * u - 15)),
            30 * (u * (1 - u)) ** 2 / span,
            60 * u * (1 - u) * (1 - 2 * u) / span**2,
        )
    )
