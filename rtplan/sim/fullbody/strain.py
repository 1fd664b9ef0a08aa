"""What the body ran into while it still kept its balance: the likely causes of a fall."""

import numpy as np
from numpy.typing import NDArray

from rtplan.model.angles import Array
from rtplan.model.scenario import Scenario
from rtplan.sampling import Sample
from rtplan.sim.fullbody.body import Body
from rtplan.sim.fullbody.tracking import usable_ranges
from rtplan.sim.fullbody.world import Reading, World

# Beyond these, in rad and in CoM heights, it is already falling, and every motor strains.
_TILTED, _ASTRAY = 0.25, 0.02
_NEAR_FULL_TORQUE, _NEAR_FULL_SPEED = 0.99, 0.98
_NEAR_THE_STOP = 0.01
_MOST_NAMED = 3


class Strain:
    def __init__(self, body: Body, scenario: Scenario, period: float) -> None:
        self._body, self._scenario, self._period = body, scenario, period
        self._torques = _NEAR_FULL_TORQUE * body.torque_limits.T
        self._speeds = _NEAR_FULL_SPEED * body.speed_limits
        self._ranges = (usable_ranges(body) + _NEAR_THE_STOP * np.array([1, -1])).T
        # An elbow that the posture holds straight is not in the way.
        self._posed_at_stop = self._at_stop(body.standing)
        self._saturated, self._racing, self._stopped = np.zeros((3, len(body.joints)), int)
        self._touching = np.ones(len(body.sites), bool)
        self._stumbles: list[str] = []

    def add(self, world: World, reading: Reading, reference: Sample) -> None:
        struck, self._touching = reading.touching > self._touching, reading.touching
        astray = np.abs(world.com - reference.com).max() / self._scenario.robot.com_height
        if astray > _ASTRAY or world.tilt() > _TILTED:
            return
        self._saturated += (world.torques < self._torques[0]) | (world.torques > self._torques[1])
        self._racing += np.abs(reading.qvel[6:]) > self._speeds
        self._stopped += self._at_stop(reading.qpos)
        if struck.any():
            early = reference.time_to_switch > self._scenario.runtime.early_window
            names = list(self._scenario.robot.effectors)
            for limb in np.flatnonzero(struck & early & ~reference.active):
                self._stumbles.append(f"{names[limb]} at {world.data.time:.2f} s")

    def notes(self) -> list[str]:
        found = {
            "limbs that struck the ground in mid-swing": self._stumbles[-_MOST_NAMED:],
            "motors at their torque limit": self._longest(self._saturated),
            "joints at their speed limit": self._longest(self._racing),
            "joints at the end of their range": self._longest(self._stopped * ~self._posed_at_stop),
        }
        return [
            f"before the fall, {what}: {', '.join(each)}" for what, each in found.items() if each
        ]

    def _at_stop(self, qpos: Array) -> NDArray[np.bool_]:
        return np.asarray((qpos[7:] < self._ranges[0]) | (qpos[7:] > self._ranges[1]))

    def _longest(self, ticks: NDArray[np.int_]) -> list[str]:
        return [
            f"{self._body.joints[joint]} for {ticks[joint] * self._period:.3g} s"
            for joint in np.argsort(-ticks, kind="stable")[:_MOST_NAMED]
            if ticks[joint]
        ]
