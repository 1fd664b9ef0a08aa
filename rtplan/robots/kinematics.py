"""Inverse kinematics: joint motions that follow a plan's momentum and its limbs.

Each frame is a least-squares problem in the step from the last frame, within the joints' ranges.
The CoM and the limbs come first, then the arms' distance from the body. Angular momentum gets what
freedom is left, which is mostly the arms', and since it does not fix a pose, weaker terms keep the
joints calm and draw the robot back to its posture.
"""

import math

import daqp
import mujoco
import numpy as np
from scipy.spatial.transform import Rotation

from rtplan.model.angles import Array, rotation_from_quaternion
from rtplan.model.robot import Effector
from rtplan.result import Plan
from rtplan.robots.attitude import with_heels_lifted
from rtplan.robots.clearance import Clearance, moving_freedoms
from rtplan.robots.coupling import couplings, follow_leaders
from rtplan.robots.fitting import is_simple_joint, site_name, standing_qpos
from rtplan.robots.motion import ASTRAY, Motion, advanced, difference, momenta
from rtplan.sampling import Sample

_FRAME_TIME = 0.02
_MOST_FRAMES = 30_000
_MOST_ROUNDS, _MOST_ROUNDS_AT_REST = 4, 60
# rad: after a smaller correction, what the linearisation missed is negligible.
_SETTLED, _SETTLED_AT_REST = 0.01, 1e-5

# Weights of errors in CoM heights or in radians.
_PLACE, _TURN, _TURN_IN_THE_AIR, _TURN_OF_A_POINT, _CLEAR = 300.0, 100.0, 10.0, 0.3, 100.0
_GEAR = 3000.0
# rad: in the air, with its ankle at a stop, a sole that is turned further than the first pulls no
# harder, so it droops before the trunk leans. That fades as the ankle's room nears the second.
_DROOP, _ANKLE_ROOM = 0.004, 0.3
# The rest weigh errors of a step: of momentum over M h², of the base's turn, of each joint, and of
# its change from the step before.
_MOMENTUM, _UPRIGHT, _POSTURE, _LEG_POSTURE = 200.0, 6.0, 1.0, 0.2
_CALM = 1.5
# rad: with the trunk or an arm this far out, now or that many seconds on, momentum weighs half.
_TRUNK_SWING, _ARM_SWING, _SWING_TIME = 0.25, 0.9, 0.1
_AXES = np.array([1.0, 1.0, 2.0])  # A standing body has far less inertia about z.
# More for a joint that carries much of the robot, or the waist would bow to its limit.
_POSTURE_UNDER_LOAD = 15.0
# How fast a turn of the base, and a joint's departure from the posture, fade, 1/s.
_UPRIGHT_RATE, _POSTURE_RATE = 6.0, 4.0
# How fast a joint may use up the room before its stop, and an arm that before the body, 1/s.
# Either would otherwise halt within one frame.
_STOPPING_RATE, _NEARING_RATE = 30.0, 15.0
# In CoM heights: with this much room, nearing the body weighs half. So an arm yields gently.
_ROOMY = 0.004
# Of each round's correction, so that a limb at full stretch does not make it leap.
_DAMPING, _LARGEST_CORRECTION = 0.5, 0.3
_UNBOUNDED = 1e30

_Rows = tuple[Array, Array]


def follow(plan: Plan, model: mujoco.MjModel, *, tracks_angular_momentum: bool = True) -> Motion:
    """`model` is from `load_robot_description`. Torques and speeds are not limited."""
    return Follower(plan, model).motion(momentum_weight=float(tracks_angular_momentum))


def trunk_rotations(reference: Sample) -> Array:
    """(F, 3, 3) how the plan turns the trunk from its standing posture."""
    angles = np.column_stack((reference.tilt, reference.heading))
    return np.asarray(Rotation.from_euler("xyz", angles).as_matrix())


