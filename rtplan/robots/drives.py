"""Which torques a model's motors can give its joints, whatever their type and transmission."""

import copy
from dataclasses import dataclass

import mujoco
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import lsq_linear

from rtplan.model.angles import Array
from rtplan.robots.coupling import joint_motions

_BASE = 6
# A control without a range is set to the first. A force beyond the second has no limit.
_FULL_CONTROL, _UNLIMITED = 1e9, 1e6
# After this long, in seconds, an actuator's own dynamics have settled.
_SETTLED = 1e9
_NO_LEVER = 1e-9
# A hinge with no motor and less range than this, rad, is the backlash of a gear.
_PLAY = 0.05


def hardly_turns(model: mujoco.MjModel) -> NDArray[np.bool_]:
    """For each joint, the base's too."""
    is_hinge = model.jnt_type == int(mujoco.mjtJoint.mjJNT_HINGE)
    return np.asarray(is_hinge & model.jnt_limited & (np.ptp(model.jnt_range, axis=1) < _PLAY))


@dataclass(frozen=True, eq=False)
class Drives:
    """Of a free base followed by J hinges and slides."""

    own_limits: Array
    """(J, 2) the most that motors put on each joint itself."""
    motions: Array
    """(J, J) how each joint moves with each that follows no other. Backlash is left out."""
    shared: NDArray[np.bool_]
    """(J) whether a joint shares a motor with another."""
    levers: Array
    """From the forces of those joints' motors to their torques."""
    forces: Array
    """The [min, max] of those forces."""

    @property
    def limits(self) -> Array:
        """(J, 2) the most that each joint can bear alone. A follower's comes from its leader."""
        ratios = np.divide(
            1, self.motions, out=np.zeros_like(self.motions), where=self.motions != 0
        )
        limits = _reach(ratios, self.own_limits)
        limits[~self.motions.any(axis=1)] = (-np.inf, np.inf)  # A lock or its stops bear any load.
        return limits

    def deliver(self, torques: Array) -> Array:
        """A follower's torque goes to its leader, and shared motors give what comes nearest.
        The result is still to be clipped to `own_limits`."""
        torques = torques @ self.motions
        if self.levers.size:
            best = lsq_linear(self.levers, torques[self.shared], tuple(self.forces.T), "bvls").x
            torques[self.shared] = self.levers @ best
        return torques


def find_drives(model: mujoco.MjModel, qpos: Array) -> Drives:
    """A lever that depends on the posture is taken at `qpos`. A model with no actuator at all,
    such as any URDF, has a motor on each joint that follows no other."""
    motions = joint_motions(model)[_BASE:, _BASE:]
    caps = np.where(model.jnt_actfrclimited[1:, None], model.jnt_actfrcrange[1:], (-np.inf, np.inf))
    if model.nactuator:
        levers, forces = _actuators(model, qpos)
        levers = motions.T @ levers
        levers[np.abs(levers) < _NO_LEVER] = 0
        motions[:, hardly_turns(model)[1:] & ~levers.any(axis=1)] = 0
    else:
        levers, forces = np.diag(motions.diagonal()), caps
    own = _reach(levers, forces).clip(caps[:, :1], caps[:, 1:])
    acts = (levers != 0) & (forces[:, 0] < forces[:, 1])
    shared = acts[:, acts.sum(axis=0) > 1].any(axis=1)
    motors = acts[shared].any(axis=0)
    return Drives(own, motions, shared, levers[np.ix_(shared, motors)], forces[motors])


def _reach(levers: Array, forces: Array) -> Array:
    """The [min, max] of each row of `levers @ f`, for f within `forces`."""
    ends = np.where(levers[:, :, None] != 0, forces, 0.0) * levers[:, :, None]
    return np.asarray(np.sort(ends, axis=2).sum(axis=1))


def _actuators(model: mujoco.MjModel, qpos: Array) -> tuple[Array, Array]:
    """Each actuator's lever on each joint, and its least and largest force. MuJoCo is asked for
    those, at rest under full control either way, at `qpos` and with the joints at their stops."""
    model = _without_lag(model)
    data = mujoco.MjData(model)
    ranged = model.jnt_limited[1:]
    stops = np.where(ranged, model.jnt_range[1:].T, qpos[7:])
    controls = np.where(model.actuator_ctrllimited, model.actuator_ctrlrange.T, [[-1.0], [1.0]])
    controls[:, ~model.actuator_ctrllimited] *= _FULL_CONTROL
    seen = [np.zeros(model.nout)]
    for data.qpos[7:] in (*stops, qpos[7:]):
        for data.ctrl[:] in controls:
            mujoco.mj_fwdPosition(model, data)
            mujoco.mj_fwdVelocity(model, data)
            mujoco.mj_fwdActuation(model, data)
            seen.append(data.actuator_force.copy())
    forces = np.column_stack((np.min(seen, axis=0), np.max(seen, axis=0)))
    forces = np.where(np.abs(forces) < _UNLIMITED, forces, np.copysign(np.inf, forces))
    moments = np.zeros((model.nout, model.nv))
    mujoco.mju_sparse2dense(
        moments, data.actuator_moment, data.moment_rownnz, data.moment_rowadr, data.moment_colind
    )
    # A thruster pushes against the world, not between two links.
    is_inner = np.abs(moments[:, :_BASE]).max(axis=1) < _NO_LEVER
    return moments[is_inner, _BASE:].T, forces[is_inner]


def _without_lag(model: mujoco.MjModel) -> mujoco.MjModel:
    """A copy in which a control takes its full effect at once."""
    model, dynamics = copy.copy(model), mujoco.mjtDyn
    model.opt.timestep, model.opt.enableflags = _SETTLED, 0
    model.opt.disableflags = int(mujoco.mjtDisableBit.mjDSBL_CONSTRAINT)
    model.actuator_actearly, model.actuator_delay = True, 0
    is_muscle = model.actuator_dyntype == int(dynamics.mjDYN_MUSCLE)
    model.actuator_actlimited[is_muscle], model.actuator_actrange[is_muscle] = True, (0, 1)
    is_filter = model.actuator_dyntype == int(dynamics.mjDYN_FILTER)
    model.actuator_dyntype[is_filter | is_muscle] = int(dynamics.mjDYN_FILTEREXACT)
    return model
