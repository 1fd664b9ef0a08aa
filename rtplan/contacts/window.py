"""A few steps of a walk on a coarse grid: which contacts are open, when, and near where."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from rtplan.contacts.ground import Ground, Placement
from rtplan.contacts.phases import Chosen, Slot, stepping_slots
from rtplan.contacts.walker import Walker, turned
from rtplan.model.angles import Array
from rtplan.model.limits import SAME_INSTANT
from rtplan.model.robot import Robot, has_toes
from rtplan.model.scenario import Goal, Scenario, State, Waypoint, time_unit
from rtplan.schedule.horizon import Horizon
from rtplan.schedule.pacing import slowdown
from rtplan.schedule.schedule import Schedule

KNOTS_PER_STEP = 5
_WAYPOINT_WEIGHT = 100.0
# A window that ends in mid-walk is drawn along the route, but not pinned to it.
_PASSING_WEIGHTS = {"goal": 10.0, "final_speed": 1.0, "final_momentum": 30.0}


@dataclass(frozen=True)
class WindowStart:
    """How things stand once the steps before `step` have landed."""

    step: int
    state: State
    stance: Mapping[str, Placement]
    """Each limb's latest foothold, which it may have left."""
    touches: Mapping[str, int] = field(default_factory=dict)
    """For how many steps each optional effector has touched."""


