"""A walk of a robot that has a model, so that joints can be made to track its momentum."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from rtplan.errors import InputError, missing_extra
from rtplan.files.scenario import load_scenario
from rtplan.model.angles import Array
from rtplan.paper.tasks import choose_and_plan
from rtplan.result import Plan
from rtplan.robots import require_robots
from rtplan.robots.packages import resolve

if TYPE_CHECKING:
    from rtplan.robots.motion import Motion

EXAMPLE = "g1_stones"


@dataclass(frozen=True, eq=False)
class Tracked:
    """Each curve has two columns: lateral linear momentum, and forward angular momentum."""

    plan: Plan
    time: Array
    planned: Array
    kinematic: Array | None = None
    untracked: Array | None = None
    """What the links have if they ignore the planned angular momentum."""
    shortfalls: tuple[str, ...] = ()

    def rms_from_plan(self, curve: Array) -> list[float]:
        return [float(each) for each in np.sqrt(((curve - self.planned) ** 2).mean(axis=0))]


def lacking_model() -> InputError | None:
    model = load_scenario(EXAMPLE).robot.model
    assert model is not None
    try:
        require_robots(EXAMPLE)
        resolve(model.file, Path.cwd())
    except InputError:
        return missing_extra("the kinematic momentum", "g1")
    return None


def track_walk(*, kinematics: bool) -> Tracked:
    plan = choose_and_plan(load_scenario(EXAMPLE))
    if not kinematics:
        return Tracked(plan, plan.time, _curve(plan.linear_momentum, plan.angular_momentum))
    from rtplan.robots.fitting import load_robot_description
    from rtplan.robots.kinematics import follow
    from rtplan.robots.motion import shortfalls

    model = load_robot_description(plan.scenario.robot).compile()
    motion = follow(plan, model)
    planned = plan.sample(motion.midtime)
    return Tracked(
        plan,
        motion.midtime,
        _curve(planned.linear_momentum, planned.angular_momentum),
        _of_links(motion),
        _of_links(follow(plan, model, tracks_angular_momentum=False)),
        tuple(shortfalls(plan, motion)),
    )


def _of_links(motion: "Motion") -> Array:
    return _curve(motion.linear_momentum, motion.angular_momentum)


def _curve(linear: Array, angular: Array) -> Array:
    """The walk goes along x."""
    return np.column_stack((linear[:, 1], angular[:, 0]))
