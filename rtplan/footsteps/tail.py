"""The stopping tail: braking steps that bring any walk, run or bound to a stance it can hold."""

import math
from itertools import groupby

import numpy as np

from rtplan.footsteps.placer import Placer, Velocity, add_step
from rtplan.footsteps.terrain import Terrain
from rtplan.model.gait import GaitTiming, Step
from rtplan.model.scenario import speed_unit
from rtplan.schedule.schedule import Phases, Schedule

# In √(g h). Up to this speed the capture point stays within the stance, so no step is needed.
SLOW = 0.2
# In g: what one braking step for each foot is counted on to give.
_BRAKING = 0.3
MOST_PERIODS = 2


def braking_periods(placer: Placer, velocity: Velocity, period: float) -> int:
    """How many braking steps each foot needs."""
    excess = placer.fastest_limb(velocity) - SLOW * speed_unit(placer.scenario)
    if excess <= 1e-9 or not period:
        return 0
    return min(math.ceil(excess / (_BRAKING * placer.scenario.gravity * period)), MOST_PERIODS)


def last_cycle(placer: Placer, schedule: Schedule) -> GaitTiming | None:
    """The gait that the schedule ends in, with times from its last landing. None until every
    limb that carries the robot has taken a step."""
    stance = list(placer.carriers(schedule).values())
    if not stance or not all(0 < phase["swing"] < phase["period"] for phase in stance):
        return None
    steps = [list(group) for _, group in groupby(stance, key=lambda phase: phase["step"])]
    lands = [max(phase["start"] for phase in step) for step in steps]
    period = max(stance[-1]["period"], (lands[-1] - lands[0]) / (1 - 0.5 / len(steps)))
    cycle = []
    for step, time in zip(steps, lands, strict=True):
        land, swing = time + period - lands[-1], min(step[0]["swing"], 0.9 * period)
        cycle.append(Step(tuple(placer.names[p["effector"]] for p in step), land - swing, land))
    return GaitTiming(tuple(cycle), period)


def tail_is_needed(placer: Placer, schedule: Schedule) -> bool:
    if not (stance := list(placer.carriers(schedule).values())):
        return False
    periods = braking_periods(placer, stance[-1]["velocity"], stance[-1]["period"])
    return bool(periods and last_cycle(placer, schedule))


def add_tail(
    placer: Placer, schedule: Schedule, terrain: Terrain | None, known: Phases, extra: int = 0
) -> None:
    """Goes on in the same gait and ever more slowly, for `extra` periods more than it needs.

    `terrain` and `known` are as `Placer.footholds` takes them.
    """
    stance = list(placer.carriers(schedule).values())
    if not stance or (timing := last_cycle(placer, schedule)) is None:
        return
    velocity, since = stance[-1]["velocity"].copy(), max(phase["start"] for phase in stance)
    if not (periods := braking_periods(placer, velocity, timing.period)):
        return
    count, landed = max(min(periods + extra, MOST_PERIODS) * len(timing.cycle), 2), 0.0
    for number in range(count):
        movers, lift, land = timing.step(number)
        limbs, slowed = [*map(placer.names.index, movers)], velocity * (1 - number / count)
        step = placer.footholds(schedule, limbs, slowed.tolist(), land - landed, terrain, known)
        step.phases["velocity"] = np.multiply(velocity, 1 - (number + 1) / count)
        step.phases["coarse"], landed = True, land
        add_step(schedule, step, since + lift, since + land, timing.period)
