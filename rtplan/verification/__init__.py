"""Judges a trajectory against its scenario from the physics alone.

Nothing here uses the assembly, the roll-out or their units, so a slip there cannot hide itself.
"""

import numpy as np

from rtplan._bridge import Packed
from rtplan.model.report import RELAXATIONS, Verdict
from rtplan.model.scenario import Scenario
from rtplan.model.trajectory import Trajectory
from rtplan.verification.chosen import check_chosen
from rtplan.verification.dynamics import check_dynamics
from rtplan.verification.findings import Findings
from rtplan.verification.limits import check_limits
from rtplan.verification.scans import Arrays
from rtplan.verification.schedule import check_arrays, check_contacts, check_grid, check_heading
from rtplan.verification.swings import check_swings
from rtplan.verification.task import check_spin, check_targets


def inspect(scenario: Scenario, plan: Trajectory, packed: Packed | None = None) -> Findings:
    """`packed` is the plan as the sampler reads it, if that has been made already."""
    findings = Findings(plan.effectors)
    check_arrays(scenario, plan, findings)
    if findings.faults:
        return findings
    try:
        arrays = Arrays(plan)
    except ValueError as error:
        findings.faults.append(str(error))
        return findings
    check_grid(scenario, plan, arrays, findings)
    if findings.faults:
        return findings  # the other checks need finite arrays on a sound grid
    with np.errstate(all="ignore"):
        if scenario.gait is None:
            friction = check_contacts(scenario, plan, arrays, findings)
        else:
            friction = check_chosen(scenario, scenario.gait, plan, findings)
        check_heading(scenario, plan, arrays, findings)
        check_limits(scenario, plan, arrays, friction, findings)
        check_dynamics(scenario, plan, arrays, findings)
        check_targets(scenario, plan, findings)
        check_spin(scenario, plan, arrays, findings)
        check_swings(scenario, plan, findings, packed, arrays)
    return findings


def verify_trajectory(scenario: Scenario, plan: Trajectory, method: str | None) -> Verdict:
    """Too much angular momentum is a fault, unless `method` is one that cannot hold it."""
    return inspect(scenario, plan).verdict(tolerate_spin=method in RELAXATIONS)
