"""How near the arms are to the rest of the robot, for whatever moves its joints.

An arm is any link that moves and is in no leg, so a head or a tail counts too. The legs are left
to the plan, which says where the feet go.
"""

import copy
from collections.abc import Iterable
from typing import NamedTuple

import mujoco
import numpy as np
from numpy.typing import NDArray

from rtplan.model.angles import Array

# In CoM heights: the distance to keep, and that from which a pair of shapes is watched.
_KEPT, _WATCHED = 0.025, 0.08
# Shapes that stand nearer than that, as in a shoulder, keep this share of their distance.
_SHARE_KEPT = 0.5
# m: a distance that no joint changes by this much for a radian is none of their business.
_LEAST_LEVER = 0.005
# rad or m: until a joint has moved this far, the distances are extrapolated.
_FRESH = 0.05
_NEXT, _LAST = [1, 2, 0], [2, 0, 1]


class Gaps(NamedTuple):
    """For K pairs of shapes that are near each other."""

    spare: Array
    """(K) their distance beyond what is to be kept, m."""
    jacobian: Array
    """(K, nv) of that distance."""


class Clearance:
    def __init__(
        self, model: mujoco.MjModel, standing: Array, feet: Iterable[int], com_height: float
    ) -> None:
        """`feet` are links, and `standing` is the `qpos` whose overlaps are excused."""
        # MuJoCo's own search for contacts finds the near pairs, given a margin.
        self._model = model = copy.copy(model)
        self._moves = moving_freedoms(model)
        in_legs = self._moves[list(feet)].any(axis=0) | (np.arange(model.nv) < 6)
        in_arms = self._moves @ ~in_legs > 0
        model.body_margin[:] = _WATCHED * com_height * in_arms
        model.geom_margin[:], model.geom_gap[:] = model.body_margin[model.geom_bodyid], 0
        model.opt.disableflags |= mujoco.mjtDisableBit.mjDSBL_MULTICCD
        self._data = mujoco.MjData(model)
        self._has_arms = in_arms.any()

        kept = np.where(in_arms[:, None] | in_arms, _KEPT * com_height, -np.inf)
        contacts = self._contacts(standing)
        for (one, other), gap in zip(model.geom_bodyid[contacts.geom], contacts.dist, strict=True):
            least = min(kept[one, other], _SHARE_KEPT * gap) if gap > 0 else -np.inf
            kept[one, other] = kept[other, one] = least
        self._kept, self._moved = kept, np.zeros(model.nv)
        self._found = self._search(standing)

    def gaps(self, qpos: Array) -> Gaps:
        if self._has_arms:
            mujoco.mj_differentiatePos(self._model, self._moved, 1.0, self._data.qpos, qpos)
            if np.abs(self._moved[6:]).max() > _FRESH:
                self._found, self._moved[:] = self._search(qpos), 0
        spare, jacobian = self._found
        return Gaps(spare + jacobian @ self._moved, jacobian)

    def _search(self, qpos: Array) -> Gaps:
        data, contacts = self._data, self._contacts(qpos)
        links = self._model.geom_bodyid[contacts.geom]
        spare = contacts.dist - self._kept[links[:, 0], links[:, 1]]
        near = np.flatnonzero(np.isfinite(spare))
        normal, lever = contacts.frame[near, :3], contacts.pos[near] - data.subtree_com[1]
        moment = lever[:, _NEXT] * normal[:, _LAST] - lever[:, _LAST] * normal[:, _NEXT]
        one, other = self._moves[links[near].T]
        jacobian = (np.concatenate((moment, normal), axis=1) @ data.cdof.T) * (other - one)
        movable = np.abs(jacobian).max(axis=1) > _LEAST_LEVER
        return Gaps(spare[near[movable]], jacobian[movable])

    def _contacts(self, qpos: Array) -> "mujoco._structs._MjContactList":
        model, data = self._model, self._data
        data.qpos = qpos
        mujoco.mj_kinematics(model, data)
        mujoco.mj_comPos(model, data)
        mujoco.mj_collision(model, data)
        return data.contact


def moving_freedoms(model: mujoco.MjModel) -> NDArray[np.float64]:
    """(links, nv) 1 where a degree of freedom moves a link, and otherwise 0."""
    moves = np.zeros((model.nbody, model.nv))
    for link in range(1, model.nbody):
        moves[link] = moves[model.body_parentid[link]] + (model.dof_bodyid == link)
    return moves
