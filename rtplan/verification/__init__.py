"""Judges a trajectory against its scenario from the physics alone.

Nothing here uses the assembly, the roll-out or their units, so a slip there cannot hide itself.
"""

from dataclasses import replace

import numpy as np

from rtplan.model.report import RELAXATIONS, Verdict
from rtplan.model.robot import in_order
from rtplan.model.scenario import Scenario, spelled_out, switch_times
from rtplan.model.trajectory import Trajectory
from rtplan.schedule.horizon import Horizon
from rtplan.schedule.pacing import has_duration, may_slow
from rtplan.schedule.schedule import Schedule
from rtplan.verification.chosen import check_chosen, steps_taken
from rtplan.verification.findings import Findings
from rtplan.verification.inspection import Inspection


def inspect(horizon: Horizon, plan: Trajectory) -> Findings:
    """Of a single plan, which need not have swings. A cycle's has further checks."""
    scenario, findings = horizon.scenario, Findings(plan.effectors)
    try:
        inspection = Inspection(_in_order_of(plan, horizon), plan, findings)
    except ValueError as error:
        findings.faults.append(str(error))
        return findings
    # The switches of a gait that may slow down are the plan's own.
    inspection.check_grid([] if may_slow(scenario) else switch_times(scenario))
    if findings.faults:
        return findings  # the other checks need finite arrays on a sound grid
    if scenario.gait is None:
        inspection.check_motion()
    else:
        with np.errstate(all="ignore"):
            inspection.check_motion(check_chosen(scenario, scenario.gait, plan, findings))
    if plan.keyframes is not None:
        inspection.check_swings()
    return findings


def _in_order_of(plan: Trajectory, horizon: Horizon) -> Horizon:
    """A plan may list the effectors in another order than the scenario that it is judged by."""
    if (robot := in_order(horizon.robot, plan.effectors)) is horizon.robot:
        return horizon
    phases, scenario = horizon.schedule.phases.copy(), horizon.scenario
    phases["effector"] = np.take(
        [*map(plan.effectors.index, horizon.robot.effectors)], phases["effector"]
    )
    return replace(
        horizon,
        scenario=scenario.model_copy(update={"robot": robot}),
        robot=robot,
        schedule=Schedule(phases, horizon.schedule.edges),
    )


def _flaws_of_form(scenario: Scenario, plan: Trajectory) -> list[str]:
    """What may be wrong with arrays that come from elsewhere."""
    faults = []
    if sorted(plan.effectors) != sorted(scenario.robot.effectors):
        faults.append(
            f"its effectors ({', '.join(plan.effectors)}) are not the robot's "
            f"({', '.join(scenario.robot.effectors)})"
        )
    if len(plan.time) < 2:
        faults.append("it has no intervals")
    for name, values in vars(plan).items():
        if not isinstance(values, np.ndarray):
            continue
        if values.dtype.kind not in "biuf":  # the compiled checks would drop an imaginary part
            faults.append(f"{name} does not hold real numbers")
        elif not np.isfinite(values).all():
            faults.append(f"{name} holds a number that is not finite")
    return faults


def verify_trajectory(scenario: Scenario, plan: Trajectory, method: str | None) -> Verdict:
    """Too much angular momentum is a fault, unless `method` is one that cannot hold it.

    A gait that does not say how many steps it takes is held to as many as the plan has.
    """
    if faults := _flaws_of_form(scenario, plan):
        return Verdict(tuple(faults), (), ())
    if gait := scenario.gait:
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
