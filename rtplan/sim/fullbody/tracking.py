"""What the built-in controller asks of the body: a reference becomes a QP, and that torques.

Wrenches are in their contact's frame and per unit of mass, so one set of weights fits any robot.
"""

import cmath
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from rtplan.model.angles import Array
from rtplan.model.robot import toe_of
from rtplan.robots.attitude import with_heels_lifted
from rtplan.robots.clearance import Clearance
from rtplan.sampling import Sample
from rtplan.sim.fullbody import qp
from rtplan.sim.fullbody.body import Body
from rtplan.sim.fullbody.kinematics import Kinematics, facing, turn_between
from rtplan.sim.fullbody.qp import BASE


@dataclass(frozen=True)
class Task:
    """An acceleration to ask for. Its error, in m/s² or rad/s², counts `weight` times."""

    weight: float
    stiffness: float = 0.0
    damping: float = 0.0


STANCE = Task(30.0, damping=20.0)
STANCE_TILT = Task(6.0, 100.0, 20.0)
SWING = Task(5.0, 400.0, 40.0)
SWING_TURN = Task(1.0, 400.0, 40.0)
REACH = Task(3.0, 200.0, 28.0)
COM = Task(6.0, 40.0, 12.0)
MOMENTUM = Task(8.0, damping=5.0)
TORSO = Task(0.7, 100.0, 20.0)
POSTURE = Task(0.15, 50.0, 14.0)
LEG_POSTURE = Task(0.03, 50.0, 14.0)
# It only ever pushes apart. It is a cost, so that a pinned arm cannot force a leg off its step.
CLEARANCE = Task(5.0, 400.0, 40.0)
JOINT_LIMIT = Task(0.0, 400.0, 40.0)
SPEED_LIMIT = Task(0.0, damping=200.0)
# Otherwise the QP would bob the CoM to offset the moment of a swinging leg.
HEIGHT_WEIGHT = 20.0
# On each wrench's distance from the plan's. A hand is weak, so it keeps close to its share.
FORCE_WEIGHT, HAND_FORCE_WEIGHT, MOMENT_WEIGHT = 0.3, 3.0, 2.0

# A hand with no contact this near, in seconds, swings freely to help with balance.
_REACH_TIME = 1.0
_RANGE_MARGIN, _WIDEST_MARGIN = 0.03, 0.15
# In weights: what a limb bears when it has landed before its time.
_EARLY_LOAD = 0.05
_LARGEST_ERROR = 0.1
_TINY_WEIGHT = 1e-3
# m/s²: shapes that could close in faster than this need no row.
_BRISK = 10.0
_FAR = 1e6


