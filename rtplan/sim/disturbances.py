"""Pushes and seeded faults, the same for every plant."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
from typing_extensions import Self

from rtplan.errors import InputError
from rtplan.model.angles import Array
from rtplan.model.scenario import Scenario, momentum_unit, speed_unit
from rtplan.model.spelling import shown
from rtplan.model.values import Vector
from rtplan.runtime.messages import RobotState
from rtplan.sim.events import Event

PUSH_DURATION = 0.1
_RANGES = {
    "delay": (0.0, 10.0),
    "noise": (0.0, 1.0),
    "drop": (0.0, 1.0),
    "mass_error": (-0.9, 10.0),
    "ground_error": (-1.0, 1.0),
    "seed": (0, 2**63),
}


@dataclass(frozen=True)
class Push:
    time: float
    """When it begins, s."""
    impulse: Vector
    """N·s, spread over `PUSH_DURATION`."""

    @classmethod
    def parse(cls, text: str) -> Self:
        try:
            time, x, y, z = numbers = [float(part) for part in text.split(",")]
        except ValueError:
            numbers = [math.nan]
        if not all(abs(number) <= 1e6 for number in numbers) or numbers[0] < 0:
            raise InputError(
                f"--push: {shown(text)} is not TIME,X,Y,Z: seconds from 0, then an impulse in N·s"
            )
        return cls(time, (x, y, z))

    @property
    def event(self) -> Event:
        what = f"({', '.join(f'{part:g}' for part in self.impulse)}) N·s"
        return Event(kind="push", what=what, start=self.time, end=self.time + PUSH_DURATION)


def mean_push(pushes: Sequence[Push], time: float, period: float) -> Array:
    """The force over one period, so that the impulse is exact whatever the period."""
    force = np.zeros(3)
    for push in pushes:
        overlap = min(time + period, push.time + PUSH_DURATION) - max(time, push.time)
        if overlap > 0:
            force += np.multiply(push.impulse, overlap / PUSH_DURATION / period)
    return force


@dataclass(frozen=True, kw_only=True)
class Faults:
    delay: float = 0.0
    """A state reaches the channel this long after it was measured, s."""
    noise: float = 0.0
    """Standard deviation of measured positions, m. Momenta get as much, without dimensions."""
    drop: float = 0.0
    """The share of states that never reach the channel."""
    mass_error: float = 0.0
    """The robot is heavier than its scenario says by this share."""
    ground_error: float = 0.0
    """Beyond the first stance, the ground is this much higher than the scenario says, m."""
    seed: int = 0

    def __post_init__(self) -> None:
        for field in fields(self):
            value, (low, high) = getattr(self, field.name), _RANGES[field.name]
            if not low <= value <= high:
                option = field.name.replace("_", "-")
                raise InputError(f"--{option}: must be from {low:g} to {high:g}, not {value:g}")


class Sensors:
    """Spoils, loses and delays states on their way to the channel."""

    def __init__(self, scenario: Scenario, faults: Faults) -> None:
        self._faults, self._random = faults, np.random.default_rng(faults.seed)
        share = faults.noise / scenario.robot.com_height
        self._linear = share * scenario.robot.mass * speed_unit(scenario)
        self._angular = share * momentum_unit(scenario)
        self._under_way: deque[RobotState] = deque()

    def deliver(self, state: RobotState) -> RobotState | None:
        """Takes the state of now, and gives the newest that has arrived since the last call."""
        faults = self._faults
        if not (faults.drop and self._random.random() < faults.drop):
            self._under_way.append(self._spoiled(state) if faults.noise else state)
        arrived = None
        while (
            self._under_way and state.stamp_ns - self._under_way[0].stamp_ns >= faults.delay * 1e9
        ):
            arrived = self._under_way.popleft()
        return arrived

    def _spoiled(self, state: RobotState) -> RobotState:
        normal, noise = self._random.normal, self._faults.noise
        return replace(
            state,
            com=normal(state.com, noise),
            linear_momentum=normal(state.linear_momentum, self._linear),
            angular_momentum=normal(state.angular_momentum, self._angular),
            position=normal(state.position, noise),
        )
