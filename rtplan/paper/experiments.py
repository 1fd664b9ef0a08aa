"""Runs every experiment. One that fails is recorded, and the others go on."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from importlib.util import find_spec

from rtplan.errors import PlanningError, missing_extra
from rtplan.files.scenario import load_scenario
from rtplan.paper import tasks, timing, tracking
from rtplan.paper.formulations import Solved, compare, on_its_contacts
from rtplan.paper.recovery import Recovery, recover
from rtplan.paper.tasks import Planned, Task
from rtplan.paper.timing import Timing
from rtplan.paper.tracking import Tracked
from rtplan.result import Plan


@dataclass
class Trial:
    task: Task
    result: Planned | Recovery | None = None
    failure: str | None = None
    formulations: dict[str, Solved] = field(default_factory=dict)
    refusals: dict[str, str] = field(default_factory=dict)
    """Of the formulations that found no plan. For the paper's own, that is a result."""

    @property
    def plan(self) -> Plan | None:
        """Of a pushed walk, the cycle that answers the push."""
        if isinstance(self.result, Recovery):
            return self.result.answer
        return self.result.plan if self.result else None


@dataclass
class Results:
    skipped: Mapping[str, str]
    trials: list[Trial] = field(default_factory=list)
    timings: list[Timing] = field(default_factory=list)
    walk: Tracked | None = None
    failures: list[str] = field(default_factory=list)


def lacking_extras() -> dict[str, str]:
    """The parts that cannot run here, `sdp` and `kinematics`, and what each needs."""
    lacks = {
        "sdp": None if find_spec("clarabel") else missing_extra("the SDP formulation", "sdp"),
        "kinematics": tracking.lacking_model(),
    }
    return {part: str(error) for part, error in lacks.items() if error}


def run_experiments(skipped: Mapping[str, str], say: Callable[[str], None]) -> Results:
    results = Results(skipped)
    stages: dict[str, Callable[[Results], None]] = {
        **{task.example: partial(_try_task, task) for task in tasks.TASKS},
        **{f"timing at {steps} steps": partial(_time, steps) for steps in timing.PUBLISHED_MS},
        "momentum of a walk": _track,
    }
    for number, (name, stage) in enumerate(stages.items(), 1):
        say(f"[{number}/{len(stages)}] {name}")
        try:
            stage(results)
        except PlanningError as error:
            results.failures.append(f"{name}: no plan: {error.cause}")
    return results


def _try_task(task: Task, results: Results) -> None:
    results.trials.append(trial := Trial(task))
    try:
        if task.push is None:
            trial.result = tasks.plan_task(task)
        else:
            recovery = trial.result = recover(load_scenario(task.example), task.push)
            trial.failure = recovery.shortfall(recovery.pushed)
    except PlanningError as error:
        trial.failure = f"no plan: {error.cause}"
    if trial.failure:
        results.failures.append(f"{task.example}: {trial.failure}")
    elif trial.plan:
        for name, answer in compare(on_its_contacts(trial.plan), results.skipped).items():
            if isinstance(answer, Solved):
                trial.formulations[name] = answer
            else:
                trial.refusals[name] = answer.cause
        if cause := trial.refusals.get("refined"):
            results.failures.append(f"{task.example}, on its contacts: no plan: {cause}")


def _time(steps: int, results: Results) -> None:
    results.timings.append(timing.time_climb(steps))


def _track(results: Results) -> None:
    walk = results.walk = tracking.track_walk(kinematics="kinematics" not in results.skipped)
    results.failures += [f"{tracking.EXAMPLE}: {line}" for line in walk.shortfalls]
