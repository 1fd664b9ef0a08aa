"""The built-in controller. Of the plan it knows only the reference of each tick."""

from dataclasses import replace

import mujoco
import numpy as np
from numpy.typing import NDArray

from rtplan.model.angles import Array
from rtplan.model.scenario import Scenario
from rtplan.sampling import Sample
from rtplan.sim.fullbody.body import Body
from rtplan.sim.fullbody.kinematics import Kinematics
from rtplan.sim.fullbody.tracking import Tracker
from rtplan.sim.fullbody.world import Reading

# How quickly the estimate of the robot's weight follows what its CoM does, 1/s.
_WEIGHING_RATE = 6.0
_LIGHTEST, _HEAVIEST = 0.5, 2.0
# In g: a larger surprise is an impact, which says nothing of the weight.
_PLAUSIBLE = 0.1
# A limb that is due and touches nothing goes on into the surface: m/s, then m.
_SEARCH_SPEED = 0.25
_SEARCH_LEAD, _DEEPEST_SEARCH = 0.005, 0.1


class BuiltinController:
    def __init__(self, body: Body, scenario: Scenario, period: float) -> None:
        self._scenario, self._period = scenario, period
        self._kinematics = Kinematics(body)
        self._tracker = Tracker(body, self._kinematics, scenario.friction)
        self._torques = np.zeros(len(body.joints))
        self._expected_climb: float | None = None
        self._unsolved = 0
        self.heaviness = 1.0
        """Its estimate of the robot's mass over the model's."""

    def torques(self, reference: Sample, reading: Reading) -> Array:
        now, qpos = self._kinematics, reading.qpos.copy()
        # A quick swing would otherwise seem to lag, and be driven past its foothold.
        mujoco.mj_integratePos(now.model, qpos, reading.qvel, reading.age)
        now.update(qpos, reading.qvel)
        held = bearing(reference, reading.touching, self._scenario.runtime.early_window)
        if held.any():
            self._weigh()
        reference = searching(reference, held, now.position)
        if solution := self._tracker.solve(reference, held, self.heaviness):
            self._torques, acceleration = solution
            self._expected_climb = now.com_velocity[2] + self._period * acceleration[2]
        else:
            self._expected_climb = None
            self._unsolved += 1
        return self._torques

    def notes(self) -> list[str]:
        note = f"in {self._unsolved} ticks the controller's QP had no answer, and kept its torques"
        return [note] if self._unsolved else []

    def _weigh(self) -> None:
        """A robot that rises more slowly than its torques should make it is heavier."""
        if self._expected_climb is not None:
            shortfall = self._expected_climb - self._kinematics.com_velocity[2]
            most = _PLAUSIBLE * self._period
            shortfall = min(max(shortfall / self._scenario.gravity, -most), most)
            estimate = self.heaviness + _WEIGHING_RATE * shortfall
            self.heaviness = min(max(estimate, _LIGHTEST), _HEAVIEST)


def bearing(
    reference: Sample, touching: NDArray[np.bool_], early_window: float
) -> NDArray[np.bool_]:
    """The limbs to stand on. Earlier in a swing than the window, a touch is only a scuff."""
    return touching & (reference.active | (reference.time_to_switch <= early_window))


def searching(reference: Sample, held: NDArray[np.bool_], position: Array) -> Sample:
    """The reference, with each late limb sent on into the surface."""
    late = reference.active & ~held
    if not late.any():
        return reference
    normal = reference.rotation[:, :, 2] * late[:, None]
    depth = ((reference.position - position) * normal).sum(axis=1, keepdims=True)
    target = np.clip(depth + _SEARCH_LEAD, 0, _DEEPEST_SEARCH)
    speed = _SEARCH_SPEED * (target < _DEEPEST_SEARCH)
    return replace(
        reference,
        position=reference.position - target * normal,
        velocity=reference.velocity - speed * normal,
    )
