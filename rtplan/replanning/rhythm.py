"""The timing and the width of steps that the scenario does not spell out."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from statistics import median
from typing import Self

import numpy as np

from rtplan.errors import InputError
from rtplan.model.angles import Array, rotation_from_rpy
from rtplan.model.gait import Gait
from rtplan.model.poses import mean_yaw
from rtplan.model.scenario import time_unit
from rtplan.replanning.script import Script
from rtplan.replanning.strides import Foothold

# For a scenario with no steps to learn from: in √(h / g), and as a share of that.
_STEP_TIME, _DOUBLE_SUPPORT = 2.8, 0.35


@dataclass(frozen=True, eq=False)
class Rhythm:
    gait: Gait
    offsets: dict[str, Array]
    """For each limb that carries the robot, from the middle of the stance, in its heading."""
    height: float
    """Of the CoM over that middle, m."""

    @classmethod
    def of(cls, script: Script) -> Self:
        """The scenario's gait, or that of its steps, and the shape of its first stance."""
        scenario, first = script.scenario, script.stances[0]
        gait = scenario.gait or _gait_of(script)
        carriers = [name for name in first if name not in gait.optional]
        if not carriers:
            raise InputError("the scenario's first stance has no limb to walk on")
        places = np.array([first[name].nominal for name in carriers])
        yaw = mean_yaw(np.array([first[name].rotation for name in carriers]))
        offsets = (places - places.mean(axis=0)) @ rotation_from_rpy(0.0, 0.0, yaw)
        offsets[:, 2] = 0.0
        if len(carriers) == 2:
            offsets[:, 0] = 0.0
        height = scenario.initial.com[2] - float(places[:, 2].mean())
        return cls(gait, dict(zip(carriers, offsets, strict=True)), height)

    def next_step(self, stance: Mapping[str, Foothold]) -> int:
        """The place in `gait.order` of the limb to move next."""
        order = self.gait.order
        down = [name for name in order if name in stance and name in self.offsets]
        if not down:
            return 0
        latest = max(down, key=lambda name: stance[name].start)
        if sum(stance[name].start > stance[latest].start - 1e-6 for name in down) == 1:
            return (order.index(latest) + 1) % len(order)
        yaw = mean_yaw(np.array([stance[name].rotation for name in down]))
        ahead = np.array([math.cos(yaw), math.sin(yaw), 0.0])
        lead = {name: stance[name].position @ ahead - self.offsets[name][0] for name in down}
        lagging = min(lead, key=lead.__getitem__)
        return order.index(lagging) if lead[lagging] < lead[down[0]] - 0.02 else 0


def _gait_of(script: Script) -> Gait:
    scenario, strides = script.scenario, script.strides
    feet = [name for name in script.stances[0] if scenario.robot.effectors[name].kind == "foot"]
    if len(feet) < 2:
        raise InputError("to walk, a scenario needs a `gait`, or two feet in its first stance")
    steps = [
        (
            stride.footholds[0].effector,
            stride.arrives - before.arrives,
            stride.leaves - before.arrives,
        )
        for before, stride in pairwise(strides)
        if len(stride.footholds) == len(stride.lifts) == 1 and stride.footholds[0].effector in feet
    ]
    if not steps:
        period = _STEP_TIME * time_unit(scenario)
        return Gait(order=feet, steps=1, step_time=period, double_support=_DOUBLE_SUPPORT * period)
    moved = [new.effector for stride in strides for new in stride.footholds]
    period = median(step[1] for step in steps)
    return Gait(
        order=list(dict.fromkeys([name for name in moved if name in feet] + feet)),
        steps=1,
        step_time=period,
        double_support=max(period - median(step[1] - step[2] for step in steps), 0.0),
    )
