"""Checks that the states are what the wrenches produce."""

from rtplan.model.scenario import momentum_unit
from rtplan.model.trajectory import Trajectory
from rtplan.schedule.horizon import Horizon
from rtplan.verification.findings import Findings
from rtplan.verification.physics import first_wrong_states
from rtplan.verification.scans import Arrays

# In each state's natural unit.
STATE_TOLERANCE = 2e-6


def check_dynamics(horizon: Horizon, plan: Trajectory, arrays: Arrays, findings: Findings) -> None:
    scenario = horizon.scenario
    mass, height = scenario.robot.mass, scenario.robot.com_height
    x, y, z = scenario.external_force
    spin = STATE_TOLERANCE * momentum_unit(scenario)
    wrong = first_wrong_states(
        arrays,
        horizon.initial,
        mass,
        (x, y, z - mass * scenario.gravity),
        scenario.integration == "euler",
        (STATE_TOLERANCE * height, spin / height, spin),
    )
    for name, knot in zip(("com", "linear_momentum", "angular_momentum"), wrong, strict=True):
        findings.forbid_at(knot, plan.time, f"{name} does not follow from the wrenches")
