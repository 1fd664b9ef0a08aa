"""A data set spelt out as its takes: each a scenario, and the commands that make its motion."""

import hashlib
import itertools
import json
import math
import shlex
from dataclasses import dataclass

from rtplan.errors import InputError
from rtplan.files.document import Document
from rtplan.files.scenario import robot_named_in, scenario_text
from rtplan.model.gait import Gait, GaitTiming
from rtplan.model.scenario import Scenario
from rtplan.sweep.campaign import DataSet
from rtplan.sweep.cases import digest_of, digest_of_rtplan
from rtplan.sweep.courses import random_course

MAX_TAKES = 10_000


@dataclass(frozen=True)
class Take:
    name: str
    terrain: str
    speed: float
    seed: int
    scenario: str
    """The text of its file."""
    files: dict[str, str]
    """Its scenario, plan, motion and mesh, relative to the data set's folder."""
    planning: tuple[str, ...]
    arguments: tuple[str, ...]
    """Of `rtplan`, in that folder."""
    key: str
    """Changes with anything that the files depend on."""

    @property
    def command(self) -> str:
        lines = self.planning, self.arguments
        return " && ".join(shlex.join(("rtplan", *line)) for line in lines)


def takes_of(data_set: DataSet, document: Document) -> list[Take]:
    """Makes each scenario, so that a mistake is found before anything runs."""
    axes = data_set.terrains, data_set.seeds, data_set.speeds
    if (count := math.prod(map(len, axes))) > MAX_TAKES:
        raise document.error(f"makes {count:,} motions; the limit is {MAX_TAKES:,}", ())
    robot = robot_named_in(document, data_set.robot)
    if robot.model is None:
        raise document.error("has no `model`; `rtplan robot` writes a robot with one", ("robot",))
    try:
        standing = Scenario(robot=robot, gait=data_set.gait)
    except InputError as error:
        key = "gait" if error.key[:1] == ("gait",) and data_set.gait else "robot"
        raise document.error(error.cause.removeprefix("is required: "), (key,)) from None
    takes, inputs = [], digest_of_rtplan() + digest_of(standing)
    for terrain, seed in itertools.product(data_set.terrains, data_set.seeds):
        course = random_course(robot, terrain, seed).replace(gait=data_set.gait)
        for index, speed in enumerate(data_set.speeds):
            try:
                scenario = scenario_text(_at_speed(course, speed), ".json")
            except InputError as error:
                raise document.error(f"is too slow: {error.cause}", ("speeds", index)) from None
            takes.append(_take(data_set, terrain, speed, seed, scenario, inputs))
    return takes


def _at_speed(course: Scenario, speed: float) -> Scenario:
    """The gait keeps its cadence, so the speed says how many steps the way takes."""
    assert course.gait is not None
    assert course.goal.com is not None
    timing, way = GaitTiming.of(course.gait), math.dist(course.initial.com[:2], course.goal.com[:2])
    steps = max(round(way / speed / timing.period * len(timing.cycle)), 1)
    return course.replace(gait=Gait(name=course.gait.name, steps=steps))


def _take(
    data_set: DataSet, terrain: str, speed: float, seed: int, scenario: str, inputs: str
) -> Take:
    name = f"{terrain}_{speed!r}_{seed}"
    files = {
        "scenario": f"scenarios/{name}.json",
        "plan": f"plans/{name}.npz",
        "motion": f"motions/{name}.{data_set.motions}",
        "mesh": f"terrains/{name}.stl",
    }
    # The search chooses the same steps on any worker, whatever licences it has.
    planning = ("plan", files["scenario"], "--contact-solver=search", f"--output={files['plan']}")
    exporting = (
        "export",
        files["plan"],
        f"--output={files['motion']}",
        f"--terrain={files['mesh']}",
    )
    commands = (
        (*planning, *(["--whole-body"] if data_set.whole_body else [])),
        (*exporting, *([f"--fps={data_set.fps}"] if data_set.fps else [])),
    )
    key = hashlib.sha256(json.dumps([inputs, scenario, commands]).encode()).hexdigest()[:32]
    return Take(name, terrain, speed, seed, scenario, files, *commands, key)
