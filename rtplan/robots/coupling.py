"""Joints that follow others: a URDF's `<mimic>`, or an MJCF's `<equality><joint>`."""

from typing import NamedTuple

import mujoco
import numpy as np

from rtplan.model.angles import Array


class Coupling(NamedTuple):
    """Counted from the model's zero, the follower is at `offset` + `ratio` times the leader."""

    follower: int
    leader: int
    offset: float
    ratio: float


def couplings(model: mujoco.MjModel) -> list[Coupling]:
    """The linear ones, each after that of its leader. A joint locked in place has ratio 0."""
    waiting: list[Coupling] = []
    ordered: list[Coupling] = []
    if not model.neq:
        return ordered
    for index in np.flatnonzero(model.eq_active0 & (model.eq_type == int(mujoco.mjtEq.mjEQ_JOINT))):
        follower, leader = int(model.eq_obj1id[index]), int(model.eq_obj2id[index])
        offset, ratio, *higher = model.eq_data[index, :5].tolist()
        if leader < 0:
            ordered.append(Coupling(follower, follower, offset, 0.0))
        elif not any(higher):
            waiting.append(Coupling(follower, leader, offset, ratio))
    while ready := [c for c in waiting if all(c.leader != other.follower for other in waiting)]:
        ordered += ready
        waiting = [each for each in waiting if each not in ready]
    return ordered


def follow_leaders(model: mujoco.MjModel, qpos: Array) -> None:
    """Puts each follower in `qpos` where its leader has it."""
    for follower, leader, offset, ratio in couplings(model):
        own, other = model.jnt_qposadr[[follower, leader]]
        qpos[own] = model.qpos0[own] + offset + ratio * (qpos[other] - model.qpos0[other])


def joint_motions(model: mujoco.MjModel) -> Array:
    """(nv, nv) G, such that G v is a motion that keeps the couplings. A follower's column is 0."""
    motions = np.eye(model.nv)
    for follower, leader, _, ratio in couplings(model):
        motions[model.jnt_dofadr[follower]] = ratio * motions[model.jnt_dofadr[leader]]
    return motions