class Window:
    def __init__(
        self,
        scenario: Scenario,
        ground: Ground,
        walker: Walker,
        start: WindowStart,
        route: Chosen,
        count: int,
        knots_per_step: int = KNOTS_PER_STEP,
        *,
        is_paced: bool = False,
    ) -> None:
        self.ground, self.walker, self.start, self.count = ground, walker, start, count
        assert scenario.gait is not None
        self.total = scenario.gait.steps or 0
        self.is_last = start.step + count == self.total
        self.keeps_heading = scenario.goal.heading is not None
        steps = range(start.step, start.step + count)
        self.landings = [walker.begins(s) - walker.begins(start.step) for s in (*steps, steps.stop)]
        """Zero, then the time of each step's landing."""
        self.slots = stepping_slots(walker, start.stance, route, steps, self.total)
        self.time = self._knots(
            scenario, min(knots_per_step, math.ceil(walker.beat / scenario.dt - 1e-6))
        )
        if is_paced:
            self._slow_down(scenario.robot)
        self.stands_at_end = bool(self.time[-1] > self.landings[-1] + 1e-6)
        self.com, self.heading = self._nominal_motion()
        self.slots += self._optional_slots()
        self.scenario = self._own_scenario(scenario)
        schedule, names = Schedule.blank(len(self.slots)), list(scenario.robot.effectors)
        for phase, slot in zip(schedule.phases, self.slots, strict=True):
            phase["effector"], phase["start"] = names.index(slot.effector), slot.start
            phase["end"], phase["friction"] = slot.end, slot.nominal.friction
            phase["position"] = phase["nominal"] = slot.nominal.position
            phase["rotation"] = slot.nominal.rotation
        if start.step and has_toes(scenario.robot):
            # The foot that lifts first has stood for a step already, so its heel may be up.
            schedule.phases["start"][schedule.phases["end"].argmin()] = -walker.beat
        self.horizon = replace(Horizon.of(self.scenario, schedule), time=self.time)

    def _knots(self, scenario: Scenario, per_step: int) -> Array:
        """One on every switch."""
        walker, beat, stop = self.walker, self.walker.beat, self.start.step + self.count
        lifts, knots = {slot.end for slot in self.slots}, list[float]()
        for first, last in pairwise(self.landings):
            inner = sorted(t for t in lifts if first + SAME_INSTANT < t < last - SAME_INSTANT)
            size = max(round(per_step * (last - first) / beat), len(inner) + 1)
            cuts = [
                min(max(round(size * (t - first) / (last - first)), 1), size - 1) for t in inner
            ]
            for (a, i), (b, j) in pairwise(
                zip((first, *inner, last), (0, *cuts, size), strict=True)
            ):
                knots.extend(np.linspace(a, b, max(j - i, 1), endpoint=False))
        if self.is_last:
            left = (scenario.duration or math.inf) - walker.begins(stop)
            tail, size = min(left, 2 * max(beat, time_unit(scenario))), 3 if per_step > 3 else 2
        else:
            tail = max(walker.timing.step(stop).lift - walker.begins(stop), 0.2 * beat)
            size = max(min(round(per_step * tail / beat), per_step - 1), 1)
        return np.append(knots, self.landings[-1] + np.linspace(0, tail, 1 + size * (tail > 1e-6)))

    def _slow_down(self, robot: Robot) -> None:
        """All of it as much as its slowest step. The fine stage times each step on its own."""
        factor, latest = 1.0, dict[str, Slot]()
        for slot in self.slots:
            if before := latest.get(slot.effector):
                rise = slot.nominal.position[2] - before.nominal.position[2]
                factor = max(factor, slowdown(robot, rise, slot.start - before.end))
            latest[slot.effector] = slot
        self.time, self.landings = factor * self.time, [factor * time for time in self.landings]
        for slot in self.slots:
            slot.start, slot.end = factor * slot.start, factor * slot.end

    def presence(self, names: list[str]) -> Array:
        """(knots, slots): each slot's share in a mean over these limbs, along their swings too."""
        shares = np.zeros((len(self.time), len(self.slots)))
        for name in names:
            own = [
                i
                for i, slot in enumerate(self.slots)
                if slot.effector == name and not slot.optional
            ]
            times = [min(t, 1e9) for i in own for t in (self.slots[i].start, self.slots[i].end)]
            for index in own:
                shares[:, index] = np.interp(self.time, times, np.repeat(np.equal(own, index), 2))
        shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-9)
        return shares

    @property
    def heading_limbs(self) -> list[str]:
        names = list(dict.fromkeys(slot.effector for slot in self.slots if not slot.optional))
        return [name for name in names if self.walker.limbs[name].kind == "foot"] or names

    def _nominal_motion(self) -> tuple[Array, Array]:
        """The CoM and the heading at each knot, if the robot stood at rest on the route."""
        names, start = self.heading_limbs, np.array(self.start.state.com)
        if not names:
            return np.tile(start, (len(self.time), 1)), np.full(len(self.time), self.walker.heading)
        shares = self.presence(names)
        bodies = [
            self.walker.body(s.effector, s.nominal.position, s.nominal.yaw) for s in self.slots
        ]
        return shares @ bodies, np.angle(
            shares @ np.exp(1j * np.array([s.nominal.yaw for s in self.slots]))
        )

    def _optional_slots(self) -> list[Slot]:
        """One for each step in which an optional effector could touch, and for the final stand."""
        walker, slots, times = self.walker, [], [*self.landings, math.inf]
        for name in walker.optional:
            for i in range(self.count + self.stands_at_end):
                step = self.start.step + i
                swings = step < self.total and name in walker.timing.step(step).movers
                if swings or (step == 0 and name not in self.start.stance):
                    continue
                middle = self.time.searchsorted(min(times[i] + walker.beat / 2, self.time[-1]))
                yaw = float(self.heading[middle])
                place = Placement(
                    self.com[middle] + turned(walker.rest[name], yaw), np.eye(3), 0.0, yaw
                )
                slots.append(Slot(name, times[i], times[i + 1], place, step, True))
        return slots

    def _own_scenario(self, scenario: Scenario) -> Scenario:
        begins, duration = self.walker.begins(self.start.step), float(self.time[-1])
        weights = {"waypoint": max(scenario.weights.waypoint, _WAYPOINT_WEIGHT)}
        goal = scenario.goal
        if not self.is_last:
            weights |= _PASSING_WEIGHTS
            pace = (self.com[-1] - self.com[0]) / duration
            com = None if goal.com is None else tuple(self.com[-1])
            goal = Goal.model_construct(com=com, velocity=tuple(pace) if com else goal.velocity)
        waypoints = tuple(
            point.model_copy(update={"time": point.time - begins})
            for point in scenario.waypoints
            if 0 < point.time - begins <= duration
        )
        if self.is_last and goal.com and not any(goal.velocity or ()) and self.stands_at_end:
            # Arriving a knot early rules out a stance that only swings through the goal.
            waypoints += (Waypoint.model_construct(time=float(self.time[-2]), com=goal.com),)
        changes = {
            "gait": None,
            "duration": duration,
            "dt": duration,
            # Euler's error on this grid would be far above that of the fine stage.
            "integration": "exact",
            "initial": self.start.state,
            "goal": goal,
            "waypoints": waypoints,
            "weights": scenario.weights.model_copy(update=weights),
        }
        return scenario.model_copy(update=changes)