class Follower:
    def __init__(self, plan: Plan, model: mujoco.MjModel, ranges: Array | None = None) -> None:
        """`ranges` are (J, 2), for the joints after the base's, in place of the model's own."""
        robot, duration = plan.scenario.robot, float(plan.time[-1])
        frames = min(max(math.ceil(duration / _FRAME_TIME), 2), _MOST_FRAMES) + 1
        self.time = np.linspace(0, duration, frames)
        self.reference = with_heels_lifted(plan.sample(self.time), robot)
        self._between = plan.sample((self.time[1:] + self.time[:-1]) / 2)
        self._model, self._data, self._height = model, mujoco.MjData(model), robot.com_height
        self._momentum_weights = _MOMENTUM * _AXES / (robot.mass * robot.com_height**2)
        self._standing = standing_qpos(model, robot)
        upright = rotation_from_quaternion(*self._standing[3:7])
        self._base_rotations = trunk_rotations(self.reference) @ upright
        sites = {name: model.site(site_name(name)).id for name in plan.effectors}
        # A limb that never touches is free to swing.
        self._limbs = [
            (index, sites[name], _turn_weights(robot.effectors[name]))
            for index, name in enumerate(plan.effectors)
            if plan.active[:, index].any()
        ]
        feet = [sites[name] for name, limb in robot.effectors.items() if limb.kind == "foot"]
        self._clearance = Clearance(model, self._standing, model.site_bodyid[feet], self._height)
        ranged = [
            j for j in range(model.njnt) if model.jnt_limited[j] and is_simple_joint(model, j)
        ]
        self._ranged_qpos, self._ranged_dofs = model.jnt_qposadr[ranged], model.jnt_dofadr[ranged]
        self._ranges = (model.jnt_range[1:] if ranges is None else ranges)[
            [j - 1 for j in ranged]
        ].T
        self._endless = np.outer((-np.inf, np.inf), np.ones(model.nv))
        # Each row is a follower's step, less its share of its leader's.
        self._gears = np.zeros((len(coupled := couplings(model)), model.nv))
        for row, (follower, leader, _, ratio) in zip(self._gears, coupled, strict=True):
            row[model.jnt_dofadr[leader]], row[model.jnt_dofadr[follower]] = -ratio, 1
        carried = model.body_subtreemass[model.dof_bodyid[6:]] / model.body_subtreemass[1]
        joints = _POSTURE + _POSTURE_UNDER_LOAD * carried**2
        moves = moving_freedoms(model)
        self._ankles = [
            np.flatnonzero(moves[model.site_bodyid[site]])[-2:] for site in sites.values()
        ]
        in_legs = moves[model.site_bodyid[feet], 6:].any(axis=0)
        joints[in_legs] = _LEG_POSTURE
        arms = np.where(in_legs, np.inf, _ARM_SWING)
        self._widest = np.concatenate(([np.inf] * 3, [_TRUNK_SWING] * 3, arms))
        self._stiffness = np.concatenate(([0.0] * 3, [_UPRIGHT] * 3, joints))

    def motion(self, *, momentum_weight: float, speeds: Array | None = None) -> Motion:
        """With a `momentum_weight` of 1 the arms swing to track angular momentum, and with 0 they
        hang. `speeds` are limits for the joints after the base's."""
        most = np.full(self._model.nv, np.inf)
        most[6:] = np.inf if speeds is None else speeds * self.time[1]
        frames, moved = [self._at_rest(0, has_stops=True)], None
        for frame in range(1, len(self.time)):
            qpos = self._next(frames[-1], moved, frame, most, momentum_weight)
            moved = difference(self._model, frames[-1], qpos)
            frames.append(qpos)
        poses = np.array(frames)
        carried = momenta(self._model, poses, float(self.time[1]))
        return Motion(self.time, poses, *self._errors(poses), self._between.time, *carried)

    def without_ranges(self, frame: int) -> tuple[Array, bool]:
        """The frame's pose if the joints had no stops, and whether it is in place."""
        qpos = self._at_rest(frame, has_stops=False)
        miss = max(np.abs(target).max() for _, target in self._place_rows(qpos, frame))
        return qpos, miss <= _PLACE * ASTRAY

    def lean(self, motion: Motion) -> Array:
        """(F) the angle between the trunk and how the plan turns it, rad."""
        actual = Rotation.from_quat(np.roll(motion.qpos[:, 3:7], -1, axis=1))
        return np.asarray((actual.inv() * Rotation.from_matrix(self._base_rotations)).magnitude())

    def _upright(self, frame: int) -> Array:
        """The posture, turned as the plan turns the trunk."""
        qpos = self._standing.copy()
        mujoco.mju_mat2Quat(qpos[3:7], self._base_rotations[frame].ravel())
        return qpos

    def _at_rest(self, frame: int, *, has_stops: bool) -> Array:
        self._pose(qpos := self._upright(frame))
        qpos[:3] += self.reference.com[frame] - self._data.subtree_com[1]
        for _ in range(_MOST_ROUNDS_AT_REST):
            rows = self._place_rows(qpos, frame)
            toward = [(self._stiffness, 0.3 * self._departure(qpos, frame))]
            spare, jacobian = self._clearance.gaps(qpos)
            room = self._room(qpos) if has_stops else self._endless
            correction = self._correction(rows, toward, (jacobian, -spare, spare), room)
            qpos = advanced(self._model, qpos, correction)
            if np.abs(correction).max() < _SETTLED_AT_REST:
                break
        return qpos

    def _next(
        self, last: Array, before: Array | None, frame: int, most: Array, momentum_weight: float
    ) -> Array:
        """`before` is the step that led to `last`, and `most` the longest that may follow."""
        model, step = self._model, float(self.time[1])
        left = self._departure(last, frame - 1)
        # The further and faster the trunk and the arms already swing, the less is asked of them.
        swing = np.abs(left) + (0.0 if before is None else _SWING_TIME * np.abs(before) / step)
        heed = momentum_weight / (1 + (swing / self._widest).max() ** 4)
        left[3:6] *= math.exp(-_UPRIGHT_RATE * step)
        left[6:] *= math.exp(-_POSTURE_RATE * step)
        room = (-math.expm1(-_STOPPING_RATE * step) * self._room(last)).clip(-most, most)
        spare, jacobian = self._clearance.gaps(last)
        nearest = math.expm1(-_NEARING_RATE * step) * spare
        moved = np.zeros(model.nv) if before is None else before
        qpos = advanced(model, last, moved)
        for _ in range(_MOST_ROUNDS):
            rows = [self._momentum_rows(last, moved, frame, heed)] if heed else []
            rows += self._place_rows(qpos, frame)
            toward = [(self._stiffness, self._departure(qpos, frame) - left)]
            if before is not None:
                toward.append((_CALM * self._stiffness, before - moved))
            floors = jacobian, nearest - jacobian @ moved, spare
            correction = self._correction(rows, toward, floors, room - moved)
            qpos = advanced(model, qpos, correction)
            if np.abs(correction).max() < _SETTLED:
                break
            moved = difference(model, last, qpos)
        return qpos

    def _room(self, qpos: Array) -> Array:
        """(2, nv) the steps to the stops."""
        room = self._endless.copy()
        room[:, self._ranged_dofs] = self._ranges - qpos[self._ranged_qpos]
        return room

    def _pose(self, qpos: Array) -> None:
        self._data.qpos = qpos
        mujoco.mj_kinematics(self._model, self._data)
        mujoco.mj_comPos(self._model, self._data)

    def _departure(self, qpos: Array, frame: int) -> Array:
        """The step that would turn the base as the plan does, and restore the posture."""
        return difference(self._model, qpos, self._upright(frame))

    def _momentum_rows(self, last: Array, moved: Array, frame: int, heed: float) -> _Rows:
        matrix, weight = np.empty((3, self._model.nv)), heed * self._momentum_weights
        self._pose(advanced(self._model, last, moved / 2))
        mujoco.mj_angmomMat(self._model, self._data, matrix, 1)
        wanted = self.time[1] * self._between.angular_momentum[frame - 1]
        return weight[:, None] * matrix, weight * (wanted - matrix @ moved)

    def _place_rows(self, qpos: Array, frame: int) -> list[_Rows]:
        model, data, weight = self._model, self._data, _PLACE / self._height
        self._pose(qpos)
        linear, angular = np.empty((2, 3, model.nv))
        mujoco.mj_jacSubtreeCom(model, data, linear, 1)
        rows = [(weight * linear, weight * (self.reference.com[frame] - data.subtree_com[1]))]
        for index, site, touching in self._limbs:
            mujoco.mj_jacSite(model, data, linear, angular, site)
            miss = self.reference.position[frame, index] - data.site_xpos[site]
            rows.append((weight * linear, weight * miss))
            if touching.any():
                axes, weights = data.site_xmat[site].reshape(3, 3), touching
                turn = turn_between(axes, self.reference.rotation[frame, index])
                if not self.reference.active[frame, index]:
                    room = np.abs(self._room(qpos)[:, self._ankles[index]]).min(initial=np.inf)
                    droop = _DROOP + (room / _ANKLE_ROOM) ** 2
                    loose = _TURN_IN_THE_AIR / np.sqrt(1 + np.abs(turn) / droop)
                    weights = np.minimum(touching, loose)
                rows.append((weights[:, None] * (axes.T @ angular), weights * turn))
        if len(self._gears):
            follow_leaders(model, geared := qpos.copy())
            rows.append(
                (_GEAR * self._gears, _GEAR * self._gears @ difference(model, qpos, geared))
            )
        return rows

    def _correction(
        self,
        rows: list[_Rows],
        toward: list[_Rows],
        floors: tuple[Array, Array, Array],
        room: Array,
    ) -> Array:
        """`rows` are weighted equations. Each of `toward` is a weight and a wish for every freedom.
        `floors` are distances' rows, their least changes and their room. `room` is the joints'."""
        freedoms, slacks = self._model.nv, len(floors[1])
        matrix, target = (np.concatenate(part) for part in zip(*rows, strict=True))
        hessian, gradient = np.eye(freedoms + slacks), np.zeros(freedoms + slacks)
        diagonal = _DAMPING**2 + sum(weight**2 for weight, _ in toward)
        hessian[:freedoms, :freedoms] = matrix.T @ matrix + np.diag(diagonal)
        gradient[:freedoms] = -target @ matrix - sum(weight**2 * wish for weight, wish in toward)
        give = (self._height + floors[2].clip(0) / _ROOMY) / _CLEAR
        apart = np.eye(slacks, freedoms + slacks, freedoms) * give[:, None]
        apart[:, :freedoms] = floors[0]
        low, high = bounds = np.empty((2, freedoms + slacks))
        bounds[:, :freedoms] = room.clip(-_LARGEST_CORRECTION, _LARGEST_CORRECTION)
        low[freedoms:], high[freedoms:] = floors[1], _UNBOUNDED
        x, _, flag, _ = daqp.solve(hessian, gradient, apart, high, low)
        # It always has an answer. Should the numerics lose it, the frame's errors will tell.
        return np.asarray(x[:freedoms] if flag > 0 else np.clip(0, low, high)[:freedoms])

    def _errors(self, frames: Array) -> tuple[Array, Array, Array]:
        wanted, data = self.reference, self._data
        com, places, axes = wanted.com.copy(), wanted.position.copy(), wanted.rotation.copy()
        held = np.zeros(places.shape[1:])
        for index, _, weights in self._limbs:
            held[index] = weights == _TURN
        for frame, qpos in enumerate(frames):
            self._pose(qpos)
            com[frame] = data.subtree_com[1]
            for index, site, _ in self._limbs:
                places[frame, index] = data.site_xpos[site]
                axes[frame, index] = data.site_xmat[site].reshape(3, 3)
        turns = Rotation.from_matrix((axes.swapaxes(2, 3) @ wanted.rotation).reshape(-1, 3, 3))
        return (
            np.linalg.norm(com - wanted.com, axis=-1),
            np.linalg.norm(places - wanted.position, axis=-1),
            np.linalg.norm(turns.as_rotvec().reshape(places.shape) * held, axis=-1) * wanted.active,
        )


def held_axes(limb: Effector) -> list[bool]:
    """About the contact's x, y and z. A point may roll any way, and an edge about itself."""
    is_long, is_wide = limb.cop_x[0] < limb.cop_x[1], limb.cop_y[0] < limb.cop_y[1]
    return [is_wide, is_long, is_long or is_wide]


def _turn_weights(limb: Effector) -> Array:
    return np.where(held_axes(limb), _TURN, _TURN_OF_A_POINT if limb.kind == "hand" else 0.0)


def turn_between(start: Array, end: Array) -> Array:
    """The rotation vector from one frame to another, in the first."""
    quaternion, vector = np.zeros(4), np.zeros(3)
    mujoco.mju_mat2Quat(quaternion, (start.T @ end).ravel())
    mujoco.mju_quat2Vel(vector, quaternion, 1.0)
    return vector
