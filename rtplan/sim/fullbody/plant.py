"""The whole robot and its controller, as a plant for the simulation's driver."""

import math
from collections import deque
from dataclasses import replace
from typing import Any, Protocol

import mujoco
import numpy as np
from numpy.typing import NDArray

from rtplan.model.angles import Array
from rtplan.model.robot import RobotModel
from rtplan.model.scenario import Scenario
from rtplan.runtime.messages import RobotState
from rtplan.sampling import Sample
from rtplan.sim.disturbances import Faults
from rtplan.sim.events import MOST_TILT, TIPPED, Event
from rtplan.sim.fullbody.body import TIME_STEP, Body
from rtplan.sim.fullbody.builtin import BuiltinController
from rtplan.sim.fullbody.kinematics import Kinematics
from rtplan.sim.fullbody.stance import first_stance
from rtplan.sim.fullbody.strain import Strain
from rtplan.sim.fullbody.world import Reading, World

_STEPS_PER_TICK = 2
# In CoM heights, over the lowest foot.
_LOWEST_COM = 0.5
# A shin may brush a stair; a link that stays on the ground this long, in seconds, lies on it.
_LONGEST_BRUSH = 0.25


class Controller(Protocol):
    def torques(self, reference: Sample, reading: Reading) -> Array: ...

    def notes(self) -> list[str]: ...


class FullBodyPlant:
    """`Faults.delay` holds up what the controller senses too, not only what the planner does."""

    period = _STEPS_PER_TICK * TIME_STEP

    def __init__(self, body: Body, scenario: Scenario, faults: Faults) -> None:
        self.body, self._robot = body, scenario.robot
        self.world = World(body, scenario, 1 + faults.mass_error, faults.ground_error)
        self.controller: Controller = BuiltinController(body, scenario, self.period)
        self._estimator = Kinematics(body)
        # A point contact has no orientation of its own: that of its link is not the surface's.
        self._surfaces = np.tile((1.0, 0.0, 0.0, 0.0), (len(body.sites), 1))
        for limb, contact in first_stance(scenario).items():
            mujoco.mju_mat2Quat(self._surfaces[limb], contact.rotation.ravel())
        lag = math.ceil(faults.delay / self.period - 1e-9)
        self._readings = deque([self.world.read()], lag + 1)
        self._soles = [site for site, is_foot in zip(body.sites, body.feet, strict=True) if is_foot]
        heights = [contact.position[2] for contact in scenario.contacts]
        heights += [vertex[2] for region in scenario.terrain for vertex in region.vertices]
        self._abyss = min([scenario.initial.com[2] - self._robot.com_height, *heights])
        self._brushing = self._brushed = 0.0
        self._strain = Strain(body, scenario, self.period)
        self.now_ns = 0
        # Left to itself, MuJoCo writes warnings to a file in the working folder.
        self._warnings: list[str] = []
        self._handler = mujoco.get_mju_user_warning()
        mujoco.set_mju_user_warning(self._warnings.append)

    @property
    def com(self) -> Array:
        return np.asarray(self.world.com)

    @property
    def qpos(self) -> Array:
        return np.asarray(self.world.data.qpos)

    @property
    def reading(self) -> Reading:
        """What has reached the controller."""
        return replace(self._readings[0], age=(len(self._readings) - 1) * self.period)

    def details(self) -> dict[str, Array]:
        world, reading = self.world, self._readings[-1]
        return {
            "torque": world.torques,
            "joint_speed": reading.qvel[6:],
            "force": reading.force,
            "moment": world.moments(),
            "normal": world.normals,
            "friction": world.frictions,
        }

    def constants(self) -> dict[str, NDArray[Any]]:
        body = self.body
        return {
            "model": np.array(RobotModel(file=body.description.file).file),
            "joints": np.array(body.joints, str),
            "joint_ranges": body.ranges,
            "torque_limits": body.torque_limits,
            "speed_limits": body.speed_limits,
        }

    def events(self) -> list[Event]:
        return self._strain.events()

    def measure(self, stamp_ns: int) -> RobotState:
        self.now_ns = stamp_ns
        reading, now = self._readings[-1], self._estimator
        now.update(reading.qpos, reading.qvel)
        return RobotState(
            stamp_ns=stamp_ns,
            com=now.com.copy(),
            linear_momentum=self._robot.mass * now.com_velocity,
            angular_momentum=now.angular_momentum.copy(),
            torso_quaternion=now.torso_quaternion.copy(),
            active=reading.touching,
            position=now.position.copy(),
            quaternion=np.where(self.body.flat[:, None], now.quaternion, self._surfaces),
        )

    def step(self, reference: Sample, push: Array) -> None:
        world, self._surfaces[:] = self.world, reference.quaternion
        world.drive(self.controller.torques(reference, self.reading))
        for _ in range(_STEPS_PER_TICK):
            world.step(push)
        self._readings.append(world.read())
        self._strain.add(world, self._readings[-1], reference)
        brushes = world.stray_touch()
        self._brushing = (self._brushing + self.period) * brushes
        self._brushed += self.period * brushes

    def fall(self) -> str | None:
        world, height = self.world, self.com[2]
        if world.is_unstable():
            return "the physics diverged"
        if world.tilt() > MOST_TILT:
            return TIPPED
        if self._brushing > _LONGEST_BRUSH:
            return "a link that is no effector lay on the ground"
        if self._soles:
            over_feet = height - world.data.site_xpos[self._soles, 2].min()
            if over_feet < _LOWEST_COM * self._robot.com_height:
                return f"its CoM sank to {over_feet:.2f} m over its feet"
        return "it dropped below the terrain" if height < self._abyss else None

    def notes(self) -> list[str]:
        brushed = f"a link that is no effector touched the ground for {self._brushed:.3f} s"
        return [
            *(f"a mesh is left out: {cause}" for cause in self.body.description.left_out[:3]),
            *(f"MuJoCo: {warning}" for warning in self._warnings[:3]),
            *[brushed] * bool(self._brushed),
            *self.controller.notes(),
        ]

    def close(self) -> None:
        mujoco.set_mju_user_warning(self._handler)
