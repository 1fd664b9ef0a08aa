"""The joints' drives: they give the commanded torques, within their limits of torque and speed."""

import mujoco
import numpy as np

from rtplan.model.angles import Array
from rtplan.sim.fullbody.body import TIME_STEP, Body

# Joints at their limits disturb each other, so their torques are found in turns: at most this
# many, until no turn changes a speed by more than this share of its limit.
_MOST_SWEEPS, _SETTLED = 20, 1e-3
# A change of torque is large if it changes a speed by this share of its limit in one step.
_MOST_TRIALS, _LARGE = 6, 0.01


class Motors:
    def __init__(self, body: Body, model: mujoco.MjModel, data: mujoco.MjData) -> None:
        self._body, self._model, self._data = body, model, data
        self._speeds, self._accelerations = data.qvel[6:], data.qacc[6:]
        self._commanded, self._previous = np.zeros((2, len(body.joints)))
        self._force, self._answer = np.zeros((2, 1, model.nv))
        self._limits = body.drives.own_limits.clip(*body.torque_limits.T[:, :, None])
        self.torques = data.qfrc_applied[6:]

    def command(self, torques: Array) -> None:
        self.torques[:] = self._commanded = self._body.drives.deliver(torques).clip(*self._limits.T)

    def limit_speeds(self) -> None:
        """Sets the torques of the coming time step. The load is first guessed from the last."""
        self.torques[:] = self._commanded
        gain = self._speed_gain(self._commanded - self._previous)
        coming = self._speeds + TIME_STEP * self._accelerations + gain
        if (np.abs(coming) > self._body.speed_limits).any():
            self._hold_back(coming)
            self._correct()
        self._previous[:] = self.torques

    def _correct(self) -> None:
        """Contacts answer a change of torque at once, so a large one is tried on the physics."""
        for _ in range(_MOST_TRIALS):
            gain = self._speed_gain(self.torques - self._previous)
            if (np.abs(gain) <= _LARGE * self._body.speed_limits).all():
                return
            mujoco.mj_forwardSkip(self._model, self._data, mujoco.mjtStage.mjSTAGE_VEL, True)
            self._previous[:] = self.torques
            self._hold_back(self._speeds + TIME_STEP * self._accelerations)

    def _speed_gain(self, torques: Array) -> Array:
        """What these torques add to the joints' speeds in one time step."""
        self._force[0, 6:] = torques
        mujoco.mj_solveM(self._model, self._data, self._answer, self._force)
        return np.asarray(TIME_STEP * self._answer[0, 6:])

    def _hold_back(self, coming: Array) -> None:
        """Gives each joint the torque nearest to its command that keeps it within its limit."""
        torques, commanded, limits = self.torques, self._commanded, self._body.speed_limits
        gains: dict[int, Array] = {}
        for _ in range(_MOST_SWEEPS):
            settled = True
            for j in np.flatnonzero((np.abs(coming) > limits) | (torques != commanded)).tolist():
                if j not in gains:
                    gains[j] = self._speed_gain(np.eye(1, len(limits), j)[0])
                own, (low, high) = gains[j][j], self._limits[j]
                unchecked = coming[j] + own * (commanded[j] - torques[j])
                excess = unchecked - min(max(unchecked, -limits[j]), limits[j])
                torque = min(max(commanded[j] - excess / own, low), high)
                coming += gains[j] * (torque - torques[j])
                settled &= own * abs(torque - torques[j]) <= _SETTLED * limits[j]
                torques[j] = torque
            if settled:
                return
