"""The six tasks, and how one is planned in a single piece."""

from dataclasses import dataclass

import numpy as np

from rtplan.errors import PlanningError
from rtplan.files.scenario import load_scenario
from rtplan.model.scenario import Scenario
from rtplan.paper.clock import timed
from rtplan.planning import plan
from rtplan.result import Plan
from rtplan.sim.disturbances import Push


@dataclass(frozen=True)
class Task:
    example: str
    title: str
    setting: str
    push: Push | None = None
    """With one, the task runs in the loop."""


TASKS = (
    Task(
        "paper_stairs",
        "Climbing on feet",
        "Seven broken stairs, each half of which has its own height and tilt.",
    ),
    Task(
        "paper_walk",
        "Walking",
        "A field of 28 slabs of uneven height and tilt, four abreast.",
    ),
    Task(
        "paper_push",
        "Walking, pushed",
        "The same field, in closed loop on the centroidal plant.",
        # To the left, just before the left foot lifts for the fifth step.
        Push(3.6, (0.0, 35.0, 0.0)),
    ),
    Task(
        "paper_climb",
        "Climbing with hands",
        "Six ledges that slope more than their friction holds, between two rows of handholds.",
    ),
    Task(
        "paper_monkey_bars",
        "Monkey bars",
        "Eleven bars at uneven heights and distances, with nothing to stand on.",
    ),
    Task(
        "paper_obstacle",
        "Passing an obstacle",
        "A crate blocks the way. The bank beside it is too slick to stand on, and slopes toward a "
        "wall.",
    ),
)


@dataclass(frozen=True)
class Hands:
    """What optional hands did, and whether the task can be done without them."""

    touches: int
    peak_force: float
    """N."""
    refusal_without: str | None
    """None if there is a plan on feet alone."""


@dataclass(frozen=True)
class Planned:
    plan: Plan
    milliseconds: float
    """For choosing the contacts, refining and verifying."""
    hands: Hands | None


def choose_and_plan(scenario: Scenario) -> Plan:
    """Never on Gurobi, whose licence forbids publishing its timings."""
    return plan(scenario, contact_solver="search")


def plan_task(task: Task) -> Planned:
    scenario = load_scenario(task.example)
    found, milliseconds = timed(lambda: choose_and_plan(scenario))
    return Planned(found, milliseconds, _hands(found))


def _hands(found: Plan) -> Hands | None:
    gait = found.scenario.gait
    if gait is None or not gait.optional:
        return None
    refusal = None
    try:
        choose_and_plan(found.scenario.replace(gait=gait.replace(optional=())))
    except PlanningError as error:
        refusal = error.cause
    forces = found.force[:, [found.effectors.index(name) for name in gait.optional]]
    return Hands(
        touches=sum(contact.effector in gait.optional for contact in found.contacts),
        peak_force=float(np.linalg.norm(forces, axis=2).max()),
        refusal_without=refusal,
    )
