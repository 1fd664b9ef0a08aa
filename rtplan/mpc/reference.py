"""The reference manager: turns orders into footsteps, and keeps the schedule filled with them."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from rtplan.errors import InputError, PlanningError
from rtplan.footsteps.goal import GoalFootsteps
from rtplan.footsteps.requests import ContactReply, ContactRequest
from rtplan.footsteps.scripted import Script, ScriptedFootsteps
from rtplan.footsteps.tail import tail_is_needed
from rtplan.footsteps.velocity import VelocityFootsteps, speed_excess, walking_timing, within_gait
from rtplan.model.angles import rotation_from_rpy
from rtplan.model.complaints import Invalid
from rtplan.model.gait import Gait
from rtplan.model.limits import SAME_INSTANT
from rtplan.model.poses import Shift, mean_yaw
from rtplan.model.scenario import Goal, Scenario, fitted_gait
from rtplan.model.terrain import Region
from rtplan.model.values import Vector
from rtplan.mpc.frame import Frame
from rtplan.mpc.horizon import HorizonTiming
from rtplan.mpc.receding import RecedingSchedule
from rtplan.mpc.touchdowns import Touchdowns
from rtplan.schedule.schedule import Schedule

# In CoM heights: the tolerance of an ordered goal; how far two stances may differ and be one; and
# how far the feet may land from a walk's path before the path follows them.
_GOAL_TOLERANCE, _SAME_PLACE, _PATH_SLACK = 0.0625, 0.03, 0.1

Footsteps = ScriptedFootsteps | VelocityFootsteps | GoalFootsteps


class ReferenceManager:
    """An order waits until there is a schedule, which takes a first state."""

    def __init__(self, scenario: Scenario, timing: HorizonTiming, *, relative: bool) -> None:
        self.scenario, self._timing = scenario, timing
        self.script = Script(scenario)
        self.placer, self.frame = self.script.placer, Frame(self.script, relative=relative)
        self.receding: RecedingSchedule | None = None
        self.now = 0.0
        """The start of the latest cycle's plan, on the planner's clock."""
        self.notes: list[str] = []
        self.footsteps: Footsteps | None = None
        self.opening: float | None = None
        """From the first plan of a scenario to its first switch, while that plan is not out."""
        self._velocity: Vector = (0.0, 0.0, 0.0)
        self._waiting: Callable[[], None] | None = None

    @cached_property
    def gait(self) -> Gait:
        return self.scenario.gait or self.script.gait()

    @property
    def activity(self) -> str:
        if (receding := self.receding) is None:
            return "waiting"
        busy = receding.is_stepping or not all(aim.stays for aim in receding.aims)
        if isinstance(self.footsteps, GoalFootsteps):  # its last step leaves the CoM on its way
            busy |= any(self.now < time + self._timing.lean for time, _ in receding.timed_aims())
        if self.footsteps is None:
            return "stopping" if busy else "standing"
        return self.footsteps.name if busy or not self.footsteps.finished else "standing"

    def begin(self, schedule: Schedule) -> None:
        self.receding = RecedingSchedule(schedule, self.placer)
        order, self._waiting = self._waiting, None
        try:
            if order:
                order()
        except InputError as error:
            self.notes.append(f"not starting: {error}")

    def _ready(self, order: Callable[[], None], *, placed: bool = False) -> RecedingSchedule | None:
        if self.receding is None:
            self._waiting = order
        else:
            self.frame.anchor(self.receding.schedule.stance(), placed=placed)
        return self.receding

    def start(self) -> None:
        scenario, goal, first = self.scenario, self.scenario.goal, self.script.first
        if self.activity not in ("waiting", "standing", "stopping"):
            raise InputError("the robot is already under way")
        turns_or_passes = goal.heading is not None or scenario.waypoints
        if goal.com is None and goal.velocity is None and turns_or_passes:
            last = max(scenario.waypoints, key=lambda point: point.time, default=scenario.initial)
            goal = goal.replace(com=last.com)
        if scenario.gait and goal.com is None:
            if goal.velocity is not None:
                forward, sideways, _ = goal.velocity @ rotation_from_rpy(
                    0, 0, mean_yaw(first["rotation"])
                )
                self.set_velocity((forward, sideways, 0.0))
            return
        if (receding := self._ready(self.start, placed=True)) is None:
            return
        stance, shift = receding.schedule.stance(), self.frame.shift
        if scenario.gait is None:
            step = self.script.step_after(
                receding.schedule.stance(receding.schedule.committed), shift
            )
            fresh = step == 1 and not receding.is_stepping
            self._follow(ScriptedFootsteps(self.script, step), math.inf)
            if fresh and self.script.steps:
                self.opening = self.script.times[1][0]
            return
        outset: dict[str, Any] = {}
        here, given = (at[at["effector"].argsort()] for at in (stance, first))
        if self.gait is scenario.gait and np.array_equal(here["effector"], given["effector"]):
            off = np.linalg.norm(shift.point(given["nominal"]) - here["position"], axis=1)
            if not receding.is_stepping and (off < _SAME_PLACE * scenario.robot.com_height).all():
                outset = _outset(scenario)
        footsteps = GoalFootsteps(self.placer, self.gait, goal, outset)
        footsteps.move(shift)
        self._follow(footsteps, math.inf)

    def stop(self) -> None:
        self._waiting = None
        self._follow(None, self.now + self._timing.lean)

    def set_goal(self, com: Vector) -> None:
        goal = Goal(com=com, tolerance=_GOAL_TOLERANCE * self.scenario.robot.com_height)
        footsteps = GoalFootsteps(self.placer, self.gait, goal, {})
        if self._ready(lambda: self.set_goal(com)):
            # The plan's own steps go on while the new ones are being chosen.
            self._follow(footsteps, math.inf)

    def set_velocity(self, velocity: Vector) -> None:
        if excess := speed_excess(self.placer, walking_timing(self.placer, self.gait), velocity):
            raise InputError(excess)
        self._walk_at(velocity)

    def _walk_at(self, velocity: Vector) -> None:
        if not self._ready(lambda: self._walk_at(velocity)):
            return
        timing = walking_timing(self.placer, self.gait)
        if (allowed := within_gait(self.placer, timing, velocity)) is not velocity:
            slowed = ", ".join(f"{part:.2g}" for part in allowed)
            self.notes.append(f"slowing to the velocity ({slowed}), which this gait can keep")
        self._velocity = velocity
        self._follow(VelocityFootsteps(self.placer, timing, allowed), self.now + self._timing.lead)

    def set_gait(self, name: str) -> None:
        try:
            self.gait = fitted_gait(self.scenario, Gait(name=name))
        except (Invalid, InputError) as error:
            raise InputError(getattr(error, "cause", str(error))) from None
        if isinstance(self.footsteps, VelocityFootsteps):
            self._walk_at(self._velocity)
        elif isinstance(self.footsteps, GoalFootsteps) and self.activity != "standing":
            self.footsteps.gait = self.gait
            self._follow(self.footsteps, self.now + self._timing.lead)
        elif self.activity == "following":
            self.notes.append(f"the given contacts stay: {name} is for the next goal or velocity")

    def set_terrain(self, regions: Sequence[Region]) -> None:
        self.frame.set_terrain(regions)
        if self.activity in ("walking", "going"):
            self._follow(self.footsteps, self.now + self._timing.lean)

    def _follow(self, footsteps: Footsteps | None, keep_until: float) -> None:
        if (receding := self.receding) is None:
            return
        if footsteps is self.footsteps and isinstance(footsteps, GoalFootsteps):
            footsteps.restart()
        receding.cancel(keep_until)
        self.footsteps, self.opening = footsteps, None
        if footsteps is not None:
            receding.rest(self.now)

    def give_up(self, why: str) -> None:
        """The steps that a plan already holds are still taken."""
        self.notes.append(f"stopping: {why}")
        self._follow(None, math.inf)

    def take_spare(self, why: str) -> None:
        """The newest plan's next step is taken, though the schedule had another, or none."""
        assert self.receding is not None
        cancelled = self.receding.has_cancelled
        self.receding.take_spare()
        if isinstance(self.footsteps, GoalFootsteps):
            self.footsteps.restart()
        elif isinstance(self.footsteps, ScriptedFootsteps):
            self.give_up(
                "the robot was still finishing its steps; start it again" if cancelled else why
            )

    def look_ahead(self, start: float) -> float:
        """Fills the horizon with steps, and puts off any for which no plan has prepared. Returns
        by how much."""
        receding, timing, moved = self.receding, self._timing, 0.0
        assert receding is not None
        self.now = start
        for _ in range(2):
            self._extend(receding, start + timing.length + timing.lead)
            if (step := receding.schedule.steps().get(receding.schedule.committed + 1)) is None:
                break
            lifts = step[0]
            by = start + (self.opening or timing.lead) - lifts
            early = self.opening is not None or lifts < start + timing.lead / 2
            if not early or abs(by) <= SAME_INSTANT or receding.is_prepared():
                break
            receding.postpone(by, start)
            moved += by
        return moved

    def _extend(self, receding: RecedingSchedule, until: float) -> None:
        footsteps, frame, more = self.footsteps, self.frame, True
        try:
            while more and receding.ends < until:
                if isinstance(footsteps, ScriptedFootsteps):
                    more = footsteps.extend(
                        receding.schedule, receding.aims, frame.shift, receding.ends
                    )
                elif more := isinstance(footsteps, VelocityFootsteps):
                    footsteps.extend(receding.schedule, frame.terrain, receding.ends)
        except PlanningError as error:
            self.notes.append(f"stopping: {error.cause}")
            self.footsteps = None

    def with_tail(self, step: int, extra: int = 0) -> Schedule:
        """Given contacts at several heights say nothing of the ground between them."""
        assert self.receding is not None
        terrain, walks = self.frame.terrain, isinstance(self.footsteps, VelocityFootsteps)
        known = bool(terrain.regions) or self.script.is_level or walks
        return self.receding.with_tail(step, terrain if known else None, extra)

    def request(self) -> ContactRequest | None:
        if self.receding is None or not isinstance(self.footsteps, GoalFootsteps):
            return None
        schedule = self.receding.schedule
        can_rest = not tail_is_needed(self.placer, schedule)
        try:
            return self.footsteps.request(schedule, self.frame.terrain, self.now, can_rest=can_rest)
        except InputError as error:
            self.give_up(f"cannot ask for contacts: {error}")
            return None

    def offer(self, reply: ContactReply) -> None:
        receding, footsteps = self.receding, self.footsteps
        if receding is None or not isinstance(footsteps, GoalFootsteps):
            return
        try:
            taken = footsteps.offer(reply, receding.schedule, self.frame.terrain.revision, self.now)
        except PlanningError as error:
            self.give_up(error.cause)
            return
        if taken:
            receding.keep(taken[0])
            receding.rest(self.now)
            receding.schedule.graft(taken[1], 1, taken[1].last_step, receding.ends)
            if footsteps.finished:
                receding.aims.append(footsteps.home(receding.schedule.last_step))

    def learn_from(self, touchdowns: Touchdowns) -> None:
        """What lies ahead follows the measured ground, so that drift does not pile up."""
        assert self.receding is not None
        for by, since in touchdowns.delays:
            self.receding.delay_published(by, since)
        if touchdowns.rise:
            self.move(Shift.rise(touchdowns.rise), touched=False)
        walks = isinstance(self.footsteps, VelocityFootsteps) and not self.frame.terrain.regions
        if touchdowns.landed and walks:
            self.receding.follow_deviation(_PATH_SLACK * self.scenario.robot.com_height)

    def move(self, shift: Shift, *, touched: bool) -> None:
        assert self.receding is not None
        self.receding.move(shift, touched=touched)
        self.frame.move(shift)
        if isinstance(self.footsteps, GoalFootsteps):
            self.footsteps.move(shift)


def _outset(scenario: Scenario) -> dict[str, Any]:
    """What makes a request the scenario itself, so that the loop takes the steps of its plan."""
    return {
        "initial": scenario.initial,
        "gait": Gait(**vars(scenario.gait) | {"name": None}),
        "duration": scenario.duration,
        "waypoints": scenario.waypoints,
    }
