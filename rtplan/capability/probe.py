"""Moves one limb of an upright robot, and finds out what stands in its way."""

import math
from typing import NamedTuple

import mujoco
import numpy as np

from rtplan.model.angles import Array
from rtplan.model.robot import toe_of
from rtplan.model.values import Vector
from rtplan.robots.clearance import moving_freedoms
from rtplan.robots.coupling import follow_leaders
from rtplan.robots.limbs import find_limb
from rtplan.sim.fullbody.body import Body

# The share of each joint's range, and of its torque, that is left to the controller.
_SPARE_RANGE, _WIDEST_SPARE, SPARE_TORQUE = 0.02, 0.1, 0.1
# In CoM heights: a smaller miss or overlap is none.
_MISS = 1e-3
_TURN_WEIGHT, _DAMPING = 0.5, 1e-3
_ITERATIONS, _LARGEST_MOVE = 12, 0.3
# N·m: what a joint with no motor bears.
_NO_TORQUE = 1e-9


class Obstacle(NamedTuple):
    cause: str
    frame: str
    """As in `Bound`."""
    is_strength: bool = False


class Probe:
    """An extension is from CoM + `offset` to the contact, as the planner has it. The CoM is that of
    the robot with this limb moved and the others in their posture."""

    def __init__(self, body: Body, name: str) -> None:
        model, robot, index = body.model, body.robot, list(body.robot.effectors).index(name)
        self.body, self.effector, self.height = body, robot.effectors[name], robot.com_height
        self.data, self.site = mujoco.MjData(model), body.sites[index]
        self._pose(body.standing)
        others = [link for link in body.links if link != body.links[index]]
        self.limb = find_limb(model, self.data, body.links[index], others)
        self.joints = np.array(self.limb.joints) - 1
        """As `Body` counts them."""
        self.knee = self.limb.joints.index(self.limb.knee)
        self.is_flat, self.level = bool(body.flat[index]), self._axes().copy()
        self.standing: Array = self.extension()
        self._dofs, self._jacobian = self.joints + 6, np.zeros((9, model.nv))

        ranges = body.ranges[self.joints]
        spare = np.minimum(_SPARE_RANGE * np.ptp(ranges, axis=1), _WIDEST_SPARE)
        angles = body.standing[7 + self.joints]
        self._low = np.minimum(ranges[:, 0] + spare, angles)
        self._high = np.maximum(ranges[:, 1] - spare, angles)
        long, wide = np.ptp((self.effector.cop_x, self.effector.cop_y), axis=1) > 0
        turns = _TURN_WEIGHT * np.array((wide, long, self.is_flat))
        self._weights = np.array((*[1 / self.height] * 3, *turns))

        # Other limbs can get out of the way. What this one hangs from cannot.
        self.links = np.asarray(moving_freedoms(model)[:, self._dofs].any(axis=1))
        trunk = model.body_weldid[[body.root, *body.lineage(body.links[index])]]
        self._solid = self.links | np.isin(model.body_weldid, trunk)
        self._excused = set(self._overlaps())
        feet = int(body.feet.sum())
        self.load = robot.mass * -model.opt.gravity[2] * min(2 / feet, 1.0) * body.feet[index]
        """What it bears as the robot walks or trots, N."""
        self.leans = feet <= 2

    def extension(self) -> Array:
        com = self.data.subtree_com[self.body.root]
        return np.asarray(self.data.site_xpos[self.site] - com - self.effector.offset)

    def move(
        self, qpos: Array, extension: Array, *, yaw: float = 0.0, heel_lift: float = 0.0
    ) -> tuple[Array, Array]:
        """From `qpos` toward that extension, within the joints' ranges. Returns the new `qpos`,
        and its weighted errors of place and turn."""
        qpos, wanted = qpos.copy(), np.empty(4)
        mujoco.mju_mat2Quat(wanted, self.level.ravel())
        mujoco.mju_quatIntegrate(wanted, np.array((0.0, heel_lift, yaw)), 1.0)
        rolled = 1 - math.cos(heel_lift), 0.0, math.sin(heel_lift)
        extension = extension + toe_of(self.effector) * np.array(rolled)
        for _ in range(_ITERATIONS):
            self._pose(qpos)
            errors = self._weights * np.append(extension - self.extension(), self._turn(wanted))
            angles, rows = qpos[7 + self.joints], self._weights[:, None] * self.jacobian()
            change = self._step(rows, errors, self._low - angles, self._high - angles)
            if (largest := abs(change).max()) < 1e-4:
                break
            qpos[7 + self.joints] += change * min(1.0, _LARGEST_MOVE / largest)
            follow_leaders(self.body.model, qpos)
        return qpos, errors

    def excesses(
        self, qpos: Array, extension: Array, heel_lift: float = 0.0
    ) -> tuple[Array, dict[Obstacle, float]]:
        """The `qpos` as in `move`, and by how much each obstacle is passed there, if at all."""
        qpos, errors = self.move(qpos, extension, heel_lift=heel_lift)
        found, names = {}, [self.body.joints[joint] for joint in self.joints]
        if (miss := float(np.linalg.norm(errors))) > _MISS:
            angles = qpos[7 + self.joints]
            stopped = np.minimum(angles - self._low, self._high - angles) < 1e-4
            pulls = abs((self._weights * errors) @ self.jacobian()) * stopped
            joint = int(pulls.argmax())
            cause = f"the range of {names[joint]}" if stopped.any() else "the limb's length"
            return qpos, {Obstacle(cause, self._frame(joint)): miss - _MISS}
        for links, depth in self._overlaps().items():
            if links not in self._excused:
                cause = " meeting ".join(self.body.model.body(link).name for link in links)
                found[Obstacle(cause, "torso")] = depth / self.height
        for joint, share in enumerate(self.strain()[: self.knee + 1].tolist() if self.load else ()):
            if share > 1:
                cause = f"the torque of {names[joint]}"
                found[Obstacle(cause, self._frame(joint), is_strength=True)] = share - 1
        return qpos, found

    def turns(self, yaw: float) -> bool:
        """Whether the foot can stand turned so far."""
        return bool(
            np.linalg.norm(self.move(self.body.standing, self.standing, yaw=yaw)[1]) < 5 * _MISS
        )

    def rates_along(self, direction: Vector) -> Array:
        """The joints' speeds for each m/s of the contact, which does not turn."""
        rows, wanted = self._weights[:, None] * self.jacobian(), (*direction, 0.0, 0.0, 0.0)
        return np.asarray(np.linalg.lstsq(rows, self._weights * wanted, rcond=1e-3)[0])

    def strain(self) -> Array:
        """The share of each joint's usable torque that bearing its `load` takes."""
        to_com = -self.extension() - self.effector.offset
        force = self.load * (to_com / max(to_com[2], 1e-3) if self.leans else np.eye(3)[2])
        torques = self.gravity() - force @ self.levers()
        room = np.maximum(abs(self.torques()), _NO_TORQUE)
        return np.asarray((torques[:, None] * (-1, 1) / room).max(axis=1))

    def torques(self) -> Array:
        """(joints, 2) what a plan may use."""
        return np.asarray((1 - SPARE_TORQUE) * self.body.torque_limits[self.joints])

    def gravity(self) -> Array:
        """The torques that hold the limb itself up."""
        model, bias = self.body.model, np.empty(self.body.model.nv)
        mujoco.mj_comVel(model, self.data)
        mujoco.mj_rne(model, self.data, 0, bias)
        return np.asarray(bias[self._dofs])

    def levers(self) -> Array:
        """(3, joints) of a force at the contact."""
        self.jacobian()
        return np.asarray(self._jacobian[:3, self._dofs])

    def jacobian(self) -> Array:
        """(6, joints) of the extension, and of the turn along the contact's own axes."""
        model, (linear, angular, com) = self.body.model, self._jacobian.reshape(3, 3, -1)
        mujoco.mj_jacSite(model, self.data, linear, angular, self.site)
        mujoco.mj_jacSubtreeCom(model, self.data, com, self.body.root)
        return np.vstack((linear - com, self._axes().T @ angular))[:, self._dofs]

    def _frame(self, joint: int) -> str:
        return "sole" if self.is_flat and joint >= self.knee else "torso"

    def _pose(self, qpos: Array) -> None:
        self.data.qpos = qpos
        mujoco.mj_kinematics(self.body.model, self.data)
        mujoco.mj_comPos(self.body.model, self.data)

    def _axes(self) -> Array:
        return np.asarray(self.data.site_xmat[self.site].reshape(3, 3))

    def _turn(self, wanted: Array) -> Array:
        present, turn = np.empty(4), np.empty(3)
        mujoco.mju_mat2Quat(present, self.data.site_xmat[self.site])
        mujoco.mju_subQuat(turn, wanted, present)
        return turn

    @staticmethod
    def _step(rows: Array, errors: Array, low: Array, high: Array) -> Array:
        size = len(low)
        change, hessian = np.zeros(size), rows.T @ rows + _DAMPING**2 * np.eye(size)
        scratch = np.zeros((size, size + 7))
        mujoco.mju_boxQP(change, scratch, None, hessian, -errors @ rows, low, high + 1e-12)
        return change

    def _overlaps(self) -> dict[tuple[int, int], float]:
        model, found = self.body.model, dict[tuple[int, int], float]()
        mujoco.mj_collision(model, self.data)
        contacts = self.data.contact
        for (one, other), gap in zip(model.geom_bodyid[contacts.geom], contacts.dist, strict=True):
            if self._solid[[one, other]].all() and self.links[[one, other]].any() and gap < 0:
                found[one, other] = max(-gap, found.get((one, other), 0.0))
        return found
