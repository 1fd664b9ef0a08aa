"""A few steps of a walk on a coarse grid: which contacts are open, when, and near where."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from rtplan.contacts.ground import Ground, Placement
from rtplan.contacts.route import Footstep
from rtplan.contacts.stride import Stride, turned
from rtplan.model.angles import Array, yaw_of
from rtplan.model.scenario import Goal, Scenario, State, Waypoint
from rtplan.schedule.horizon import Horizon
from rtplan.schedule.schedule import Schedule

KNOTS_PER_STEP = 5
_WAYPOINT_WEIGHT = 100.0
# A window that ends in mid-walk is drawn along the route, but not pinned to it.
_PASSING_WEIGHTS = {"goal": 10.0, "final_speed": 1.0, "final_momentum": 30.0}


@dataclass(frozen=True)
class Outset:
    """How things stand as step `step` of the gait begins."""

    step: int
    state: State
    stance: Mapping[str, Placement]
    touches: Mapping[str, int] = field(default_factory=dict)
    """For how many steps each optional effector has touched."""


@dataclass(frozen=True, eq=False)
class Slot:
    """One contact of the window. Times are from the window's start."""

    effector: str
    start: float
    end: float
    nominal: Placement
    """Where it is, if it is given; else where the route or the rest posture would put it."""
    yaw: float
    step: int | None = None
    """The step of the gait that it lands after, or that it may touch for. None if it is given."""
    optional: bool = False


class Window:
    def __init__(
        self,
        scenario: Scenario,
        ground: Ground,
        stride: Stride,
        outset: Outset,
        route: Mapping[int, Footstep],
        count: int,
        knots_per_step: int = KNOTS_PER_STEP,
    ) -> None:
        self.ground, self.stride, self.outset, self.count = ground, stride, outset, count
        self.is_last = outset.step + count == stride.gait.steps
        self.keeps_heading = scenario.goal.heading is not None
        self.time = self._knots(scenario, knots_per_step)
        self.stands_at_end = bool(self.time[-1] > count * stride.gait.step_time + 1e-6)
        self.slots = self._stepping_slots(route)
        self.com, self.heading = self._nominal_motion()
        self.slots += self._optional_slots()
        self.scenario = self._own_scenario(scenario)
        schedule, names = Schedule.blank(len(self.slots)), list(scenario.robot.effectors)
        for phase, slot in zip(schedule.phases, self.slots, strict=True):
            phase["effector"], phase["start"] = names.index(slot.effector), slot.start
            phase["end"], phase["friction"] = slot.end, slot.nominal.friction
            phase["position"], phase["rotation"] = slot.nominal.position, slot.nominal.rotation
        self.horizon = replace(Horizon.of(self.scenario, schedule), time=self.time)

    def _knots(self, scenario: Scenario, per_step: int) -> Array:
        gait = self.stride.gait
        period, support = gait.step_time, gait.double_support
        shared = min(max(round(per_step * support / period), 1), per_step - 1) * (support > 1e-6)
        within = np.append(
            np.linspace(0, support, shared, endpoint=False),
            np.linspace(support, period, per_step - shared, endpoint=False),
        )
        if self.is_last:
            tail, knots = (
                min(scenario.duration - gait.steps * period, 2 * period),
                (per_step + 1) // 2,
            )
        else:
            tail, knots = max(support, 0.2 * period), max(shared, 1)
        steps = (period * np.arange(self.count)[:, None] + within).ravel()
        return np.append(
            steps, period * self.count + np.linspace(0, tail, 1 + knots * (tail > 1e-6))
        )

    def _lift_off(self, name: str, landed: int) -> float:
        """When a limb that is down as the window's step `landed` begins leaves again."""
        gait = self.stride.gait
        lifts = (
            i for i in range(landed, self.count) if self.stride.mover(self.outset.step + i) == name
        )
        return next(lifts, np.inf) * gait.step_time + gait.double_support

    def _stepping_slots(self, route: Mapping[int, Footstep]) -> list[Slot]:
        gait, ground = self.stride.gait, self.ground
        slots = [
            # An end of zero would read as no end.
            Slot(
                name,
                0.0,
                max(self._lift_off(name, 0), 1e-9),
                placed,
                float(yaw_of(placed.rotation)),
            )
            for name, placed in self.outset.stance.items()
            if name not in gait.optional
        ]
        for i in range(self.count):
            if step := route.get(self.outset.step + i):
                frame = ground.frames(np.array([step.region]), np.array([step.yaw]))[0]
                nominal = Placement(step.position, frame, ground.friction[step.region], step.region)
                during = (i + 1) * gait.step_time, self._lift_off(step.effector, i + 1)
                slots.append(Slot(step.effector, *during, nominal, step.yaw, self.outset.step + i))
        return slots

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
        return [name for name in names if self.stride.limbs[name].kind == "foot"] or names

    def _nominal_motion(self) -> tuple[Array, Array]:
        """The CoM and the heading at each knot, if the robot stood at rest on the route."""
        names, start = self.heading_limbs, np.array(self.outset.state.com)
        if not names:
            return np.tile(start, (len(self.time), 1)), np.full(len(self.time), self.stride.heading)
        shares = self.presence(names)
        bodies = [self.stride.body(s.effector, s.nominal.position, s.yaw) for s in self.slots]
        return shares @ bodies, np.angle(
            shares @ np.exp(1j * np.array([s.yaw for s in self.slots]))
        )

    def _optional_slots(self) -> list[Slot]:
        """One for each step in which an optional effector could touch, and for the final stand."""
        gait, slots = self.stride.gait, []
        for name in dict.fromkeys(gait.optional):
            for i in range(self.count + self.stands_at_end):
                step, start = self.outset.step + i, i * gait.step_time
                swings = step < gait.steps and gait.order[step % len(gait.order)] == name
                if swings or (step == 0 and name not in self.outset.stance):
                    continue
                end = start + gait.step_time if i < self.count else np.inf
                middle = int(self.time.searchsorted(min(start + gait.step_time / 2, self.time[-1])))
                yaw = float(self.heading[middle])
                place = self.com[middle] + turned(self.stride.rest[name], yaw)
                slots.append(
                    Slot(name, start, end, Placement(place, np.eye(3), 0.0), yaw, step, True)
                )
        return slots

    def _own_scenario(self, scenario: Scenario) -> Scenario:
        begins, duration = self.outset.step * self.stride.gait.step_time, float(self.time[-1])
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
            "duration": duration,
            "dt": duration,
            # Euler's error on this grid would be far above that of the fine stage.
            "integration": "exact",
            "initial": self.outset.state,
            "goal": goal,
            "waypoints": waypoints,
            "weights": scenario.weights.model_copy(update=weights),
        }
        return scenario.model_copy(update=changes)
