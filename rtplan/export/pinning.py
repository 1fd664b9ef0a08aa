"""Puts a frame's limbs back on the plan, with the least change of its pose and its velocity.

The inverse kinematics trades the limbs' places against other wishes, and interpolating its joints
cuts corners. Either would let a stance foot slide.
"""

import mujoco
import numpy as np

from rtplan.model.angles import Array
from rtplan.result import Plan
from rtplan.robots.attitude import with_heels_lifted
from rtplan.robots.coupling import follow_leaders, joint_motions
from rtplan.robots.kinematics import held_axes, turn_between
from rtplan.sim.fullbody.body import Body

_MOST_ROUNDS = 8
# In CoM heights or radians.
_SETTLED = 1e-7
# Errors weigh this much against a change of 1 rad. A limb in the air gives way to one in contact,
# and does not make a straight knee leap.
_IN_CONTACT, _IN_THE_AIR = 1e4, 1e2


class Pins:
    def __init__(self, plan: Plan, body: Body, time: Array) -> None:
        self.reference = with_heels_lifted(plan.sample(time), body.robot)
        self._body, self._data = body, mujoco.MjData(body.model)
        sites = dict(zip(body.robot.effectors, body.sites, strict=True))
        self._limbs = [
            (index, sites[name], np.array(held_axes(body.robot.effectors[name])))
            for index, name in enumerate(plan.effectors)
            if plan.active[:, index].any()
        ]
        self._motions = joint_motions(body.model)

    def pin(self, frame: int, qpos: Array, qvel: Array) -> Array:
        """Changes `qpos` and `qvel`. Gives (E) how far each limb in contact is still off, m."""
        model = self._body.model
        for rounds_left in reversed(range(_MOST_ROUNDS)):
            qpos[7:] = qpos[7:].clip(*self._body.ranges.T)
            follow_leaders(model, qpos)
            matrix, misses, rates = self._rows(frame, qpos)
            step = self._least_change(matrix, misses)
            if np.abs(step).max() < _SETTLED or not rounds_left:
                break
            mujoco.mj_integratePos(model, qpos, step, 1.0)
        qvel[:] = self._motions @ qvel
        qvel += self._least_change(matrix, rates - matrix @ qvel)
        slides = np.zeros(len(self.reference.effectors))
        for index, site, _ in self._limbs:
            miss = self.reference.position[frame, index] - self._data.site_xpos[site]
            slides[index] = self.reference.active[frame, index] * np.linalg.norm(miss)
        return slides

    def _rows(self, frame: int, qpos: Array) -> tuple[Array, Array, Array]:
        """Weighted: the limbs' Jacobian, their errors, and their planned velocities."""
        model, data, wanted = self._body.model, self._data, self.reference
        data.qpos = qpos
        mujoco.mj_kinematics(model, data)
        mujoco.mj_comPos(model, data)
        linear, angular = np.empty((2, 3, model.nv))
        rows = [np.empty((0, model.nv + 2))]
        for index, site, held in self._limbs:
            mujoco.mj_jacSite(model, data, linear, angular, site)
            at = frame, index
            weight = (
                _IN_CONTACT if wanted.active[at] else _IN_THE_AIR
            ) / self._body.robot.com_height
            miss = wanted.position[at] - data.site_xpos[site]
            rows.append(weight * np.column_stack((linear, miss, wanted.velocity[at])))
            if wanted.active[at]:
                axes = data.site_xmat[site].reshape(3, 3)
                turn, rate = turn_between(axes, wanted.rotation[at]), wanted.angular_velocity[at]
                rows.append(
                    _IN_CONTACT * np.column_stack((axes.T @ angular, turn, rate @ axes))[held]
                )
        table = np.vstack(rows)
        return table[:, :-2], table[:, -2], table[:, -1]

    def _least_change(self, matrix: Array, errors: Array) -> Array:
        free = matrix @ self._motions
        pulls = np.linalg.solve(free @ free.T + np.eye(len(free)), errors)
        return np.asarray(self._motions @ (pulls @ free))
