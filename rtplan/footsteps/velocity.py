"""Velocity footsteps: a gait, tiled into the schedule without end."""

import cmath
import math

import numpy as np

from rtplan.errors import InputError, PlanningError
from rtplan.footsteps.placer import Placer, Velocity, add_step
from rtplan.footsteps.tail import SLOW, add_tail, last_cycle
from rtplan.footsteps.terrain import Terrain
from rtplan.model.gait import Gait, GaitTiming
from rtplan.model.robot import biped_feet
from rtplan.model.scenario import speed_unit
from rtplan.schedule.schedule import Schedule
from rtplan.verification.landings import step_excess

# In g, of the fastest limb.
_ACCELERATION = 0.15
# Two timings that agree to this share of the period are one gait.
_ALIKE = 0.06
# In CoM heights: how low the robot is counted on to walk, for the length of its stride.
_CROUCH = 0.85
# In √(g h): a mean speed of the swinging limb that disturbs the body little.
_EASY_SWING = 1.2
# rad. Feet that point further apart than this give the heading no direction.
_TURN = 1.5


def walking_timing(placer: Placer, gait: Gait) -> GaitTiming:
    """The gait of the limbs that carry the robot."""
    carriers = [placer.names[limb] for limb in placer.offsets]
    order = [name for name in dict.fromkeys(gait.order or ()) if name in carriers]
    timing = GaitTiming.of(gait.replace(order=order) if order else gait)
    if len(timing.movers) < 2 or not set(timing.movers) <= set(carriers):
        raise InputError("to walk at a velocity, the gait must move two limbs of the first stance")
    return timing


def speed_excess(placer: Placer, timing: GaitTiming, velocity: Velocity) -> str | None:
    """Why that is too fast for the gait, if it is."""
    robot, turn = placer.scenario.robot, abs(velocity[2]) * timing.period
    for number, (movers, lift, land) in enumerate(timing.cycle):
        before = timing.step(number - 1)
        base, yaw = placer.advance(0j, 0.0, velocity, land - before.land)
        travel = placer.fastest_limb(velocity) * (timing.period - land + lift)
        for name in movers:
            limb, excess = robot.effectors[name], None
            if len(movers) == 1 and {name, *before.movers} == set(biped_feet(robot)):
                at, other = (placer.offsets[placer.names.index(n)] for n in (name, *before.movers))
                move = base + at * cmath.exp(1j * yaw) - other
                excess = step_excess(robot, name, (move.real, move.imag, 0.0), 0.0, yaw)
            elif turn > _TURN:
                excess = f"{name} would turn {turn:.3g} rad in a swing, and the limit is {_TURN:g}"
            drop = _CROUCH * robot.com_height + limb.offset[2] if limb.kind == "foot" else 0.0
            most = 2 * min(math.sqrt(max(limb.max_reach**2 - drop**2, 0)), robot.com_height)
            if not excess and travel > most:
                excess = f"the hip would pass {travel:.3g} m over {name}; reach allows {most:.3g} m"
            if excess:
                return f"too fast for a step of {land - before.land:.3g} s: {excess}"
    return None


def within_gait(placer: Placer, timing: GaitTiming, velocity: Velocity) -> Velocity:
    """The velocity, or a share of it that the gait keeps with ease."""
    if speed_excess(placer, timing, velocity) is None:
        return velocity
    shares = (np.multiply(velocity, 0.9**power) for power in range(60))
    allowed = next((v for v in shares if not speed_excess(placer, timing, v.tolist())), np.zeros(3))
    swing = min(step.land - step.lift for step in timing.cycle)
    pace = placer.fastest_limb(allowed.tolist()) * timing.period / swing
    easy = _EASY_SWING * speed_unit(placer.scenario)
    return tuple((allowed * easy / max(pace, easy / 0.8)).tolist())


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

    def __init__(self, placer: Placer, timing: GaitTiming, velocity: Velocity) -> None:
        self._placer, self._timing, self._velocity = placer, timing, np.array(velocity)

    def extend(self, schedule: Schedule, terrain: Terrain, ends: float) -> None:
        """Adds a step after the time `ends`. Raises `PlanningError` if it has nowhere to land."""
        placer, timing = self._placer, self._timing
        stance = placer.carriers(schedule)
        for name in (name for name in timing.movers if placer.names.index(name) not in stance):
            raise PlanningError(f"{name} does not touch", constraint="stance")
        steady = self._is_kept_by(last_cycle(placer, schedule))
        if not steady:
            # A gait begins slowly, so the one before it brakes first.
            steps = schedule.last_step
            add_tail(placer, schedule, terrain, schedule.phases)
            if schedule.last_step > steps:
                return
        number = next_in_cycle(placer, timing, schedule) + len(timing.cycle)
        (movers, lift, land), before = timing.step(number), timing.step(number - 1)
        limbs, last = [*map(placer.names.index, movers)], list(stance.values())[-1]
        beat, swing = land - before.land, land - lift
        change = self._velocity - last["velocity"]
        most = _ACCELERATION * placer.scenario.gravity * beat
        velocity = last["velocity"] + change * most / max(placer.fastest_limb(change), most)
        if not steady:
            slow = SLOW * speed_unit(placer.scenario)
            velocity *= slow / max(placer.fastest_limb(velocity), slow)
        stood = (1 - 4 * _ALIKE) * (timing.period - swing)
        lift = max(
            ends + lift - before.land,
            *(stance[limb]["start"] + stood * bool(stance[limb]["period"]) for limb in limbs),
        )
        step = placer.footholds(schedule, limbs, velocity.tolist(), beat, terrain)
        add_step(schedule, step, lift, lift + swing, timing.period)

    def _is_kept_by(self, cycle: GaitTiming | None) -> bool:
        timing = self._timing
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
            and math.dist(one[1:], (other.lift - since, other.land - since))
            < _ALIKE * timing.period
            for one, other in zip(cycle.cycle, ours, strict=True)
        )
