"""The quick way to a plan's holding wrenches, when its last step is nearly still."""

import math

import numpy as np

from rtplan.model.angles import Array
from rtplan.model.scenario import Scenario
from rtplan.model.trajectory import Trajectory

# In weights and CoM heights.
_BALANCED = 1e-6
_ROUNDING = 1e-9


def nearby_holding(scenario: Scenario, plan: Trajectory) -> Array | None:
    """(E, 6): the last step's wrenches, changed as little as possible so that they balance.

    None if that passes a limit, which does not mean that no other wrenches would do.
    """
    weight, height = scenario.robot.mass * scenario.gravity, scenario.robot.com_height
    grips = {c.effector: c.friction for c in scenario.contacts if c.end is None}
    touching = np.flatnonzero(plan.active[-1]).tolist()
    limbs = [scenario.robot.effectors[plan.effectors[e]] for e in touching]
    if not limbs:
        return None
    # Each contact's wrench is in its own frame, about its centre of pressure.
    local, ease = np.zeros((len(limbs), 6)), np.zeros((len(limbs), 6))
    to_net = np.zeros((6, len(limbs), 6))
    pressed = np.zeros((len(limbs), 3))
    for row, (e, limb) in enumerate(zip(touching, limbs, strict=True)):
        rotation = plan.rotation[-1, e]
        local[row, :3], local[row, 5] = plan.force[-1, e] @ rotation, plan.torque[-1, e] / height
        pressed[row] = rotation[:, :2] @ plan.cop[-1, e]
        x, y, z = ((plan.position[-1, e] + pressed[row] - plan.com[-1]) / height).tolist()
        to_net[:3, row, :3] = to_net[3:, row, 3:] = rotation
        to_net[3:, row, :3] = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]]) @ rotation
        sole = limb.cop_y[1] - limb.cop_y[0], limb.cop_x[1] - limb.cop_x[0], limb.torsion
        ease[row] = height, height, height, *sole
    local /= weight
    ease *= np.maximum(local[:, 2:3], 0) / height
    net = to_net.reshape(6, -1)
    needed = np.array([*(-f / weight for f in scenario.external_force), 0, 0, 0]) + np.eye(6)[2]
    change = np.linalg.lstsq(net * ease.ravel(), needed - net @ local.ravel(), rcond=None)[0]
    local += ease * change.reshape(-1, 6)
    if not abs(net @ local.ravel() - needed).max() <= _BALANCED:
        return None

    held = np.zeros((len(plan.effectors), 6))
    for row, (e, limb) in enumerate(zip(touching, limbs, strict=True)):
        fx, fy, normal, mx, my, mz = local[row].tolist()
        dx, dy = (-my / normal, mx / normal) if normal > _ROUNDING else (0.0, 0.0)
        x, y = (plan.cop[-1, e] + (dx * height, dy * height)).tolist()
        grip = grips.get(plan.effectors[e])
        if not (
            math.hypot(fx, fy) <= (scenario.friction if grip is None else grip) * normal + _ROUNDING
            and -_ROUNDING <= normal <= (limb.max_force or math.inf) / weight
            and limb.cop_x[0] - _ROUNDING <= x <= limb.cop_x[1] + _ROUNDING
            and limb.cop_y[0] - _ROUNDING <= y <= limb.cop_y[1] + _ROUNDING
            and abs(mz - dx * fy + dy * fx) <= limb.torsion / height * normal + _ROUNDING
        ):
            return None
        force, moment = local[row].reshape(2, 3) @ plan.rotation[-1, e].T * weight
        (a, b, c), (u, v, w) = pressed[row].tolist(), force.tolist()
        held[e, :3] = force
        held[e, 3:] = moment * height + (b * w - c * v, c * u - a * w, a * v - b * u)
    return held
