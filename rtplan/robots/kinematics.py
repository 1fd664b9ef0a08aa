"""Inverse kinematics: joint motions that follow a plan's momentum and its limbs.

Each frame is a least-squares problem in the step from the last frame, within the joints' ranges.
The CoM and the limbs come first. Angular momentum gets what freedom is left, which is mostly the
arms', and since it does not fix a pose, weaker terms draw the robot back to its posture.
"""

import math

import mujoco
import numpy as np
from scipy.optimize import lsq_linear

from rtplan.model.angles import Array, rotation_from_quaternion, rotation_from_rpy
from rtplan.model.robot import Effector
from rtplan.result import Plan
from rtplan.robots.fitting import is_simple_joint, site_name, standing_qpos
from rtplan.robots.motion import Motion
from rtplan.sampling import Sample

_FRAME_TIME = 0.02
_MOST_FRAMES = 30_000
_ROUNDS = 3
_ROUNDS_OF_FIRST_FRAME = 60

# Weights of errors in CoM heights or in radians.
_PLACE, _TURN, _TURN_IN_THE_AIR, _TURN_OF_A_POINT = 300.0, 100.0, 3.0, 0.3
# The rest weigh errors of a step: of momentum over M h², of the base's turn, and of each joint.
_MOMENTUM, _UPRIGHT, _POSTURE = 200.0, 6.0, 1.0
_AXES = np.array([1.0, 1.0, 2.0])  # A standing body has far less inertia about z.
# More for a joint that carries much of the robot, or the waist would bow to its limit.
_POSTURE_UNDER_LOAD = 15.0
# How fast a turn of the base, and a joint's departure from the posture, fade, 1/s.
_UPRIGHT_RATE, _POSTURE_RATE = 6.0, 4.0
# Of each round's correction, so that a limb at full stretch does not make it leap.
_DAMPING, _LARGEST_CORRECTION = 0.5, 0.3

_Rows = tuple[Array, Array]


def follow(plan: Plan, model: mujoco.MjModel, *, tracks_angular_momentum: bool = True) -> Motion:
    """`model` is from `load_robot_description`. Collisions, torques and speeds are not limited."""
    duration = float(plan.time[-1])
    time = np.linspace(0, duration, min(math.ceil(duration / _FRAME_TIME), _MOST_FRAMES) + 1)
    midtime, step = (time[1:] + time[:-1]) / 2, float(time[1])
    reference, momentum = plan.sample(time), plan.sample(midtime).angular_momentum
    follower = _Follower(plan, model, reference, _MOMENTUM * tracks_angular_momentum)
    frames = [follower.first_frame()]
    for frame in range(1, len(time)):
        frames.append(follower.next_frame(frames[-1], frame, step, momentum[frame - 1]))
    qpos = np.array(frames)
    return Motion(time, qpos, *follower.errors(qpos), midtime, *_momenta(model, qpos, step))


