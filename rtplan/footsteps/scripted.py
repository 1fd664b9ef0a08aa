"""Scripted footsteps: the contacts that a scenario gives."""

import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from rtplan.errors import InputError
from rtplan.footsteps.placer import Placer
from rtplan.footsteps.terrain import Terrain
from rtplan.model.angles import Array
from rtplan.model.contact import Contact
from rtplan.model.gait import Gait, Step
from rtplan.model.limits import SAME_INSTANT, SLIVER
from rtplan.model.poses import Shift
from rtplan.model.scenario import Scenario, time_unit
from rtplan.schedule.point_feet import turned_with_feet
from rtplan.schedule.polygons import box, edges_in
from rtplan.schedule.schedule import Phases, Schedule, move
from rtplan.schedule.steps import in_steps, measure_gait

# How far a limb may be from the contact that the scenario expects, in CoM heights.
ASTRAY = 0.075
# For a scenario with no steps to learn from: in √(h / g), and as a share of that.
_STEP_TIME, _DOUBLE_SUPPORT = 2.8, 0.35


class Aim(NamedTuple):
    """A place for the CoM, some time after the end of a step."""

    step: int
    after: float
    com: Array
    tolerance: float | None
    stays: bool = False
    """From then on."""


def scheduled(scenario: Scenario, contacts: Sequence[Contact]) -> Schedule:
    """Each contact may move within its `adjust` and its region, whichever it has."""
    regions, polygons = Terrain(scenario.terrain).regions, {}
    for row, contact in enumerate(contacts):
        edges = [] if contact.adjust is None else [box(*contact.adjust)]
        if contact.region is not None:
            limb, polygon = (
                scenario.robot.effectors[contact.effector],
                regions[contact.region].polygon,
            )
            edges.append(edges_in(polygon, limb, np.array(contact.position), contact.rotation))
            # A sole that was given overhanging may stay so.
            edges[-1][:, 2] = np.maximum(edges[-1][:, 2], SLIVER)
        if edges:
            polygons[row] = np.concatenate(edges)
    schedule = Schedule.of(scenario, contacts, polygons)
    phases = schedule.phases
    turned = turned_with_feet(scenario.robot, phases)
    for row in polygons:
        schedule.polygon(row)[:, :2] @= (phases["rotation"][row].T @ turned[row])[:2, :2]
    phases["rotation"] = turned
    return schedule


