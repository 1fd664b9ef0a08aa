"""The results as plain values, for results.json. The report's words are made from these alone."""

from dataclasses import asdict
from importlib import metadata
from typing import Any

from rtplan.loop.latency import machine
from rtplan.model.scenario import max_angular_momentum
from rtplan.paper import timing, tracking
from rtplan.paper.experiments import Results, Trial
from rtplan.paper.formulations import Solved
from rtplan.paper.recovery import Recovery, Run
from rtplan.paper.tasks import Planned
from rtplan.paper.tracking import Tracked

Numbers = dict[str, Any]


def as_numbers(results: Results) -> Numbers:
    return {
        "ok": not results.failures,
        "rtplan": metadata.version("rtplan"),
        "machine": machine(),
        "failures": results.failures,
        "skipped": dict(results.skipped),
        "tasks": [_task(trial) for trial in results.trials],
        "timing": {"repeats": timing.REPEATS, "rows": [asdict(row) for row in results.timings]},
        "momentum": results.walk and _momentum(results.walk),
    }


def _task(trial: Trial) -> Numbers:
    task, result = trial.task, trial.result
    return {
        "example": task.example,
        "title": task.title,
        "setting": task.setting,
        "failure": trial.failure,
        "max_angular_momentum": trial.plan and max_angular_momentum(trial.plan.scenario),
        "plan": _planned(result) if isinstance(result, Planned) else None,
        "loop": _recovery(result) if isinstance(result, Recovery) else None,
        "formulations": {name: _solved(each) for name, each in trial.formulations.items()},
        "refusals": trial.refusals,
    }


def _planned(planned: Planned) -> Numbers:
    plan, report = planned.plan, planned.plan.report
    return {
        "duration": float(plan.time[-1]),
        "dt": plan.scenario.dt,
        "weight": plan.scenario.robot.mass * plan.scenario.gravity,
        "regions": len(plan.scenario.terrain),
        "contacts": sum(contact.start > 0 for contact in plan.contacts),
        "milliseconds": planned.milliseconds,
        "goal_error": report.goal_error,
        "peak_angular_momentum": report.peak_angular_momentum,
        "selection": report.selection and asdict(report.selection),
        "warnings": report.warnings,
        "hands": planned.hands and asdict(planned.hands),
    }


def _recovery(recovery: Recovery) -> Numbers:
    return {
        "push": asdict(recovery.push),
        "period": 1 / recovery.scenario.runtime.rate,
        "regions": len(recovery.scenario.terrain),
        "step_changes": recovery.step_changes,
        "pushed": _run(recovery, recovery.pushed),
        "unpushed": _run(recovery, recovery.unpushed),
        "fixed_steps": _run(recovery, recovery.fixed_steps),
    }


def _run(recovery: Recovery, run: Run) -> Numbers:
    return {
        "failure": recovery.shortfall(run),
        "duration": run.outcome.time,
        "milliseconds": run.milliseconds,
        "goal_error": run.outcome.goal_error,
        "peak_angular_momentum": float(abs(run.angular_momentum).max()),
        "plans": len(run.plans),
        "contacts_ahead": run.contacts_ahead,
        "requests": run.requests,
        "landings": [asdict(landing) for landing in run.landings],
    }


def _solved(solved: Solved) -> Numbers:
    report = solved.plan.report
    return {
        "solver": report.solver,
        "milliseconds": solved.milliseconds,
        "rounds": report.rounds,
        "cost": report.cost,
        "gap": report.gap,
        "peak_angular_momentum": report.peak_angular_momentum,
    }


def _momentum(walk: Tracked) -> Numbers:
    """Each pair is the lateral linear and the forward angular momentum."""
    return {
        "example": tracking.EXAMPLE,
        "peak": abs(walk.planned).max(axis=0).tolist(),
        "kinematic_error": None if walk.kinematic is None else walk.rms_from_plan(walk.kinematic),
        "untracked_error": None if walk.untracked is None else walk.rms_from_plan(walk.untracked),
    }
