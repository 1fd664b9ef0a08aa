"""Judges a trajectory against its scenario from the physics alone.

Nothing here uses the assembly, the roll-out or their units, so a slip there cannot hide itself.
"""

import numpy as np

from rtplan._bridge import Packed
from rtplan.model.report import RELAXATIONS, Verdict
from rtplan.model.scenario import Scenario, spelled_out
from rtplan.model.trajectory import Trajectory
from rtplan.schedule.horizon import Horizon
from rtplan.schedule.pacing import has_duration, may_slow
from rtplan.verification.chosen import check_chosen, steps_taken
from rtplan.verification.dynamics import check_dynamics
from rtplan.verification.findings import Findings
from rtplan.verification.limits import check_limits
from rtplan.verification.scans import Arrays
from rtplan.verification.schedule import check_arrays, check_contacts, check_grid, check_heading
from rtplan.verification.swings import check_swings
from rtplan.verification.task import check_rotation, check_spin, check_targets


def inspect(horizon: Horizon, plan: Trajectory, packed: Packed | None = None) -> Findings:
    """`packed` is the plan as the sampler reads it, if that has been made already."""
    scenario, findings = horizon.scenario, Findings(plan.effectors, horizon.clock)
    check_arrays(scenario, plan, findings)
    if findings.faults:
        return findings
    try:
        arrays = Arrays(plan)
    except ValueError as error:
        findings.faults.append(str(error))
        return findings
    check_grid(horizon, plan, arrays, findings)
    if findings.faults:
        return findings  # the other checks need finite arrays on a sound grid
    with np.errstate(all="ignore"):
        if scenario.gait is None or horizon.receding:
            friction = check_contacts(horizon, plan, arrays, findings)
        else:
            friction = check_chosen(scenario, scenario.gait, plan, findings)
        check_heading(scenario, plan, arrays, findings)
        check_limits(horizon, plan, arrays, friction, findings)
        check_dynamics(horizon, plan, arrays, findings)
        check_targets(horizon, plan, findings)
        check_spin(horizon, plan, arrays, findings)
        if not (horizon.receding or "balance" in findings.breaches):
            check_rotation(horizon, plan, findings)
        check_swings(horizon, plan, findings, packed, arrays)
    return findings


def verify_trajectory(scenario: Scenario, plan: Trajectory, method: str | None) -> Verdict:
    """Too much angular momentum is a fault, unless `method` is one that cannot hold it.

    A gait that does not say how many steps it takes is held to as many as the plan has.
    """
    if gait := scenario.gait:
        check_arrays(scenario, plan, findings := Findings(plan.effectors, 0.0))
        if findings.faults:
            return findings.verdict()
        lands = np.argwhere(np.diff(plan.active.astype(int), axis=0) > 0) + np.array([1, 0])
        end = scenario.duration or np.inf
        landings = [(plan.effectors[e], min(plan.time[row], end)) for row, e in lands]
        if may_slow(scenario):
            lasts = end if has_duration(scenario) else float(plan.time[-1])
            steps = gait.steps or len({row for row, _ in lands.tolist()})
            scenario = spelled_out(scenario.model_copy(update={"duration": None}), steps)
            scenario = scenario.model_copy(update={"duration": lasts})
        else:
            steps = gait.steps or steps_taken(gait, landings, len(plan.time))
            scenario = spelled_out(scenario, steps)
    return inspect(Horizon.of(scenario), plan).verdict(tolerate_spin=method in RELAXATIONS)