class Script:
    """The scenario's contacts, in its own frame and time."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, until = scenario, scenario.duration or math.inf
        given = scheduled(scenario, [c for c in scenario.contacts if c.start < until])
        given.phases["end"][given.phases["end"] >= until] = math.inf
        self.schedule = in_steps(given, scenario)
        self.first, self.times = self.schedule.stance(0), self.schedule.steps()
        self.steps, self.placer = self.schedule.last_step, Placer(scenario, self.first)
        measure_gait(self.schedule, self.placer.offsets, ends_at_rest=True)
        phases = self.schedule.phases
        feet = phases[np.isin(phases["effector"], list(self.placer.offsets))]
        height = np.ptp(feet["position"][:, 2]) if len(feet) else 0.0
        self.is_level = bool(height < 1e-3 and (feet["rotation"][:, 2, 2] > 1 - 1e-6).all())

    def phase_at(self, effector: int, position: Array) -> np.void | None:
        """The given contact that lies there, if any."""
        own = self.schedule.phases[self.schedule.phases["effector"] == effector]
        near = (
            np.linalg.norm(own["nominal"] - position, axis=1)
            < ASTRAY * self.scenario.robot.com_height
        )
        return next(iter(own[near]), None)

    def step_after(self, stance: Phases, frame: Shift) -> int:
        """The first step that can follow a stance. Raises `InputError` if none can."""
        phases, height = self.schedule.phases, self.scenario.robot.com_height
        here = np.full((len(self.placer.names), 3), np.nan)
        here[stance["effector"]] = stance["position"]
        off = np.linalg.norm(frame.point(phases["nominal"]) - here[phases["effector"]], axis=1)
        widest = [
            min(self.schedule.polygon(row)[:, 2].max(initial=0), 1) for row in range(len(off))
        ]
        fits = off <= ASTRAY * height + np.multiply(widest, phases["step"] > 0)
        best, least, nearest, rows = None, math.inf, math.inf, np.empty(0, np.intp)
        for step in range(self.steps + 1):
            rows = np.append(rows, np.arange(*phases["step"].searchsorted((step, step + 1))))
            rows = rows[phases["lift_step"][rows] > step]
            if len(rows) == len(stance) and not np.isnan(total := off[rows].sum()):
                nearest = min(nearest, off[rows].max(initial=0))
                # Where the scenario passes a place twice, the first time wins.
                if fits[rows].all() and total < least - 0.01 * height:
                    best, least = step, total
        if best is None and math.isinf(nearest):
            names = ", ".join(self.placer.names[limb] for limb in stance["effector"])
            raise InputError(f"the scenario has no stance on {names or 'nothing'}")
        if best is None:
            raise InputError(
                f"the robot stands {nearest:.2f} m from the nearest of the scenario's stances; "
                "move it, or run with --relative"
            )
        if best == self.steps > 0:
            raise InputError("the robot has already reached the scenario's last stance")
        return best + 1

    def gait(self) -> Gait:
        """That of the given steps."""
        names, limbs = self.placer.names, self.scenario.robot.effectors
        feet = [names[e] for e in self.placer.offsets if limbs[names[e]].kind == "foot"]
        if len(feet) < 2:
            raise InputError("to walk, a scenario needs a `gait`, or two feet in its first stance")
        by_step: dict[int, Step] = {}
        for phase in self.schedule.phases[self.schedule.phases["swing"] > 2 * SAME_INSTANT]:
            movers = (*by_step.get(phase["step"], [()])[0], names[phase["effector"]])
            by_step[phase["step"]] = Step(movers, phase["start"] - phase["swing"], phase["start"])
        if len(steps := list(by_step.values())) < 2:
            beat = _STEP_TIME * time_unit(self.scenario)
            return Gait(order=feet, step_time=beat, double_support=_DOUBLE_SUPPORT * beat)
        beat = median(after.land - before.land for before, after in pairwise(steps))
        swing = median(step.land - step.lift for step in steps[1:])
        lands: dict[str, float] = {}
        middle = max(len(steps) // 2 - len(feet), 0)
        for step in steps[middle:]:
            lands |= {name: step.land for name in step.movers if name not in lands}
        in_turn = median(len(step.movers) for step in steps) < 2 and swing < beat + SAME_INSTANT
        if in_turn or len(lands) < len(feet):
            order = dict.fromkeys([name for step in steps for name in step.movers] + feet)
            return Gait(order=list(order), step_time=beat, double_support=max(beat - swing, 0.0))
        periods = self.schedule.phases["period"][self.schedule.phases["step"] > 2 * len(feet)]
        period = median(periods[periods > 0].tolist() or [beat * len({*lands.values()})])
        phase = {name: round((t - steps[middle].land) / period, 6) % 1 for name, t in lands.items()}
        return Gait(period=period, duty=min(max(1 - swing / period, 0.05), 0.99), phase=phase)


class ScriptedFootsteps:
    """Hands the script's steps to the schedule, from one of them on."""

    name = "following"

    def __init__(self, script: Script, first: int) -> None:
        self._script, self._next = script, first
        self.finished = False

    def extend(self, schedule: Schedule, aims: list[Aim], frame: Shift, last_switch: float) -> bool:
        if self.finished:
            return False
        script, step = self._script, self._next
        since = ends = script.times[step - 1][1] if step > 1 else 0.0
        if step <= script.steps:
            move(schedule.graft(script.schedule, step, step, last_switch - since), frame)
            ends = script.times[step][1]
        self._next, self.finished = step + 1, step >= script.steps
        scenario, last = script.scenario, schedule.last_step
        aims += [
            Aim(last, point.time - ends, frame.point(point.com), point.tolerance)
            for point in scenario.waypoints
            if since < point.time and (point.time <= ends or self.finished)
        ]
        if self.finished and (goal := scenario.goal).com is not None:
            after = (scenario.duration or ends) - ends
            aims.append(Aim(last, after, frame.point(goal.com), goal.tolerance, stays=True))
        return True
