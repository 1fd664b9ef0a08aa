"""A second opinion on a plan, in plain loops that use nothing of rtplan's."""

import math

import numpy as np
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation


def momentum_unit(scenario):
    robot = scenario.robot
    return robot.mass * robot.com_height * math.sqrt(scenario.gravity * robot.com_height)


def assert_physical(plan):
    """Every wrench is one that its contact can give, and the states follow from the wrenches."""
    for step, effector in np.argwhere(plan.active):
        _assert_within_limits(plan, step, effector)
    assert not plan.force[~plan.active].any()
    scenario = plan.scenario
    mass, unit = scenario.robot.mass, momentum_unit(scenario)
    assert_allclose(plan.com[0], scenario.initial.com)
    for step, dt in enumerate(np.diff(plan.time)):
        total = plan.force[step].sum(axis=0) + scenario.external_force
        total[2] -= mass * scenario.gravity
        before, after = plan.linear_momentum[step : step + 2]
        assert_allclose(after - before, total * dt, atol=1e-9 * mass)
        if scenario.integration == "euler":
            travel = mean = after / mass * dt
        else:
            travel = (before + after) / (2 * mass) * dt
            mean = (4 * (before * dt / 2 + total * dt**2 / 8) / mass + travel) / 6  # Simpson
        assert_allclose(plan.com[step + 1] - plan.com[step], travel, atol=1e-8)
        moment = np.zeros(3)
        for at in zip(*np.broadcast_arrays(step, np.flatnonzero(plan.active[step])), strict=True):
            lever = plan.position[at] - plan.com[step] - mean
            moment += np.cross(lever + plan.rotation[at][:, :2] @ plan.cop[at], plan.force[at])
            moment += plan.rotation[at][:, 2] * plan.torque[at]
        change = plan.angular_momentum[step + 1] - plan.angular_momentum[step]
        assert_allclose(change, moment * dt, atol=1e-7 * unit)


def _assert_within_limits(plan, step, effector):
    scenario, name, at = plan.scenario, plan.effectors[effector], (step, effector)
    robot, middle = scenario.robot, (plan.time[step] + plan.time[step + 1]) / 2
    limb, slack = robot.effectors[name], 1e-5 * robot.mass * scenario.gravity
    (contact,) = (
        c for c in scenario.contacts if c.effector == name and c.start < middle < (c.end or np.inf)
    )
    assert tuple(plan.position[at]) == contact.position
    x, y, z = contact.rotation.T @ plan.force[at]
    friction = scenario.friction if contact.friction is None else contact.friction
    assert math.hypot(x, y) <= friction * z + slack
    assert -slack <= z <= (limb.max_force or np.inf) + slack
    assert abs(plan.torque[at]) <= limb.torsion * z + slack * robot.com_height
    for value, (low, high) in zip(plan.cop[at], (limb.cop_x, limb.cop_y), strict=True):
        assert low - 1e-5 <= value <= high + 1e-5
    for switch in (contact.start, contact.end):
        if limb.load_rate and switch and switch < scenario.duration:
            assert z <= limb.load_rate * abs(middle - switch) + slack
    for knot in (max(step, 1), step + 1):
        root = plan.com[knot] + Rotation.from_rotvec([0, 0, plan.heading[knot]]).apply(limb.offset)
        assert math.dist(root, contact.position) <= limb.max_reach + 1e-4
        if limb.kind == "foot" and robot.min_height:
            assert plan.com[knot, 2] - contact.position[2] >= robot.min_height - 1e-4


def assert_usable(plan):
    """Physical, balanced throughout, and at rest on its goal, by the default tolerances."""
    assert_physical(plan)
    scenario = plan.scenario
    robot, unit = scenario.robot, momentum_unit(scenario)
    assert math.dist(plan.com[-1], scenario.goal.com) <= 0.025 * robot.com_height
    assert np.linalg.norm(plan.linear_momentum[-1]) <= 0.01 * unit / robot.com_height
    assert abs(plan.angular_momentum).max() <= (robot.max_angular_momentum or 0.1 * unit)
    assert abs(plan.angular_momentum[-1]).max() <= 0.003 * unit
