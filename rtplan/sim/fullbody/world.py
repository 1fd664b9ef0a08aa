"""The physics: a robot that only its joints' torques, its contacts and a push act on."""

import math
from dataclasses import dataclass, replace

import mujoco
import numpy as np
from numpy.typing import NDArray

from rtplan.model.angles import Array
from rtplan.model.scenario import Scenario
from rtplan.sim.fullbody.body import Body
from rtplan.sim.fullbody.ground import FIRST_GROUND, GROUND, UP, add_ground
from rtplan.sim.fullbody.motors import Motors
from rtplan.sim.fullbody.stance import first_stance, initial_state

_FOUND_AND_FORCE = 1 << mujoco.mjtConDataField.mjCONDATA_FOUND.value
_FOUND_AND_FORCE |= 1 << mujoco.mjtConDataField.mjCONDATA_FORCE.value
_NET_FORCE = 3
# An unloaded foot flickers on the ground; its switch stays on this long, s.
_DEBOUNCE = 0.025
# A limb has taken its first step when it is this far above the ground, or this far away, m.
_CLEAR, _AWAY = 0.005, 0.1
_FASTEST = 1e4


@dataclass(frozen=True, eq=False)
class Reading:
    """All that a controller learns of the robot."""

    qpos: Array
    qvel: Array
    touching: NDArray[np.bool_]
    """(E) whether the effector touches the ground, or did a moment ago."""
    force: Array
    """(E, 3) of the ground on the effector, N."""
    age: float = 0.0
    """Seconds since it was measured, as its time stamp tells."""


class World:
    """The robot is `heaviness` times as heavy as its model, in every link."""

    def __init__(
        self, body: Body, scenario: Scenario, heaviness: float = 1.0, height_error: float = 0.0
    ) -> None:
        self._body, self._external_force = body, np.array(scenario.external_force)
        qpos, qvel = initial_state(body, scenario)
        spec = body.description.spec.copy()
        _excuse_overlaps(spec, body.model, qpos)
        for geom in spec.geoms:
            if geom.contype or geom.conaffinity:
                geom.contype |= GROUND | FIRST_GROUND
                geom.conaffinity &= ~(
                    GROUND | FIRST_GROUND
                )  # Or every link would meet every other.
        add_ground(spec, scenario, height_error)
        if height_error:
            add_ground(spec, scenario, layer=FIRST_GROUND)
        for link in (*body.links, body.root):
            _add_touch_sensor(spec, body.model.body_weldid[link])
        self.model = model = replace(body.description, spec=spec).compile()
        self.data = data = mujoco.MjData(model)
        model.body_mass *= heaviness
        model.body_inertia *= heaviness
        mujoco.mj_setConst(model, data)
        self._touches = data.sensordata[-4 * (len(body.links) + 1) :].reshape(-1, 4)
        self._touched = np.full(len(body.links), -np.inf)
        self._touched[list(first_stance(scenario))] = 0.0
        self._up = np.empty(3)
        mujoco.mju_rotVecQuat(self._up, UP, body.standing[3:7] * (1, -1, -1, -1))
        self._torso = _torso(body)
        self.com = data.subtree_com[body.root]
        self._motors = Motors(body, model, data)
        self.torques = self._motors.torques
        self._rise, self._unmoved = height_error, first_stance(scenario) if height_error else {}
        model.geom_contype &= ~FIRST_GROUND
        for limb in self._unmoved:
            self._swap_ground(limb)
        data.qpos, data.qvel = qpos, qvel
        mujoco.mj_forward(model, data)

    def read(self) -> Reading:
        data, limbs = self.data, self._touches[:-1]
        self._touched[limbs[:, 0] > 0] = data.time
        touching = self._touched > data.time - _DEBOUNCE
        return Reading(data.qpos.copy(), data.qvel.copy(), touching, limbs[:, 1:].copy())

    def stray_touch(self) -> bool:
        """Whether something other than an effector touches the ground."""
        return bool(self._touches[-1, 0] > self._touches[:-1, 0].sum())

    def drive(self, torques: Array) -> None:
        """The motors give what they can of these, until the next call."""
        self._motors.command(torques)

    def step(self, push: Array) -> None:
        """One time step, with a force on the torso. Afterwards, poses belong to the new `qpos`."""
        model, data, root = self.model, self.data, self._body.root
        applied = data.xfrc_applied
        applied[root] = 0
        applied[self._torso, :3] = push
        if self._external_force.any():
            applied[root, :3] += self._external_force
            applied[root, 3:] = np.cross(self.com - data.xipos[root], self._external_force)
        self._motors.limit_speeds()
        mujoco.mj_step2(model, data)
        for limb, contact in list(self._unmoved.items()):
            x, y, z = data.site_xpos[self._body.sites[limb]] - contact.position
            if z > max(self._rise, 0) + _CLEAR or math.hypot(x, y) > _AWAY:
                self._swap_ground(limb)
                del self._unmoved[limb]
        mujoco.mj_step1(model, data)

    def _swap_ground(self, limb: int) -> None:
        """A limb meets the ground as the scenario has it until its first step, then as it is."""
        model, link = self.model, self._body.links[limb]
        end = model.body_weldid[model.geom_bodyid] == model.body_weldid[link]
        model.geom_contype[end & (model.geom_contype != 0)] ^= GROUND | FIRST_GROUND

    def tilt(self) -> float:
        """Of the base, from how it stands in the robot file's posture, rad."""
        return math.acos(min(1.0, max(-1.0, self.data.xmat[self._body.root, 6:] @ self._up)))

    def is_unstable(self) -> bool:
        return not np.abs(self.data.qvel).max() < _FASTEST


def _torso(body: Body) -> int:
    """The heaviest link that is in no limb: the base, or one that carries every hand."""
    lines = [set(body.lineage(hand)) for hand in np.array(body.links)[~body.feet]]
    trunk = set.intersection(*lines) if len(lines) > 1 else set()
    return max(sorted(trunk | {body.root}), key=lambda link: body.model.body_mass[link])


def _add_touch_sensor(spec: mujoco.MjSpec, link: int) -> None:
    """Between the ground and this link with all that hangs from it."""
    spec.add_sensor(
        type=mujoco.mjtSensor.mjSENS_CONTACT,
        objtype=mujoco.mjtObj.mjOBJ_BODY,
        objname="world",
        reftype=mujoco.mjtObj.mjOBJ_XBODY,
        refname=spec.bodies[link].name,
        intprm=(_FOUND_AND_FORCE, _NET_FORCE, 1),
    )


def _excuse_overlaps(spec: mujoco.MjSpec, model: mujoco.MjModel, qpos: Array) -> None:
    """Links whose convex hulls overlap when the robot merely stands do not collide."""
    data = mujoco.MjData(model)
    data.qpos = qpos
    mujoco.mj_fwdPosition(model, data)
    for one, other in sorted(
        {tuple(sorted(pair)) for pair in model.geom_bodyid[data.contact.geom]}
    ):
        spec.add_exclude(bodyname1=model.body(one).name, bodyname2=model.body(other).name)
