"""Velocity footsteps: a gait, tiled into the schedule without end."""

import math

import numpy as np

from rtplan.errors import PlanningError
from rtplan.footsteps.pace import Pace
from rtplan.footsteps.placer import Placer, Velocity, add_step
from rtplan.footsteps.tail import SLOW, add_tail, last_cycle
from rtplan.footsteps.terrain import Terrain
from rtplan.model.gait import GaitTiming
from rtplan.model.scenario import speed_unit
from rtplan.schedule.schedule import Schedule

# In g, of the fastest limb.
_ACCELERATION = 0.15
# Two timings that agree to this share of the period are one gait.
_ALIKE = 0.06


def next_in_cycle(placer: Placer, timing: GaitTiming, schedule: Schedule) -> int:
    """The step that follows the last, if that was of this gait. Otherwise that whose limbs have
    stood longest; among equals, those that lag behind."""
    stance = {placer.names[limb]: phase for limb, phase in placer.carriers(schedule).items()}
    latest = max((phase["step"] for phase in stance.values()), default=0)
    moved = {name for name, phase in stance.items() if phase["step"] == latest > 0}
    for number, step in enumerate(timing.cycle, 1):
        if set(step.movers) == moved:
            return number % len(timing.cycle)

    def turn_of(number: int) -> tuple[float, float]:
        own = [stance[name] for name in timing.cycle[number].movers if name in stance]
        if not own:
            return math.inf, 0.0
        facing = next(iter(stance.values()))["rotation"][:, 0]
        leads = [p["position"] @ facing - placer.offsets[p["effector"]].real for p in own]
        # The gait's own order holds unless a limb lags clearly.
        return max(p["step"] for p in own), min(leads) + 0.02 * min(number, 1) + 1e-3 * number

    return min(range(len(timing.cycle)), key=turn_of)


class VelocityFootsteps:
    name = "walking"
    finished = False

    def __init__(self, placer: Placer, pace: Pace, velocity: Velocity) -> None:
        self._placer, self._pace, self._velocity = placer, pace, np.array(velocity)

    def extend(self, schedule: Schedule, terrain: Terrain, ends: float) -> None:
        """Adds a step after the time `ends`. Raises `PlanningError` if it has nowhere to land."""
        placer, timing = self._placer, self._pace.timing
        stance = placer.carriers(schedule)
        for name in (name for name in timing.movers if placer.names.index(name) not in stance):
            raise PlanningError(f"{name} does not touch", constraint="stance")
        last = list(stance.values())[-1]
        steady = _is_kept_by(self._pace.at(last["velocity"].tolist()), last_cycle(placer, schedule))
        if not steady:
            # A gait begins slowly, so the one before it brakes first.
            steps = schedule.last_step
            add_tail(placer, schedule, terrain, schedule.phases)
            if schedule.last_step > steps:
                return
        number = next_in_cycle(placer, timing, schedule) + len(timing.cycle)
        beat = timing.step(number).land - timing.step(number - 1).land
        change = self._velocity - last["velocity"]
        most = _ACCELERATION * placer.scenario.gravity * beat
        velocity = last["velocity"] + change * most / max(placer.fastest_limb(change), most)
        if not steady:
            slow = SLOW * speed_unit(placer.scenario)
            velocity *= slow / max(placer.fastest_limb(velocity), slow)
        timing = self._pace.at(velocity.tolist())
        (movers, lift, land), before = timing.step(number), timing.step(number - 1)
        limbs, beat, swing = [*map(placer.names.index, movers)], land - before.land, land - lift
        stood = (1 - 4 * _ALIKE) * (timing.period - swing)
        lift = max(
            ends + lift - before.land,
            *(stance[limb]["start"] + stood * bool(stance[limb]["period"]) for limb in limbs),
        )
        step = placer.footholds(schedule, limbs, velocity.tolist(), beat, terrain)
        add_step(schedule, step, lift, lift + swing, timing.period)


def _is_kept_by(timing: GaitTiming, cycle: GaitTiming | None) -> bool:
    if cycle is None or len(cycle.cycle) != len(timing.cycle):
        return False
    groups = [set(step.movers) for step in timing.cycle]
    if (movers := set(cycle.cycle[-1].movers)) not in groups:
        return False
    last = groups.index(movers)
    since, ours = (
        timing.cycle[last].land,
        map(timing.step, range(last + 1, last + 1 + len(groups))),
    )
    return all(
        set(one.movers) == set(other.movers)
        and math.dist(one[1:], (other.lift - since, other.land - since)) < _ALIKE * timing.period
        for one, other in zip(cycle.cycle, ours, strict=True)
    )
