"""Whether a robot can rest where a scenario starts, worked out without running it."""

import mujoco
import numpy as np
from scipy.optimize import linprog

from rtplan.errors import InputError
from rtplan.model.angles import Array
from rtplan.model.scenario import Scenario
from rtplan.sim.fullbody.body import Body
from rtplan.sim.fullbody.stance import first_stance
from rtplan.sim.fullbody.world import World

# The rest of each sole and of each motor's torque is left for keeping balance.
_SOLE_USED, _TORQUE_USED = 0.6, 0.9
# Of the weight times the CoM's height.
_NO_TORQUE = 1e-5
_IN_LINE = 1e-3  # m
_NUDGE = 0.01  # rad or m


def why_not_at_rest(body: Body, scenario: Scenario) -> str | None:
    """None if it stands. The first stance must be on level ground."""
    try:
        world = World(body, scenario)
    except InputError:
        return "its joints cannot put the feet level on the ground, with the CoM over them"
    if world.stray_touch():
        return "a link that is no foot touches the ground"
    corners = [
        (limb, contact.position + contact.rotation @ (x, y, 0))
        for limb, contact in first_stance(scenario).items()
        for x in _middle_of(body.robot.effectors[contact.effector].cop_x)
        for y in _middle_of(body.robot.effectors[contact.effector].cop_y)
    ]
    lacking = _lacking_torques(body, world, corners, scenario.friction)
    if lacking is None or not _has_area(np.array([point for _, point in corners])):
        return "its feet do not surround the point under its CoM"
    if name := _toppling(body, world):
        return f"the joint {name} has no motor, and what it carries will topple"
    joint = int(lacking.argmax())
    if lacking[joint] < _NO_TORQUE * body.robot.mass * scenario.gravity * body.robot.com_height:
        return None
    name, limit = body.joints[joint], np.abs(body.torque_limits[joint]).max()
    if not limit:
        return f"the joint {name} bears load and has no motor"
    needed = _TORQUE_USED * limit + lacking[joint]
    return f"the joint {name} needs {needed:.3g} N·m, and its limit is {limit:.3g}"


def _toppling(body: Body, world: World) -> str | None:
    """A joint outside the legs that is in balance, but that nothing brings back to it."""
    model, data = world.model, mujoco.MjData(world.model)
    in_legs = [link for foot in np.array(body.links)[body.feet] for link in body.lineage(foot)]
    is_loose = ~body.torque_limits.any(axis=1) & (model.dof_frictionloss[6:] == 0)
    for joint in np.flatnonzero(is_loose & ~np.isin(model.dof_bodyid[6:], in_legs)):
        loads = []
        for nudge in (-_NUDGE, _NUDGE):
            data.qpos = world.data.qpos
            data.qpos[7 + joint] += nudge
            mujoco.mj_forward(model, data)
            loads.append((data.qfrc_bias - data.qfrc_passive)[6 + joint])
        if loads[1] - loads[0] < -_NO_TORQUE * data.qfrc_bias[2] * body.robot.com_height:
            return body.joints[joint]
    return None


def _middle_of(span: tuple[float, float]) -> set[float]:
    middle, half = (span[0] + span[1]) / 2, _SOLE_USED * (span[1] - span[0]) / 2
    return {middle - half, middle + half}


def _has_area(points: Array) -> bool:
    """On points in a line a robot may balance, but it cannot rest."""
    return bool(np.linalg.matrix_rank((points - points[0])[:, :2], _IN_LINE) == 2)


def _lacking_torques(
    body: Body, world: World, corners: list[tuple[int, Array]], friction: float
) -> Array | None:
    """(J) beyond the limits, with the forces at these points that make their sum least. None if
    no forces there hold the robot up."""
    model, data, joints = world.model, world.data, len(body.joints)
    edges = np.array([(friction / 2 * x, friction / 2 * y, 1) for x in (-1, 1) for y in (-1, 1)])
    jacobians = np.zeros((len(corners), 3, model.nv))
    for jacobian, (limb, point) in zip(jacobians, corners, strict=True):
        mujoco.mj_jac(model, data, jacobian, None, point, body.links[limb])
    support, load = np.vstack(edges @ jacobians).T, data.qfrc_bias - data.qfrc_passive
    low, high = _TORQUE_USED * body.torque_limits.T + np.outer((-1, 1), model.dof_frictionloss[6:])
    # The unknowns: the forces along the cones' edges, the torques, and what they lack either way.
    drives = np.eye(model.nv)[:, 6:]
    answer = linprog(
        np.append(np.zeros(support.shape[1] + joints), np.ones(2 * joints)),
        A_eq=np.hstack([support, drives, drives, -drives]),
        b_eq=load,
        bounds=[(0, None)] * support.shape[1]
        + list(zip(low, high, strict=True))
        + [(0, None)] * (2 * joints),
    )
    return None if answer.x is None else answer.x[-2 * joints :].reshape(2, -1).sum(axis=0)
