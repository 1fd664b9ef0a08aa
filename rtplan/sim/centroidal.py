"""A stand-in for robot and controller: exact centroidal dynamics under modest feedback.

Limbs have no mass and go where the reference says, until they meet a surface. Only a limb that
touches bears load, and only within its real limits.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtplan.model.angles import Array
from rtplan.model.poses import about_z, mean_yaw, quaternion_of
from rtplan.model.scenario import Scenario, max_angular_momentum, time_unit
from rtplan.runtime.messages import RobotState
from rtplan.sampling import Sample
from rtplan.sim.disturbances import Faults
from rtplan.sim.events import Event
from rtplan.sim.surfaces import Surfaces

# Feedback, in units of √(h / g): stiffness and damping of the CoM, damping of angular momentum.
_STIFFNESS, _DAMPING, _SPIN_DAMPING = 2.0, 2.0, 2.0
# Where contacts cannot give both, a moment counts this much more than a force times the height.
_MOMENT_PRIORITY = 3.0
# In CoM heights: how far a sole gives, and how far past its limits a leg goes before it fails.
_GIVE, _OVERSTRETCH = 0.004, 0.06
# A limb can meet a surface from this long before it is due, in √(h / g).
_APPROACH = 0.5


class CentroidalPlant:
    """`drift` raises the ground with each touchdown, as drifting odometry makes it seem to."""

    def __init__(
        self, scenario: Scenario, faults: Faults, *, period: float = 0.005, drift: float = 0.0
    ) -> None:
        self.period = period
        robot, initial = scenario.robot, scenario.initial
        self._scenario, self._surfaces = scenario, Surfaces(scenario)
        self._names, self._limbs = list(robot.effectors), list(robot.effectors.values())
        self._mass = robot.mass * (1 + faults.mass_error)
        self._time_unit = time_unit(scenario)
        self._rise, self._drift = faults.ground_error, drift
        self.com: Array = np.array(initial.com)
        self._velocity: Array = np.array(initial.linear_momentum) / robot.mass
        self._spin: Array = np.array(initial.angular_momentum)
        count = len(self._names)
        self._touches, self._friction = np.zeros(count, bool), np.zeros(count)
        self._position, self._quaternion = np.zeros((count, 3)), np.zeros((count, 4))
        self._rotation = np.tile(np.eye(3), (count, 1, 1))
        for contact in scenario.contacts:
            if contact.start == 0:
                e = self._names.index(contact.effector)
                self._touches[e], self._position[e] = True, contact.position
                self._rotation[e] = contact.rotation
                self._quaternion[e] = quaternion_of(contact.rotation)
                self._friction[e] = (
                    scenario.friction if contact.friction is None else contact.friction
                )
        self._active = self._touches.copy()
        self._wrenches = np.zeros((count, 6))  # In each contact's own frame.
        self._heading = mean_yaw(self._rotation[self._touches])
        self._floor = min((c.position[2] for c in scenario.contacts), default=-math.inf)

    @property
    def qpos(self) -> Array:
        """The CoM, the heading, and each limb's position."""
        return np.concatenate((self.com, (self._heading,), self._position.ravel()))

    def measure(self, stamp_ns: int) -> RobotState:
        # Like any estimator, it multiplies a velocity by the mass that it believes in.
        return RobotState(
            stamp_ns=stamp_ns,
            com=self.com,
            linear_momentum=self._scenario.robot.mass * self._velocity,
            angular_momentum=self._spin,
            torso_quaternion=np.array(about_z(self._heading)),
            active=self._touches.copy(),
            position=self._position.copy(),
            quaternion=self._quaternion.copy(),
        )

    def step(self, reference: Sample, push: Array) -> None:
        self._heading = float(reference.heading)
        for e in range(len(self._names)):
            self._move_limb(e, reference)
        bearing = np.flatnonzero(self._touches & reference.active).tolist()
        force, moment = self._loads(bearing, reference)
        acceleration = (force + push + self._scenario.external_force) / self._mass
        acceleration[2] -= self._scenario.gravity
        dt = self.period
        travel = self._velocity * (dt / 2) + acceleration * (dt * dt / 6)
        self._spin = self._spin + (moment - _skew(travel) @ force) * dt
        self.com = self.com + self._velocity * dt + acceleration * (dt * dt / 2)
        self._velocity = self._velocity + acceleration * dt

    def _move_limb(self, e: int, reference: Sample) -> None:
        active = bool(reference.active[e])
        near = active or reference.time_to_switch[e] <= _APPROACH * self._time_unit
        lifts, self._active[e] = self._active[e] and not active, active
        if self._touches[e] and near and not lifts:
            return
        self._touches[e], self._position[e] = False, reference.position[e]
        self._rotation[e], self._quaternion[e] = reference.rotation[e], reference.quaternion[e]
        raised = self._position[e] - (0, 0, self._rise)
        if not near or (surface := self._surfaces.under(self._names[e], raised)) is None:
            return
        point, normal, friction = surface
        gap, height = float((raised - point) @ normal), self._scenario.robot.com_height
        lands = active or reference.velocity[e] @ normal < 0
        if lands and -_OVERSTRETCH * height < gap <= (_GIVE * height if active else 0.0):
            self._touches[e], self._friction[e] = True, friction
            self._position[e] -= gap * normal
            self._rise += self._drift
            self._floor = min(self._floor, self._position[e, 2])

    def _loads(self, bearing: list[int], reference: Sample) -> tuple[Array, Array]:
        """The net force, and moment about the CoM: the plan's wrenches, plus feedback shared out
        by least squares, each cut back to its contact's limits."""
        self._wrenches[:] = 0
        if not bearing:
            return np.zeros(3), np.zeros(3)
        robot, unit = self._scenario.robot, self._time_unit
        height, weight = robot.com_height, robot.mass * self._scenario.gravity
        to_net, local = np.zeros((6, len(bearing), 6)), np.zeros((len(bearing), 6))
        ease = np.zeros_like(local)
        for row, e in enumerate(bearing):
            turn, limb = self._rotation[e], self._limbs[e]
            to_net[:3, row, :3] = to_net[3:, row, 3:] = turn
            to_net[3:, row, :3] = _skew(self._position[e] - self.com) @ turn
            local[row, :3], local[row, 3:] = reference.force[e] @ turn, reference.moment[e] @ turn
            sole = limb.cop_y[1] - limb.cop_y[0], limb.cop_x[1] - limb.cop_x[0], limb.torsion
            ease[row] = 0.5, 0.5, 1.0, *sole
        ease *= np.maximum(local[:, 2:3] / weight, 0.05)
        net = to_net.reshape(6, -1)

        pull = _STIFFNESS * (reference.com - self.com) / unit
        pull += _DAMPING * (reference.com_velocity - self._velocity)
        wanted = np.concatenate(
            (
                reference.force.sum(axis=0) + robot.mass * pull / unit,
                reference.angular_momentum_rate
                + _SPIN_DAMPING * (reference.angular_momentum - self._spin) / unit,
            )
        )
        priority = np.repeat((1.0, _MOMENT_PRIORITY / height), 3)
        # The second pass leaves to the forces what a saturated sole could not give.
        for _ in range(2):
            matrix = priority[:, None] * net * ease.ravel()
            missing = priority * (wanted - net @ local.ravel())
            shares = matrix.T @ np.linalg.solve(matrix @ matrix.T + 1e-6 * np.eye(6), missing)
            asked = local + ease * shares.reshape(-1, 6)
            local = np.array(
                [self._within_limits(e, w) for e, w in zip(bearing, asked, strict=True)]
            )
            if not (cut := abs(local - asked) > 1e-6 * weight).any():
                break
            ease[cut] = 0.0
        self._wrenches[bearing] = local
        total = net @ local.ravel()
        return total[:3], total[3:]

    def _within_limits(self, e: int, wrench: Array) -> tuple[float, ...]:
        limb, (fx, fy, normal, mx, my, mz) = self._limbs[e], wrench.tolist()
        if normal <= 0:
            return (0.0,) * 6
        normal = min(normal, limb.max_force or math.inf)
        if (shear := math.hypot(fx, fy)) > (grip := self._friction[e] * normal):
            fx, fy = fx * grip / shear, fy * grip / shear
        x = min(max(-my / normal, limb.cop_x[0]), limb.cop_x[1])
        y = min(max(mx / normal, limb.cop_y[0]), limb.cop_y[1])
        turning, hold = x * fy - y * fx, limb.torsion * normal
        return (
            fx,
            fy,
            normal,
            y * normal,
            -x * normal,
            turning + min(max(mz - turning, -hold), hold),
        )

    def fall(self) -> str | None:
        robot = self._scenario.robot
        spin, most = float(abs(self._spin).max()), max_angular_momentum(self._scenario)
        if not spin <= most:
            return f"its angular momentum passed max_angular_momentum ({most:.3g} N·m·s)"
        spare = _OVERSTRETCH * robot.com_height
        lowest = 0.4 * robot.com_height if robot.min_height is None else robot.min_height - spare
        turn = complex(math.cos(self._heading), math.sin(self._heading))
        for e in np.flatnonzero(self._touches).tolist():
            limb, (x, y, z) = self._limbs[e], (self.com - self._position[e]).tolist()
            flat = abs(complex(x, y) + turn * complex(*limb.offset[:2]))
            if math.hypot(flat, z + limb.offset[2]) > limb.max_reach + spare:
                return f"its CoM left the reach of {self._names[e]}"
            if limb.kind == "foot" and z < lowest:
                return f"its CoM sank to {z:.2f} m over {self._names[e]}"
        if not self._touches.any() and self.com[2] < self._floor - 3 * robot.com_height:
            return "it dropped with nothing to touch"
        return None

    def details(self) -> dict[str, Array]:
        force, moment = np.einsum("eij,ekj->kei", self._rotation, self._wrenches.reshape(-1, 2, 3))
        normal = self._rotation[:, :, 2]
        return {"force": force, "moment": moment, "normal": normal, "friction": self._friction}

    def constants(self) -> dict[str, NDArray[Any]]:
        return {}

    def events(self) -> list[Event]:
        return []

    def notes(self) -> list[str]:
        return []

    def close(self) -> None:
        pass


def _skew(vector: Array) -> Array:
    x, y, z = vector.tolist()
    return np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])
