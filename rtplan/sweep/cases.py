"""A campaign spelt out as its runs, each a command line of `rtplan sim`."""

import contextlib
import hashlib
import itertools
import json
import math
import os
import shlex
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import rtplan
from rtplan import examples
from rtplan.errors import InputError
from rtplan.files.document import Document
from rtplan.files.layout import to_plain
from rtplan.model.scenario import Scenario
from rtplan.model.spelling import nearest, shown
from rtplan.robots.packages import resolve
from rtplan.sim.disturbances import PUSH_DURATION
from rtplan.sim.driver import SHORTEST_RUN
from rtplan.sweep.campaign import Campaign, Pushes

MAX_CASES = 100_000
_CHECKED = "checked.yaml"


@dataclass(frozen=True)
class Shove:
    """One of a campaign's pushes."""

    name: str
    time: float
    impulse: float


@dataclass(frozen=True)
class Case:
    scenario: str
    """As the campaign names it."""
    fixed_steps: bool
    faults: str
    seed: int
    push: Shove | None
    is_required: bool
    duration: float
    """The least that it lasts, unless the robot falls."""
    arguments: tuple[str, ...]
    """Of `rtplan`, which mean the same in any folder."""
    key: str
    """Changes with anything that the result depends on."""
    planning: tuple[str, ...] = ()
    """The arguments of a command that comes first, and writes the scenario that is run."""

    @property
    def conditions(self) -> str:
        push = self.push
        pushed = f"{push.name} {push.impulse:.12g} N·s at {push.time:.12g} s" if push else "no push"
        return (
            f"{pushed}, {steps_in_words(self.fixed_steps)}, faults {self.faults}, seed {self.seed}"
        )

    @property
    def command(self) -> str:
        lines = filter(None, (self.planning, self.arguments))
        return " && ".join(shlex.join(("rtplan", *line)) for line in lines)


def steps_in_words(fixed_steps: bool) -> str:
    return "fixed steps" if fixed_steps else "moving steps"


def cases_of(campaign: Campaign, document: Document) -> list[Case]:
    """Reads each scenario, so that a mistake in one is found before anything runs."""
    pushes = 1 + sum(len(each.times) * len(each.impulses) for each in campaign.pushes.values())
    axes = (campaign.scenarios, campaign.fixed_steps, campaign.faults, campaign.seeds)
    if (count := pushes * math.prod(map(len, axes))) > MAX_CASES:
        raise document.error(f"makes {count:,} runs; the limit is {MAX_CASES:,}", ())
    cases, program = [], digest_of_rtplan()
    for index, name in enumerate(campaign.scenarios):
        source = _source_of(name, document, index)
        scenario = rtplan.load_scenario(source)
        _check_fits(campaign, document, name, scenario)
        inputs = program + digest_of(scenario)
        planning = _planning(campaign, source)
        for fixed_steps, faults, (push, pushing), seed in itertools.product(
            campaign.fixed_steps, campaign.faults, _pushes(campaign), campaign.seeds
        ):
            options = {
                "plant": campaign.plant,
                "push": pushing,
                **dict(campaign.faults[faults]),
                "seed": seed,
                "solver": campaign.solver,
            }
            arguments = (
                "sim",
                _CHECKED if planning else source,
                *(f"--{key.replace('_', '-')}={value}" for key, value in options.items() if value),
                *(["--fixed-steps"] if fixed_steps else []),
                *(["--must-arrive"] if planning and scenario.goal.com else []),
            )
            limit = campaign.pushes[push.name].must_survive if push else None
            is_required = push is None or limit is None or push.impulse <= limit
            key = hashlib.sha256(json.dumps([inputs, planning, arguments]).encode()).hexdigest()[
                :32
            ]
            cases.append(
                Case(
                    name,
                    fixed_steps,
                    faults,
                    seed,
                    push,
                    is_required,
                    scenario.duration or SHORTEST_RUN,
                    arguments,
                    key,
                    planning,
                )
            )
    return cases


def _planning(campaign: Campaign, source: str) -> tuple[str, ...]:
    if not campaign.whole_body:
        return ()
    return "plan", source, "--whole-body", f"--save-scenario={_CHECKED}"


def _source_of(name: str, document: Document, index: int) -> str:
    """An absolute path, or the name of a built-in example."""
    key = ("scenarios", index)
    path = (Path(document.source.file).parent / os.path.expanduser(name)).absolute()  # noqa: PTH111
    if not str(path).isprintable():
        raise document.error(f"the path of {shown(name)} holds a control character", key)
    if os.path.isfile(path):  # noqa: PTH113
        return str(path.parent.resolve() / path.name)
    if name not in examples.scenario_names():
        close = nearest(name, examples.scenario_names())
        hint = f"; did you mean the built-in scenario {close!r}?" if close else ""
        raise document.error(f"there is no file {str(path)!r}{hint}", key)
    if Path(name).is_file():
        raise document.error(f"a file in the working folder hides the built-in {name!r}", key)
    return name


def _check_fits(campaign: Campaign, document: Document, name: str, scenario: Scenario) -> None:
    """A push that never lands, or a threshold on nothing, would pass without a test."""
    for label, pushes in campaign.pushes.items():
        for index, time in enumerate(pushes.times):
            if scenario.duration is not None and time + PUSH_DURATION > scenario.duration + 1e-9:
                cause = f"a push at {time:g} s would outlast {name} ({scenario.duration:g} s)"
                raise document.error(cause, ("pushes", label, "times", index))
    if campaign.thresholds.goal_error is not None and scenario.goal.com is None:
        raise document.error(f"{name} has no `goal.com`", ("thresholds", "goal_error"))
    if scenario.robot.model is None and (campaign.plant == "mujoco" or campaign.whole_body):
        key = "whole_body" if campaign.whole_body else "plant"
        raise document.error(f"the robot of {name} has no `model`", (key,))


def _pushes(campaign: Campaign) -> Iterator[tuple[Shove | None, str | None]]:
    yield None, None
    for name, pushes in campaign.pushes.items():
        for time, impulse in itertools.product(pushes.times, sorted(pushes.impulses)):
            yield Shove(name, time, impulse), _push_option(pushes, time, impulse)


def _push_option(pushes: Pushes, time: float, impulse: float) -> str:
    scale = impulse / math.hypot(*pushes.direction)
    return ",".join(f"{number:.12g}" for number in (time, *(scale * x for x in pushes.direction)))


def digest_of(scenario: Scenario) -> str:
    digest = hashlib.sha256(json.dumps(to_plain(scenario)).encode())
    if model := scenario.robot.model:
        with contextlib.suppress(InputError, OSError):  # A run that needs it will say so.
            digest.update(resolve(model.file, Path.cwd()).read_bytes())
    return digest.hexdigest()


def digest_of_rtplan() -> str:
    """Of its code, not of its version: an edit to the planner must not inherit old passes."""
    digest = hashlib.sha256()
    for path in sorted(Path(rtplan.__file__).parent.rglob("*")):
        if path.suffix in (".py", ".so"):
            digest.update(path.read_bytes())
    return digest.hexdigest()
