"""What the body runs into: the likely causes of a fall."""

import numpy as np
from numpy.typing import NDArray

from rtplan.model.angles import Array
from rtplan.model.scenario import Scenario
from rtplan.sampling import Sample
from rtplan.sim.events import LOADED, Episodes, Event, instant
from rtplan.sim.fullbody.body import Body
from rtplan.sim.fullbody.tracking import usable_ranges
from rtplan.sim.fullbody.world import Reading, World

_NEAR_FULL_TORQUE, _NEAR_FULL_SPEED, _NEAR_FULL_GRIP = 0.99, 0.98, 0.98
_NEAR_THE_STOP = 0.01
# Any touchdown may saturate something for this many ticks.
_BLIP = 2


class Strain:
    def __init__(self, body: Body, scenario: Scenario, period: float) -> None:
        self._body, self._scenario, self._period = body, scenario, period
        self._limbs = list(scenario.robot.effectors)
        self._loaded = LOADED * scenario.robot.mass * scenario.gravity
        self._torques = _NEAR_FULL_TORQUE * body.torque_limits.T
        self._speeds = _NEAR_FULL_SPEED * body.speed_limits
        self._ranges = (usable_ranges(body) + _NEAR_THE_STOP * np.array([1, -1])).T
        # An elbow that the posture holds straight is not in the way.
        self._posed_free = ~self._at_stop(body.standing)
        self._saturations = Episodes(period, gap=_BLIP * period)
        self._blows = Episodes(period, gap=_BLIP * period)
        self._touching = np.ones(len(body.sites), bool)
        self._stumbles: list[Event] = []
        self._ticks = 0

    def add(self, world: World, reading: Reading, reference: Sample) -> None:
        """After each tick."""
        time, self._ticks = self._ticks * self._period, self._ticks + 1
        joints, torques = self._body.joints, world.torques
        for kind, names, is_at_limit in (
            ("torque", joints, (torques < self._torques[0]) | (torques > self._torques[1])),
            ("speed", joints, np.abs(reading.qvel[6:]) > self._speeds),
            ("range", joints, self._at_stop(reading.qpos) & self._posed_free),
            ("slip", self._limbs, self._slipping(world, reading.force)),
        ):
            for index in is_at_limit.nonzero()[0].tolist():
                self._saturations.add(time, kind, names[index])
        for links in world.stray_contacts():
            self._blows.add(time, "collision" if len(links) > 1 else "brush", " and ".join(links))
        struck, self._touching = reading.touching > self._touching, reading.touching
        if struck.any():
            early = reference.time_to_switch > self._scenario.runtime.early_window
            for limb in np.flatnonzero(struck & early & ~reference.active):
                self._stumbles.append(instant(time, "stumble", self._limbs[limb]))

    def events(self) -> list[Event]:
        return [*self._stumbles, *self._blows.events(), *self._saturations.events(_BLIP + 1)]

    def _at_stop(self, qpos: Array) -> NDArray[np.bool_]:
        return np.asarray((qpos[7:] < self._ranges[0]) | (qpos[7:] > self._ranges[1]))

    def _slipping(self, world: World, force: Array) -> NDArray[np.bool_]:
        pressure = (force * world.normals).sum(axis=1)
        shear_squared = (force * force).sum(axis=1) - pressure * pressure
        grip = _NEAR_FULL_GRIP * world.frictions * pressure
        return np.asarray((pressure > self._loaded) & (shear_squared > grip * grip) & (grip > 0))
