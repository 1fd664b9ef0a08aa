"""Groups contact phases into steps: the pieces of a motion after which it can be cut."""

import math
from bisect import bisect_left
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from rtplan.model.angles import yaw_of
from rtplan.model.limits import SAME_INSTANT
from rtplan.model.scenario import Scenario, time_unit
from rtplan.schedule.phases import NEVER
from rtplan.schedule.schedule import Phases, Schedule

# In √(h / g). A foot that stays up for longer is no longer waited for.
_LONGEST_SWING = 10.0

Offsets = Mapping[int, complex]
"""By effector, where each limb that carries the robot stands: forward + i left of their middle."""


def in_steps(schedule: Schedule, scenario: Scenario, now: float = 0.0) -> Schedule:
    """A copy in order of steps, of which the stance at `now` is number 0.

    A step is a swing, with those that overlap most of it. Every other switch joins the next step
    to end. Last lift-offs that would leave the robot touching nothing are left out.
    """
    phases = schedule.phases[schedule.phases["start"].argsort(kind="stable")]
    start, end, chains = phases["start"].tolist(), phases["end"].tolist(), _chains(phases)
    limbs = list(scenario.robot.effectors.values())
    feet = [limb for limb in chains if limbs[limb].kind == "foot"] or chains
    swings = []
    for limb in feet:
        for before, row in zip([None, *chains[limb]], chains[limb], strict=False):
            lift = now if before is None else end[before]
            if now + SAME_INSTANT < start[row] <= lift + _LONGEST_SWING * time_unit(scenario):
                swings.append((start[row], lift, row, before))
    groups: list[list[tuple[float, float, int, int | None]]] = []
    for swing in sorted(swings, key=lambda swing: swing[:2]):
        if not groups or swing[1] > sum(groups[-1][0][:2]) / 2 + SAME_INSTANT:
            groups.append([])
        groups[-1].append(swing)
    arrivals = [group[-1][0] for group in groups]
    swung = {row for _, _, row, _ in swings}
    for row, time in enumerate(start):
        place = bisect_left(arrivals, time - SAME_INSTANT)
        joins = place < len(groups) and min(swing[1] for swing in groups[place]) < time
        if time > now + SAME_INSTANT and row not in swung and not joins:
            arrivals.insert(place, time)
            groups.insert(place, [(time, time - 2 * SAME_INSTANT, row, None)])

    step = np.searchsorted(arrivals, phases["start"] - SAME_INSTANT) + 1
    step[phases["start"] <= now + SAME_INSTANT] = 0
    lift_step = np.searchsorted(arrivals, phases["end"] + SAME_INSTANT) + 1
    for number, group in enumerate(groups, 1):
        for _, _, row, before in group:
            step[row] = number
            if before is not None:
                lift_step[before] = number
    for before, row in (pair for chain in chains.values() for pair in pairwise(chain)):
        lift_step[before] = min(lift_step[before], step[row])
    stays = np.isinf(phases["end"])
    if not stays.any():
        stays = lift_step > len(groups)
    phases["step"], phases["lift_step"] = step, np.where(stays, NEVER, lift_step)
    phases["end"][stays] = math.inf
    return Schedule(phases[step.argsort(kind="stable")], schedule.edges)


def _chains(phases: Phases) -> dict[int, list[int]]:
    """Each effector's rows."""
    chains: dict[int, list[int]] = {}
    for row, limb in enumerate(phases["effector"].tolist()):
        chains.setdefault(limb, []).append(row)
    return chains


def measure_gait(schedule: Schedule, offsets: Offsets, *, ends_at_rest: bool) -> None:
    """Fills in the `swing`, `period` and `velocity` of steps that were given or chosen."""
    phases = schedule.phases
    yaw, start = yaw_of(phases["rotation"]), phases["start"]
    for limb, chain in _chains(phases).items():
        if limb not in offsets or len(chain) < 2:
            continue
        rows, facing = np.array(chain), np.exp(1j * yaw[chain])
        period = np.diff(start[rows])
        # How long a limb stood before its first step says nothing of the gait.
        period[0] = period[1] if len(period) > 1 else max(period[0], 2 * SAME_INSTANT)
        base = phases["nominal"][rows] @ (1, 1j, 0) - facing * offsets[limb]
        turn = np.angle(facing[1:] / facing[:-1])
        speed = np.diff(base) / (facing[:-1] * np.exp(0.5j * turn)) / period
        phases["period"][rows[1:]] = period
        phases["swing"][rows[1:]] = start[rows[1:]] - phases["end"][rows[:-1]]
        phases["velocity"][rows[1:]] = np.column_stack((speed.real, speed.imag, turn / period))
    if ends_at_rest:
        phases["velocity"][phases["step"] == phases["step"].max(initial=0)] = 0.0
