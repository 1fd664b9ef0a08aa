"""The iterations in which the times of contact switches are variables.

Each is the usual convex problem with the lengths of its intervals linearised too, and moves the
knots. The iterations that follow keep the times, so the plan is as exact as any other.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rtplan.model.angles import Array
from rtplan.model.knots import place_knots
from rtplan.model.limits import SAME_INSTANT
from rtplan.model.scenario import time_unit
from rtplan.momentum.effort import Effort
from rtplan.momentum.formulation import Formulation
from rtplan.momentum.motion import Accuracy, ControlProblem
from rtplan.momentum.reserved import Spans
from rtplan.momentum.subproblems import Clock
from rtplan.schedule.horizon import Horizon
from rtplan.schedule.phases import copy_of
from rtplan.schedule.schedule import Retiming, Schedule
from rtplan.verification.retiming import keeps_timing_limits

# In √(h / g): the shortest that a span is made, and by how much one iteration may change it.
_SHORTEST, _TRUST = 0.05, 0.25


class TimingRules(NamedTuple):
    accuracy: Accuracy
    settled: float
    """An iteration that moves no switch by more, in √(h / g), is the last."""
    max_iterations: int


class Retimed(NamedTuple):
    horizon: Horizon
    """On the new times, and knots for them."""
    retiming: Retiming
    probes: Array
    """The last answer, on those knots."""


def _free_switches(horizon: Horizon) -> list[float]:
    """The last fixed time, and the switches after it that may move."""
    kept, last = [horizon.free[0]], horizon.free[1]
    for time in sorted(horizon.schedule.switches()):
        if kept[-1] + SAME_INSTANT < time <= min(last + SAME_INSTANT, horizon.time[-1] - 1e-5):
            kept.append(time)
    return kept


def optimize_timing(
    horizon: Horizon,
    effort: Effort,
    how: Formulation,
    rules: TimingRules,
    probes: Array,
    seconds_left: Clock = lambda: math.inf,
) -> Retimed | None:
    """Iterates from the answer `probes`. None if no switch is free, or no good times are found."""
    unit, given, free = time_unit(horizon.scenario), horizon, _free_switches(horizon)
    if len(free) < 2:
        return None
    first = switches = np.array(free if horizon.receding else [*free, horizon.time[-1]])
    trust, gained = np.full(len(switches) - 1, _TRUST), np.zeros(len(switches) - 1)
    for _ in range(rules.max_iterations):
        motion = ControlProblem(horizon, effort, _spans(horizon, switches, trust))
        if (answer := motion.answer(how, rules.accuracy, probes)) is None:
            break
        probes, retiming = answer[0], motion.reserved.retiming(answer[1])
        horizon, switches = _moved(horizon, retiming), retiming.new
        gain = np.diff(retiming.new - retiming.old)
        # A span that turns back has overshot.
        trust[gain * gained < 0] /= 2
        gained = gain
        if abs(gain).max() < rules.settled * unit or seconds_left() < 0:
            break
    if switches is first or not keeps_timing_limits(given, horizon):
        return None
    time = place_knots(horizon.schedule.switches(), horizon.time[-1], horizon.scenario.dt)
    middles = horizon.time[1:-1].searchsorted((time[:-1] + time[1:]) / 2)
    return Retimed(replace(horizon, time=time), Retiming(first, switches), probes[middles])


def _spans(horizon: Horizon, switches: Array, trust: Array) -> Spans:
    scenario, phases, unit = horizon.scenario, horizon.schedule.phases, time_unit(horizon.scenario)
    times = np.column_stack((phases["start"], phases["end"])).ravel()
    closing = abs(times - switches[1:, None]).argmin(axis=1)
    lengths, stretch = np.diff(switches), phases["stretch"].ravel()[closing]
    least = np.full(len(lengths), _SHORTEST * unit)
    most = reach = trust * np.maximum(lengths, unit)
    if horizon.receding:
        # A landing stays far enough ahead to be planned again, and no step is put off for ever.
        least[0] = max(least[0], scenario.runtime.commit_time * (closing[0] % 2 == 0))
        most = np.maximum(lengths - stretch, unit) - stretch
    else:
        stretch[-1] = -stretch[:-1].sum()
    gain = np.clip(least - lengths, -reach, 0.0), np.clip(most, SAME_INSTANT, reach)
    return Spans(switches, not horizon.receding, np.column_stack(gain), stretch)


def _moved(horizon: Horizon, retiming: Retiming) -> Horizon:
    schedule = Schedule(copy_of(horizon.schedule.phases), horizon.schedule.edges)
    schedule.retime(retiming)
    waypoints = horizon.waypoints
    if horizon.receding and waypoints:  # they go with the steps
        times = retiming.apply(np.array([point.time for point in waypoints])).tolist()
        pairs = zip(waypoints, times, strict=True)
        waypoints = [point.model_copy(update={"time": time}) for point, time in pairs]
    time = retiming.apply(horizon.time)
    return replace(horizon, time=time, schedule=schedule, waypoints=waypoints)
