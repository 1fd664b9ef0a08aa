"""What a controller can work out from joint positions and speeds, on its own copy of the model."""

from collections.abc import Sequence

import mujoco
import numpy as np

from rtplan.model.angles import Array
from rtplan.sim.fullbody.body import Body

# rad/s or m/s: from about this speed a joint's dry friction is made up for.
_SLIDING = 0.2


class Kinematics:
    """Every array is in the world frame, and is overwritten by the next `update`."""

    def __init__(self, body: Body) -> None:
        self.model, self.data = body.model, mujoco.MjData(body.model)
        self._body = body
        frames, freedoms = len(body.sites), body.model.nv
        self.com = self.data.subtree_com[body.root]
        self.com_velocity = self.data.subtree_linvel[body.root]
        self.angular_momentum = self.data.subtree_angmom[body.root]
        self.torso_quaternion = np.zeros(4)
        """Of the base, from how it stands in the robot file's posture."""
        self._standing_inverse = body.standing[3:7] * (1, -1, -1, -1)
        self.position = np.zeros((frames, 3))
        self.quaternion = np.zeros((frames, 4))
        self.jacobian = np.zeros((frames, 6, freedoms))
        """Of each contact frame: linear rows, then angular."""
        self._jacobian_rate = np.zeros((frames, 6, freedoms))
        self._mass_matrix = np.zeros((freedoms, freedoms))

    def update(self, qpos: Array, qvel: Array) -> None:
        model, data = self.model, self.data
        data.qpos, data.qvel = qpos, qvel
        mujoco.mj_kinematics(model, data)
        mujoco.mj_comPos(model, data)
        mujoco.mj_comVel(model, data)
        mujoco.mj_subtreeVel(model, data)
        mujoco.mju_mulQuat(self.torso_quaternion, qpos[3:7], self._standing_inverse)
        for index, site in enumerate(self._body.sites):
            self.position[index] = data.site_xpos[site]
            mujoco.mju_mat2Quat(self.quaternion[index], data.site_xmat[site])
            jacobian = self.jacobian[index]
            mujoco.mj_jacSite(model, data, jacobian[:3], jacobian[3:], site)

    def drift(self) -> Array:
        """(E, 6) acceleration of each contact frame when no joint accelerates."""
        for rate, point, link in zip(
            self._jacobian_rate, self.position, self._body.links, strict=True
        ):
            mujoco.mj_jacDot(self.model, self.data, rate[:3], rate[3:], point, link)
        return np.asarray(self._jacobian_rate @ self.data.qvel)

    def dynamics(self) -> tuple[Array, Array]:
        """M and h of M q̈ + h = τ + Jᵀ w."""
        model, data = self.model, self.data
        mujoco.mj_makeM(model, data)
        mujoco.mj_fullM(model, data, self._mass_matrix)
        mujoco.mj_rne(model, data, 0, data.qfrc_bias)
        rubbing = model.dof_frictionloss * np.tanh(data.qvel / _SLIDING)
        return self._mass_matrix, data.qfrc_bias + model.dof_damping * data.qvel + rubbing


def turn_between(quaternion: Array, target: Array) -> Array:
    """The rotation vector, in the world frame, that takes one orientation to the other."""
    turn = np.empty(3)
    mujoco.mju_subQuat(turn, target, quaternion)
    mujoco.mju_rotVecQuat(turn, turn.copy(), quaternion)
    return turn


def facing(heading: float, tilt: Sequence[float] = (0.0, 0.0)) -> Array:
    quaternion = np.empty(4)
    mujoco.mju_euler2Quat(quaternion, (*tilt, heading), "XYZ")
    return quaternion
