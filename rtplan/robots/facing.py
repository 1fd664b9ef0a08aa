"""Which way a model faces. CAD exports face any way, and the planner's robot +x, with z up."""

import mujoco
import numpy as np

from rtplan.model.angles import Array

# A direction further than this cosine from every axis says nothing of how the model was drawn.
_ALONG_AN_AXIS = 0.8


def nearest_axes(forward: Array, up: Array) -> Array:
    """Columns forward, left and up, each along an axis. The identity if they lie along none."""
    x, z = _along_an_axis(forward), _along_an_axis(up)
    if x is None or z is None or x @ z:
        return np.eye(3)
    return np.column_stack((x, np.cross(z, x), z))


def turn_upright(model: mujoco.MjModel, data: mujoco.MjData, axes: Array) -> None:
    """Turns the base, so that what lay along `axes` lies along x, y and z."""
    turn = np.empty(4)
    mujoco.mju_mat2Quat(turn, axes.T.ravel())
    mujoco.mju_mulQuat(data.qpos[3:7], turn, data.qpos[3:7].copy())
    mujoco.mj_kinematics(model, data)


def in_words(axes: Array) -> str:
    forward, _, up = (f"{'+' if a.sum() > 0 else '-'}{'xyz'[np.abs(a).argmax()]}" for a in axes.T)
    return f"faces {forward}, with {up} up"


def _along_an_axis(direction: Array) -> Array | None:
    index = np.abs(direction).argmax()
    if not abs(direction[index]) > _ALONG_AN_AXIS * np.linalg.norm(direction):
        return None
    return np.asarray(np.sign(direction[index]) * np.eye(3)[index])
