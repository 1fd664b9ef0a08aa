"""How hard a biped can be pushed, by a linear inverted pendulum. For benchmarks and their tests.

The capture point ξ = c + ċ/ω runs from the centre of pressure p as ξ̇ = ω (ξ − p). A convex set of
capture points is held as its support function: how far it reaches along each of `_NORMALS`.
"""

import math

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

Array = NDArray[np.float64]
Pair = tuple[float, float]

_ANGLES = np.radians(np.arange(360))
_NORMALS = np.column_stack((np.cos(_ANGLES), np.sin(_ANGLES)))
_LEFT, _RIGHT = 1, -1
# Seconds by which a swing may outlast the shortest that is left to it.
_EXTRA_TIMES = np.linspace(0, 1, 120) ** 2
_STEPS_AHEAD = 200


def largest_impulse(
    direction: Pair,
    phase: float | None,
    *,
    mass: float,
    com_height: float,
    cop_x: Pair,
    cop_y: Pair,
    max_length: float,
    min_width: float,
    min_swing_time: float,
    max_swing_acceleration: float,
    period: float,
    duty: float,
    width: float,
    velocity: Pair = (0.0, 0.0),
    latency: float = 0.0,
    lever: float = 1.0,
    gravity: float = 9.81,
) -> float:
    """The largest instant push along `direction`, N·s, after which some steps bring it to rest.

    The robot faces x and walks at `velocity`, with its feet `width` apart. `period` is that of two
    steps, and each foot stands for the share `duty` of it. At `phase` 0 the left foot lifts, and at
    0.5 the right; with None it stands still on both. For `latency` seconds after the push it goes
    on as before. The push counts `lever` times. `cop_y` is the left foot's, and the right's is its
    mirror image.

    The feet alternate, do not turn, and need no double support. Only a swing that is under way is
    held to `max_swing_acceleration`; later ones reach any allowed place in `min_swing_time`.
    """
    if not 0.5 <= duty < 1:
        raise ValueError("a walk has a duty from 0.5 to below 1")
    omega, sides = math.sqrt(gravity / com_height), (_LEFT, _RIGHT)
    soles = {s: _support(np.array([(x, s * y) for x in cop_x for y in cop_y])) for s in sides}
    disc = shapely.Point(0, 0).buffer(max_length, quad_segs=90)
    far = 2 * max_length
    landings = {s: disc & shapely.box(-far, -s * min_width, far, -s * far) for s in sides}
    regions = _capture_regions(soles, landings, math.exp(-omega * min_swing_time))

    walk = _Walk(np.array((0.0, 0.0) if phase is None else velocity), period, duty, width)
    if phase is None:
        step, elapsed, point = 0, math.inf, np.zeros(2)
    else:
        time = phase * period + latency
        step = math.floor(2 * time / period + 1e-9)
        elapsed, point = time - step * period / 2, walk.capture_point(time, omega)
    side, stance = _side(step - 1), walk.foothold(step - 1)
    if elapsed >= walk.swing_time:
        # On both feet it may wait, with its centre of pressure between them, and lift either.
        feet = {side: _NORMALS @ stance, -side: _NORMALS @ walk.foothold(step)}
        between = np.max([feet[s] + soles[s] for s in sides], axis=0)
        options = [np.maximum(between, feet[s] + regions[s]) for s in sides]
    else:
        place, speed = walk.swing_state(step, elapsed)
        options = []
        for left in max(min_swing_time - elapsed, 0.0) + _EXTRA_TIMES:
            middle = shapely.Point(place + speed * left / 2 - stance)
            reach = middle.buffer(max(max_swing_acceleration * left**2 / 4, 1e-9), quad_segs=45)
            if len(places := shapely.get_coordinates(reach & landings[side])):
                kept, then = math.exp(-omega * left), _support(places) + regions[-side]
                options.append(_NORMALS @ stance + (1 - kept) * soles[side] + kept * then)
    along = np.divide(direction, math.hypot(*direction))
    shift = max((_exit(region, point, along) for region in options), default=0.0)
    return shift * math.exp(-omega * latency) * mass * omega / lever


def _support(points: Array) -> Array:
    return np.asarray((points @ _NORMALS.T).max(axis=0))


def _side(step: int) -> int:
    return _RIGHT if step % 2 else _LEFT


def _capture_regions(
    soles: dict[int, Array], landings: dict[int, BaseGeometry], kept: float
) -> dict[int, Array]:
    """About each foot, as the other lifts. `kept` is exp(−ω T) of the shortest swing."""
    steps = {side: _support(shapely.get_coordinates(area)) for side, area in landings.items()}
    regions = dict(soles)
    for _ in range(_STEPS_AHEAD):
        for side, sole in soles.items():
            # A longer swing gives points between the sole and those of the shortest.
            quickest = (1 - kept) * sole + kept * (steps[side] + regions[-side])
            regions[side] = np.maximum(sole, quickest)
    return regions


def _exit(region: Array, point: Array, along: Array) -> float:
    """How far from the point a ray leaves the region. Zero if it misses it."""
    room, rate = region - _NORMALS @ point, _NORMALS @ along
    out, back = rate > 1e-9, rate < -1e-9
    enters, leaves = (room[back] / rate[back]).max(), (room[out] / rate[out]).min()
    meets = max(enters, 0.0) <= leaves and (room[~out & ~back] >= 0).all()
    return float(leaves) if meets else 0.0


class _Walk:
    """Step k lifts at k periods / 2. The centre of pressure is at the origin of the standing foot,
    and moves evenly to the next in double support."""

    def __init__(self, velocity: Array, period: float, duty: float, width: float) -> None:
        self._velocity, self._step_time, self._width = velocity, period / 2, width
        self.swing_time = (1 - duty) * period

    def foothold(self, step: int) -> Array:
        aside = np.array([0, _side(step) * self._width / 2])
        return np.asarray(self._velocity * step * self._step_time + aside)

    def swing_state(self, step: int, elapsed: float) -> tuple[Array, Array]:
        start, u = self.foothold(step - 2), elapsed / self.swing_time
        way = self.foothold(step) - start
        speed = way * 30 * u**2 * (1 - u) ** 2 / self.swing_time
        return start + way * u**3 * (10 - 15 * u + 6 * u**2), speed

    def capture_point(self, time: float, omega: float) -> Array:
        """The mean of all future centres of pressure, weighted by exp(−ω t)."""
        first = math.floor(time / self._step_time)
        point, transfer = self.foothold(first - 1), max(self._step_time - self.swing_time, 1e-9)
        for step in range(first, first + _STEPS_AHEAD):
            begins = step * self._step_time + self.swing_time - time
            done = min(max(-begins, 0.0), transfer)
            ahead = -math.exp(-omega * max(begins, 0.0)) * math.expm1(-omega * (transfer - done))
            move = self.foothold(step) - self.foothold(step - 1)
            point = point + move * (done + ahead / omega) / transfer
        return point
