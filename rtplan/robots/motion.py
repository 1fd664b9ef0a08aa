"""A whole robot's motion: how well it follows its plan, and its file."""

from dataclasses import dataclass
from typing import Any

import mujoco
import numpy as np

from rtplan.files.atomic import replacing
from rtplan.model.angles import Array
from rtplan.model.versions import MOTION_FORMAT
from rtplan.result import Plan

# In CoM heights, and in radians: beyond these, the joints do not follow the plan.
ASTRAY, ASKEW = 0.005, 0.02


@dataclass(frozen=True, eq=False)
class Motion:
    """F frames of a whole robot, and how closely they follow the plan."""

    time: Array
    qpos: Array
    """(F, nq): the base's position and its quaternion w, x, y, z, then the joints."""
    com_error: Array
    """(F) distance from the planned CoM, m."""
    limb_error: Array
    """(F, E) distance from each limb's planned place, m; zero for one that never touches."""
    limb_turn: Array
    """(F, E) angle between a flat sole in contact and its planned frame, rad; otherwise zero."""
    midtime: Array
    """(F-1) halfway between frames."""
    linear_momentum: Array
    angular_momentum: Array
    """(F-1, 3) what the links really have at `midtime`."""


def summarise(plan: Plan, motion: Motion) -> dict[str, float]:
    """The largest errors of place, and the RMS errors of momentum."""
    planned = plan.sample(motion.midtime)
    return {
        "com_error": float(motion.com_error.max()),
        "limb_error": float(motion.limb_error.max()),
        "linear_momentum_error": _rms(motion.linear_momentum - planned.linear_momentum),
        "angular_momentum_error": _rms(motion.angular_momentum - planned.angular_momentum),
    }


def shortfalls(plan: Plan, motion: Motion) -> list[str]:
    """A line for each part that the joints could not bring where the plan has it."""
    astray = ASTRAY * plan.scenario.robot.com_height
    checks = [("the CoM", motion.com_error, astray, "m")]
    for name, place, turn in zip(
        plan.effectors, motion.limb_error.T, motion.limb_turn.T, strict=True
    ):
        checks += [(name, place, astray, "m"), (name, turn, ASKEW, "rad")]
    return [
        f"the joints cannot follow: {name} is {error.max():.3f} {unit} off "
        f"at {motion.time[error.argmax()]:.2f} s"
        for name, error, limit, unit in checks
        if error.max() > limit
    ]


def save_motion(motion: Motion, model: mujoco.MjModel, path: str) -> None:
    entries: dict[str, Any] = {
        "format": MOTION_FORMAT,
        "joints": np.array([model.joint(joint).name for joint in range(1, model.njnt)], str),
        "joint_columns": model.jnt_qposadr[1:],
        **vars(motion),
    }
    with replacing(path) as file:
        np.savez_compressed(file, **entries)


def momenta(model: mujoco.MjModel, qpos: Array, step: float) -> tuple[Array, Array]:
    """The links' linear and angular momentum between frames that are `step` apart."""
    data = mujoco.MjData(model)
    linear, angular = np.zeros((2, len(qpos) - 1, 3))
    for frame in range(len(qpos) - 1):
        moved = difference(model, qpos[frame], qpos[frame + 1])
        data.qpos, data.qvel = advanced(model, qpos[frame], moved / 2), moved / step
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


def difference(model: mujoco.MjModel, start: Array, end: Array) -> Array:
    """The step from one `qpos` to another, laid out as `qvel`."""
    moved = np.zeros(model.nv)
    mujoco.mj_differentiatePos(model, moved, 1.0, start, end)
    return moved


def advanced(model: mujoco.MjModel, qpos: Array, moved: Array) -> Array:
    after = qpos.copy()
    mujoco.mj_integratePos(model, after, moved, 1.0)
    return after


def _rms(vectors: Array) -> float:
    return float(np.sqrt((vectors**2).sum(axis=1).mean()))
