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

# A touch sensor gives the number of contacts, their force, and their torque about a position.
_TOUCH_FIELDS = sum(
    1 << getattr(mujoco.mjtConDataField, f"mjCONDATA_{field}").value
    for field in ("FOUND", "FORCE", "TORQUE", "POS")
)
_TOUCH_SIZE = 10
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
        self._touches = data.sensordata[-_TOUCH_SIZE * (len(body.links) + 1) :].reshape(
            -1, _TOUCH_SIZE
        )
        self._link_of_geom = model.geom_bodyid.tolist()
        self._limb_of_link = _limbs_of_links(body)
        self.normals = np.tile(UP, (len(body.links), 1))
        """(E, 3) of the ground that each effector touches, or touched last."""
        self.frictions = np.full(len(body.links), scenario.friction)
        """(E) likewise."""
        self._strays: set[tuple[int, ...]] = set()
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
        self._survey_contacts()
        self._touched[limbs[:, 0] > 0] = data.time
        touching = self._touched > data.time - _DEBOUNCE
        return Reading(data.qpos.copy(), data.qvel.copy(), touching, limbs[:, 1:4].copy())

    def moments(self) -> Array:
        """(E, 3) of the ground on each effector, about its contact frame's origin."""
        force, torque, place = np.split(self._touches[:-1, 1:], 3, axis=1)
        levers = place - self.data.site_xpos[list(self._body.sites)]
        return np.asarray(torque + np.cross(levers, force))

    def stray_contacts(self) -> list[list[str]]:
        """Each pair of links that touch each other, and each link on the ground that should not."""
        return [[self.model.body(link).name for link in links] for links in sorted(self._strays)]

    def _survey_contacts(self) -> None:
        contacts = self.data.contact
        deepest: dict[int, tuple[float, int, int]] = {}
        self._strays = set()
        for row, (depth, geoms) in enumerate(
            zip(contacts.dist.tolist(), contacts.geom.tolist(), strict=True)
        ):
            one, other = self._link_of_geom[geoms[0]], self._link_of_geom[geoms[1]]
            if one and other:
                self._strays.add((min(one, other), max(one, other)))
            elif (limb := self._limb_of_link.get(one or other)) is None:
                self._strays.add((one or other,))
            elif limb not in deepest or depth < deepest[limb][0]:
                deepest[limb] = depth, row, -1 if one else 1  # A normal points at the second shape.
        for limb, (_, row, sign) in deepest.items():
            self.normals[limb] = sign * contacts.frame[row, :3]
            self.frictions[limb] = contacts.friction[row, 0] * (contacts.dim[row] > 1)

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


def _limbs_of_links(body: Body) -> dict[int, int]:
    """The effector that each link is part of, or hangs from, as its touch sensor has it."""
    ends = {int(body.model.body_weldid[link]): limb for limb, link in enumerate(body.links)}
    return {
        link: ends[end]
        for link in range(body.root, body.model.nbody)
        for end in reversed([*body.lineage(link), body.root])
        if end in ends
    }


def _add_touch_sensor(spec: mujoco.MjSpec, link: int) -> None:
    """Between the ground and this link with all that hangs from it."""
    spec.add_sensor(
        type=mujoco.mjtSensor.mjSENS_CONTACT,
        objtype=mujoco.mjtObj.mjOBJ_BODY,
        objname="world",
        reftype=mujoco.mjtObj.mjOBJ_XBODY,
        refname=spec.bodies[link].name,
        intprm=(_TOUCH_FIELDS, _NET_FORCE, 1),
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