class Tracker:
    def __init__(self, body: Body, kinematics: Kinematics, friction: float) -> None:
        self._body, self._kinematics = body, kinematics
        model, effectors = body.model, body.robot.effectors.values()
        self._mass = float(model.body_subtreemass[body.root])
        self._gravity = model.opt.gravity.copy()
        self._cones = [qp.wrench_cone(effector, friction) for effector in effectors]
        patches = (np.ptp((effector.cop_x, effector.cop_y), axis=1) > 0 for effector in effectors)
        self._edges = [(e, int(has.argmax())) for e, has in enumerate(patches) if has.sum() == 1]
        self._toes = [toe_of(effector) for effector in effectors]
        self._toe_cones = [qp.wrench_cone(qp.edge_at(each, 0.0), friction) for each in effectors]
        self._ranges = usable_ranges(body)
        self._speeds = body.speed_limits[:, None] * (-1, 1)
        # Joints that carry much, such as a waist, bend less readily than a wrist.
        carried = model.body_subtreemass[model.jnt_bodyid[1:]] / self._mass
        upper_body = POSTURE.weight * np.maximum(1, 10 * carried)
        self._posture_weights = np.where(_in_legs(body), LEG_POSTURE.weight, upper_body)
        feet = np.array(body.links)[body.feet]
        self._clearance = Clearance(model, body.standing, feet, body.robot.com_height)

    def solve(
        self, reference: Sample, held: NDArray[np.bool_], heaviness: float
    ) -> tuple[Array, Array] | None:
        """Joint torques, and the CoM's acceleration that they should give.

        The limbs in `held` bear load. The robot is `heaviness` times as heavy as its model.
        """
        problem = self.build_problem(reference, held, heaviness)
        x = qp.solve(problem)
        if x is None:  # No torque can keep every joint in range and speed: leave that to the body.
            free = np.full_like(problem.acceleration_limits, (-_FAR, _FAR))
            x = qp.solve(replace(problem, acceleration_limits=free))
        if x is None:
            return None
        torques = heaviness * (problem.forces @ x + problem.bias)[BASE:]
        return torques, problem.tasks[:3] @ x + self._gravity

    def build_problem(
        self, reference: Sample, held: NDArray[np.bool_], heaviness: float
    ) -> qp.Problem:
        """The tasks are, in order: momentum, each limb, and one for each unknown."""
        freedoms, stance = self._body.model.nv, np.flatnonzero(held)
        size, own = freedoms + 6 * len(stance), 6 + 6 * len(held)
        cone_rows = sum(len(self._cones[limb]) for limb in stance)
        mass_matrix, bias = self._kinematics.dynamics()
        floors, floor_targets = self._keep_clear(size)
        problem = qp.Problem(
            tasks=np.eye(own + size, size, -own),
            targets=np.zeros(own + size),
            weights=np.zeros(own + size),
            forces=np.zeros((freedoms, size)),
            bias=bias,
            force_limits=np.zeros((freedoms, 2)),
            acceleration_limits=np.full((freedoms, 2), (-_FAR, _FAR)),
            cones=np.zeros((cone_rows, size)),
            cone_limits=np.zeros(cone_rows),
            floors=floors,
            floor_targets=floor_targets,
        )
        problem.forces[:, :freedoms] = mass_matrix
        self._add_momentum(problem, reference)
        self._add_limbs(problem, with_heels_lifted(reference, self._body.robot), held)
        self._add_posture(problem, reference, own)
        self._add_limits(problem, heaviness)
        first_cone = 0
        for slot, limb in enumerate(stance.tolist()):
            self._add_wrench(problem, reference, limb, slot, own)
            first_cone = self._add_cone(problem, reference, limb, slot, first_cone)
        return problem

    def _keep_clear(self, size: int) -> tuple[Array, Array]:
        """The least acceleration of each distance between an arm and the body."""
        data = self._kinematics.data
        spare, jacobian = self._clearance.gaps(data.qpos)
        least = -CLEARANCE.stiffness * spare - CLEARANCE.damping * (jacobian @ data.qvel)
        urgent = np.flatnonzero(least > -_BRISK)
        rows = np.zeros((len(urgent), size))
        rows[:, : len(data.qvel)] = jacobian[urgent]
        return CLEARANCE.weight * rows, CLEARANCE.weight * least[urgent]

    def _add_momentum(self, problem: qp.Problem, reference: Sample) -> None:
        now = self._kinematics
        problem.targets[:3] = (
            reference.com_acceleration
            - self._gravity
            + COM.stiffness * (reference.com - now.com)
            + COM.damping * (reference.com_velocity - now.com_velocity)
        )
        error = reference.angular_momentum - now.angular_momentum
        rate = reference.angular_momentum_rate + MOMENTUM.damping * error
        problem.targets[3:6] = rate / self._mass
        problem.weights[:3], problem.weights[3:6] = COM.weight, MOMENTUM.weight
        problem.weights[2] = HEIGHT_WEIGHT

    def _add_limbs(self, problem: qp.Problem, reference: Sample, held: NDArray[np.bool_]) -> None:
        now, end = self._kinematics, 6 + 6 * len(held)
        problem.tasks[6:end, : now.model.nv] = now.jacobian.reshape(end - 6, -1)
        targets = problem.targets[6:end].reshape(-1, 6)
        weights = problem.weights[6:end].reshape(-1, 6)
        for limb, twist in enumerate(now.jacobian @ now.data.qvel):
            if held[limb]:
                self._stay(targets[limb], weights[limb], reference, limb, twist)
            else:
                self._travel(targets[limb], weights[limb], reference, limb, twist)
        targets -= now.drift()
        for limb, axis in self._edges:  # it rolls on its edge as its leg leans
            edge = now.data.site_xmat[self._body.sites[limb], axis::3]
            across, rows = np.eye(3) - np.outer(edge, edge), slice(9 + 6 * limb, 12 + 6 * limb)
            problem.tasks[rows] = across @ problem.tasks[rows]
            problem.targets[rows] = across @ problem.targets[rows]

    def _stay(
        self, target: Array, weight: Array, reference: Sample, limb: int, twist: Array
    ) -> None:
        """Wherever it has landed, since forcing it elsewhere would make it slip; but flat, or on
        its toe."""
        target[:3], weight[:3] = -STANCE.damping * twist[:3], STANCE.weight
        if self._body.flat[limb]:
            turn = turn_between(self._kinematics.quaternion[limb], reference.quaternion[limb])
            normal = reference.rotation[limb, :, 2]
            tilt = turn - (turn @ normal) * normal
            target[3:] = STANCE_TILT.stiffness * tilt - STANCE_TILT.damping * twist[3:]
            weight[3:] = STANCE_TILT.weight
        if reference.heel_lift[limb]:
            target[3:] += reference.angular_acceleration[limb]
            target[3:] += STANCE_TILT.damping * reference.angular_velocity[limb]
            from_toe = self._from_toe(limb)
            target[:3] += np.cross(target[3:] + STANCE.damping * twist[3:], from_toe)

    def _from_toe(self, limb: int) -> Array:
        """To the origin of the sole."""
        forward = self._kinematics.data.site_xmat[self._body.sites[limb], ::3]
        return np.asarray(-self._toes[limb] * forward)

    def _travel(
        self, target: Array, weight: Array, reference: Sample, limb: int, twist: Array
    ) -> None:
        now, task, urgency = self._kinematics, SWING, 1.0
        if not self._body.feet[limb]:
            wait = 0.0 if reference.active[limb] else reference.time_to_switch[limb]
            task, urgency = REACH, min(1.0, 2 - 2 * wait / _REACH_TIME)
            if urgency <= 0:
                return
        error = reference.position[limb] - now.position[limb]
        error *= _LARGEST_ERROR / max(_LARGEST_ERROR, np.sqrt(error @ error))
        lag = reference.velocity[limb] - twist[:3]
        target[:3] = reference.acceleration[limb] + task.stiffness * error + task.damping * lag
        weight[:3] = urgency**2 * task.weight
        if self._body.flat[limb]:
            target[3:] = (
                reference.angular_acceleration[limb]
                + SWING_TURN.stiffness
                * turn_between(now.quaternion[limb], reference.quaternion[limb])
                + SWING_TURN.damping * (reference.angular_velocity[limb] - twist[3:])
            )
            weight[3:] = urgency**2 * SWING_TURN.weight

    def _add_posture(self, problem: qp.Problem, reference: Sample, first_row: int) -> None:
        now, rows = self._kinematics, slice(first_row, first_row + self._body.model.nv)
        targets, weights = problem.targets[rows], problem.weights[rows]
        qpos, qvel = now.data.qpos, now.data.qvel
        heading = float(reference.heading)
        turn = TORSO.stiffness * turn_between(
            now.torso_quaternion, facing(heading, reference.tilt.tolist())
        )
        roll, pitch = (TORSO.damping * reference.tilt_rate + reference.tilt_acceleration).tolist()
        level = complex(roll, pitch) * cmath.exp(1j * heading)
        turn[:2] += level.real, level.imag
        turn[2] += TORSO.damping * reference.heading_rate + reference.heading_acceleration
        # A free joint turns in its body's frame.
        base_to_world = now.data.xmat[self._body.root].reshape(3, 3)
        targets[3:BASE] = turn @ base_to_world - TORSO.damping * qvel[3:BASE]
        error = self._body.standing[7:] - qpos[7:]
        targets[BASE:] = POSTURE.stiffness * error - POSTURE.damping * qvel[BASE:]
        weights[:3], weights[3:BASE] = _TINY_WEIGHT, TORSO.weight
        weights[BASE:] = self._posture_weights

    def _add_limits(self, problem: qp.Problem, heaviness: float) -> None:
        data = self._kinematics.data
        room, speed = self._ranges - data.qpos[7:, None], data.qvel[BASE:, None]
        braking = JOINT_LIMIT.stiffness * room - JOINT_LIMIT.damping * speed
        # Where the two disagree, the speed limit wins: the motors enforce it anyway.
        slowest, fastest = (SPEED_LIMIT.damping * (self._speeds - speed)).T[:, :, None]
        problem.acceleration_limits[BASE:] = braking.clip(slowest, fastest).clip(-_FAR, _FAR)
        problem.force_limits[BASE:] = (self._body.torque_limits / heaviness).clip(-_FAR, _FAR)

    def _add_wrench(
        self, problem: qp.Problem, reference: Sample, limb: int, slot: int, first_row: int
    ) -> None:
        now, to_world = self._kinematics, reference.rotation[limb]
        first = now.model.nv + 6 * slot
        columns = slice(first, first + 6)
        both = np.zeros((6, 6))
        both[:3, :3] = both[3:, 3:] = to_world
        on_toe, moment = bool(reference.heel_lift[limb]), reference.moment[limb] @ to_world
        if on_toe:  # the wrench is then about the toe, which cannot take a pitching moment
            both[3:, :3], moment[1] = _crossing(-self._from_toe(limb)) @ to_world, 0.0
        problem.forces[:, columns] = now.jacobian[limb].T @ (-self._mass * both)
        both[3:, :3] += _crossing(now.position[limb] - now.com) @ to_world
        problem.tasks[:6, columns] = both

        row = first_row + first
        problem.targets[row : row + 3] = reference.force[limb] @ to_world / self._mass
        problem.targets[row + 3 : row + 6] = moment / self._mass
        problem.weights[row : row + 3] = (
            FORCE_WEIGHT if self._body.feet[limb] else HAND_FORCE_WEIGHT
        )
        problem.weights[row + 3 : row + 6] = MOMENT_WEIGHT

    def _add_cone(
        self, problem: qp.Problem, reference: Sample, limb: int, slot: int, first_row: int
    ) -> int:
        """Returns the row after its own."""
        cone = (self._toe_cones if reference.heel_lift[limb] else self._cones)[limb]
        first, end = self._body.model.nv + 6 * slot, first_row + len(cone)
        problem.cones[first_row:end, first : first + 6] = cone
        early_load = -_EARLY_LOAD * self._gravity[2]
        problem.cone_limits[end - 1] = _FAR if reference.active[limb] else early_load
        return end


def _crossing(vector: Array) -> Array:
    x, y, z = vector
    return np.array([(0, -z, y), (z, 0, -x), (-y, x, 0)])


def usable_ranges(body: Body) -> Array:
    """(J, 2) the joints' ranges, less the margin that is kept from their stops."""
    spans = np.ptp(body.ranges, axis=1, keepdims=True)
    return np.asarray(body.ranges + np.minimum(_RANGE_MARGIN * spans, _WIDEST_MARGIN) * (1, -1))


def _in_legs(body: Body) -> NDArray[np.bool_]:
    """(J) whether a joint lies between the base and a foot."""
    legs = [link for foot in np.array(body.links)[body.feet] for link in body.lineage(foot)]
    return np.isin(body.model.jnt_bodyid[1:], legs)