class _Follower:
    def __init__(
        self, plan: Plan, model: mujoco.MjModel, reference: Sample, momentum_weight: float
    ) -> None:
        robot = plan.scenario.robot
        self.model, self.data, self.reference = model, mujoco.MjData(model), reference
        self.height = robot.com_height
        self.momentum_weights = momentum_weight * _AXES / (robot.mass * robot.com_height**2)
        self.standing = standing_qpos(model, robot)
        self.upright = rotation_from_quaternion(*self.standing[3:7])
        # A limb that never touches is free to swing.
        self.limbs = [
            (index, model.site(site_name(name)).id, _turn_weights(robot.effectors[name]))
            for index, name in enumerate(plan.effectors)
            if plan.active[:, index].any()
        ]
        ranged = [
            j for j in range(model.njnt) if model.jnt_limited[j] and is_simple_joint(model, j)
        ]
        self.ranged_qpos, self.ranged_dofs = model.jnt_qposadr[ranged], model.jnt_dofadr[ranged]
        carried = model.body_subtreemass[model.dof_bodyid[6:]] / model.body_subtreemass[1]
        self.stiffness = _POSTURE + _POSTURE_UNDER_LOAD * carried**2
        self.ranges = model.jnt_range[ranged]

    def first_frame(self) -> Array:
        qpos = self.standing.copy()
        mujoco.mju_mat2Quat(qpos[3:7], self._base_rotation(0).ravel())
        self._pose(qpos)
        qpos[:3] += self.reference.com[0] - self.data.subtree_com[1]
        for _ in range(_ROUNDS_OF_FIRST_FRAME):
            self._pose(qpos)
            settling = self._settling_rows(qpos, qpos, 0, upright=0.3, posture=0.3)
            qpos = self._corrected(qpos, [*self._place_rows(0), *settling])
        return qpos

    def next_frame(self, last: Array, frame: int, step: float, momentum: Array) -> Array:
        qpos, matrix = last, np.zeros((3, self.model.nv))
        fading = {
            "upright": -math.expm1(-_UPRIGHT_RATE * step),
            "posture": -math.expm1(-_POSTURE_RATE * step),
        }
        for _ in range(_ROUNDS):
            moved = _difference(self.model, last, qpos)
            self._pose(_advanced(self.model, last, moved / 2))
            mujoco.mj_angmomMat(self.model, self.data, matrix, 1)
            weight = self.momentum_weights
            rows = [(weight[:, None] * matrix, weight * (step * momentum - matrix @ moved))]
            self._pose(qpos)
            rows += self._place_rows(frame) + self._settling_rows(last, qpos, frame, **fading)
            qpos = self._corrected(qpos, rows)
        return qpos

    def errors(self, frames: Array) -> tuple[Array, Array, Array]:
        com, limbs = self.reference.com.copy(), self.reference.position.copy()
        turns = np.zeros(limbs.shape[:2])
        for frame, qpos in enumerate(frames):
            self._pose(qpos)
            com[frame] = self.data.subtree_com[1]
            for index, site, turn_weights in self.limbs:
                limbs[frame, index] = self.data.site_xpos[site]
                turn = _turn(
                    self.data.site_xmat[site].reshape(3, 3), self.reference.rotation[frame, index]
                )
                turns[frame, index] = np.linalg.norm(turn[turn_weights == _TURN])
        return (
            np.linalg.norm(com - self.reference.com, axis=-1),
            np.linalg.norm(limbs - self.reference.position, axis=-1),
            turns * self.reference.active,
        )

    def _pose(self, qpos: Array) -> None:
        self.data.qpos = qpos
        mujoco.mj_kinematics(self.model, self.data)
        mujoco.mj_comPos(self.model, self.data)

    def _base_rotation(self, frame: int) -> Array:
        return rotation_from_rpy(0, 0, self.reference.heading[frame]) @ self.upright

    def _place_rows(self, frame: int) -> list[_Rows]:
        model, data, weight = self.model, self.data, _PLACE / self.height
        linear, angular = np.zeros((2, 3, model.nv))
        mujoco.mj_jacSubtreeCom(model, data, linear, 1)
        rows = [(weight * linear, weight * (self.reference.com[frame] - data.subtree_com[1]))]
        for index, site, touching in self.limbs:
            is_touching = self.reference.active[frame, index]
            turn_weights = touching if is_touching else np.minimum(touching, _TURN_IN_THE_AIR)
            mujoco.mj_jacSite(model, data, linear, angular, site)
            miss = self.reference.position[frame, index] - data.site_xpos[site]
            axes = data.site_xmat[site].reshape(3, 3)
            turn = _turn(axes, self.reference.rotation[frame, index])
            rows += [
                (weight * linear, weight * miss),
                (turn_weights[:, None] * (axes.T @ angular), turn_weights * turn),
            ]
        return rows

    def _settling_rows(
        self, last: Array, qpos: Array, frame: int, *, upright: float, posture: float
    ) -> list[_Rows]:
        """Since `last`, this part of the base's and of the joints' departure should be undone."""
        identity = np.eye(self.model.nv)
        left = _turn(rotation_from_quaternion(*last[3:7]), self._base_rotation(max(frame - 1, 0)))
        turn = (
            _turn(rotation_from_quaternion(*qpos[3:7]), self._base_rotation(frame))
            - (1 - upright) * left
        )
        toward = posture * _difference(self.model, last, self.standing)
        joints = toward - _difference(self.model, last, qpos)
        return [
            (_UPRIGHT * identity[3:6], _UPRIGHT * turn),
            (self.stiffness[:, None] * identity[6:], self.stiffness * joints[6:]),
            (_DAMPING * identity, np.zeros(len(identity))),
        ]

    def _corrected(self, qpos: Array, rows: list[_Rows]) -> Array:
        low, high = np.outer((-_LARGEST_CORRECTION, _LARGEST_CORRECTION), np.ones(self.model.nv))
        room = np.clip(
            self.ranges.T - qpos[self.ranged_qpos], -_LARGEST_CORRECTION, _LARGEST_CORRECTION
        )
        low[self.ranged_dofs], high[self.ranged_dofs] = room
        matrix, target = (np.concatenate(part) for part in zip(*rows, strict=True))
        return _advanced(self.model, qpos, lsq_linear(matrix, target, (low, high), "bvls").x)


def _turn_weights(limb: Effector) -> Array:
    """About the contact's x, y and z. A point may roll any way, and an edge about itself."""
    is_long, is_wide = limb.cop_x[0] < limb.cop_x[1], limb.cop_y[0] < limb.cop_y[1]
    loose = _TURN_OF_A_POINT if limb.kind == "hand" else 0.0
    return np.where([is_wide, is_long, is_long or is_wide], _TURN, loose)


def _momenta(model: mujoco.MjModel, qpos: Array, step: float) -> tuple[Array, Array]:
    data = mujoco.MjData(model)
    linear, angular = np.zeros((2, len(qpos) - 1, 3))
    for frame in range(len(qpos) - 1):
        moved = _difference(model, qpos[frame], qpos[frame + 1])
        data.qpos, data.qvel = _advanced(model, qpos[frame], moved / 2), moved / step
        for stage in (
            mujoco.mj_kinematics,
            mujoco.mj_comPos,
            mujoco.mj_comVel,
            mujoco.mj_subtreeVel,
        ):
            stage(model, data)
        linear[frame] = model.body_subtreemass[1] * data.subtree_linvel[1]
        angular[frame] = data.subtree_angmom[1]
    return linear, angular


def _difference(model: mujoco.MjModel, start: Array, end: Array) -> Array:
    moved = np.zeros(model.nv)
    mujoco.mj_differentiatePos(model, moved, 1.0, start, end)
    return moved


def _advanced(model: mujoco.MjModel, qpos: Array, moved: Array) -> Array:
    advanced = qpos.copy()
    mujoco.mj_integratePos(model, advanced, moved, 1.0)
    return advanced


def _turn(start: Array, end: Array) -> Array:
    """The rotation vector from one frame to another, in the first."""
    quaternion, vector = np.zeros(4), np.zeros(3)
    mujoco.mju_mat2Quat(quaternion, (start.T @ end).ravel())
    mujoco.mju_quat2Vel(vector, quaternion, 1.0)
    return vector
