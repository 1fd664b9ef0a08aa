"""Checks that the states are what the wrenches produce."""

import numpy as np

from rtplan.model.angles import Array
from rtplan.model.scenario import Scenario, momentum_unit
from rtplan.model.trajectory import Trajectory
from rtplan.verification.findings import Findings

# In each state's natural unit.
STATE_TOLERANCE = 2e-6


def _accumulate(start: Array | tuple[float, ...], changes: Array) -> Array:
    return np.vstack((start, changes)).cumsum(axis=0)


def check_dynamics(scenario: Scenario, plan: Trajectory, findings: Findings) -> None:
    """Integrates from the initial state, taking moments about the initial CoM."""
    mass, initial = scenario.robot.mass, scenario.initial
    dt = np.diff(plan.time)[:, None]
    force = np.where(plan.active[..., None], plan.force, 0.0)
    contact_force = force.sum(axis=1)
    total = contact_force + scenario.external_force - (0.0, 0.0, mass * scenario.gravity)
    linear = _accumulate(initial.linear_momentum, total * dt)
    velocity, acceleration = linear[:-1] / mass, total / mass
    if scenario.integration == "euler":
        travel = _accumulate((0.0, 0.0, 0.0), linear[1:] / mass * dt)
        mean = travel[1:]
    else:
        travel = _accumulate((0.0, 0.0, 0.0), velocity * dt + acceleration * dt**2 / 2)
        mean = travel[:-1] + velocity * dt / 2 + acceleration * dt**2 / 6
    pressed = plan.position - initial.com + (plan.rotation[..., :2] @ plan.cop[..., None])[..., 0]
    twist = np.where(plan.active, plan.torque, 0.0)[..., None] * plan.rotation[..., 2]
    moment = (np.cross(pressed - mean[:, None], force) + twist).sum(axis=1)
    angular = _accumulate(initial.angular_momentum, moment * dt)

    height, spin_unit = scenario.robot.com_height, momentum_unit(scenario)
    for name, error, unit in (
        ("com", plan.com - initial.com - travel, height),
        ("linear_momentum", plan.linear_momentum - linear, spin_unit / height),
        ("angular_momentum", plan.angular_momentum - angular, spin_unit),
    ):
        wrong = ~(abs(error) <= STATE_TOLERANCE * unit).all(axis=1)
        findings.forbid(wrong, plan.time, f"{name} does not follow from the wrenches")
