"""The reference manager: turns orders into footsteps, and keeps the schedule filled with them."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from rtplan.errors import InputError, PlanningError
from rtplan.footsteps.capture import add_recovery
from rtplan.footsteps.goal import GoalFootsteps
from rtplan.footsteps.pace import Pace
from rtplan.footsteps.requests import ContactReply, ContactRequest
from rtplan.footsteps.scripted import Script, ScriptedFootsteps
from rtplan.footsteps.support import first_unsupported
from rtplan.footsteps.tail import tail_is_needed
from rtplan.footsteps.terrain import Terrain
from rtplan.footsteps.velocity import VelocityFootsteps
from rtplan.model.angles import rotation_from_rpy
from rtplan.model.complaints import Invalid
from rtplan.model.gait import Gait
from rtplan.model.limits import SAME_INSTANT
from rtplan.model.poses import Shift, mean_yaw
from rtplan.model.scenario import Goal, Scenario, fitted_gait
from rtplan.model.terrain import Region
from rtplan.model.values import Vector
from rtplan.mpc.cycle import Changes, Timeline
from rtplan.mpc.frame import Frame
from rtplan.mpc.horizon import HorizonTiming
from rtplan.mpc.receding import RecedingSchedule
from rtplan.mpc.recovery import Recovery
from rtplan.schedule.horizon import Centroid
from rtplan.schedule.schedule import Schedule

# In CoM heights: how far two stances may differ and be one.
_SAME_PLACE = 0.03
# A walk to a goal is cut so many steps before one that a new map rules out, to leave room to brake.
_RUN_UP = 5
# A foothold is clearly off at so many times a map's noise. One that is less so waits this long, s.
_CLEARLY, _PATIENCE = 2.5, 0.35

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
        self.recovery = Recovery(self.placer)
        self.notes: list[str] = []
        self.footsteps: Footsteps | None = None
        self.opening: float | None = None
        """From the first plan of a scenario to its first switch, while that plan is not out."""
        self._doubted, self._unsure_since = False, math.inf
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
        goal = goal.replace(com=goal.com, position=None)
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

    def set_goal(self, goal: Goal) -> None:
        footsteps = GoalFootsteps(self.placer, self.gait, goal, {})
        if self._ready(lambda: self.set_goal(goal)):
            # The plan's own steps go on while the new ones are being chosen.
            self._follow(footsteps, math.inf)

    def set_velocity(self, velocity: Vector) -> None:
        pace = Pace(self.placer, self.gait)
        if not self._ready(lambda: self.set_velocity(velocity)):
            return
        allowed, obstacle = pace.clamped(velocity)
        if obstacle:
            ordered, slowed = (", ".join(f"{x + 0.0:.3g}" for x in v) for v in (velocity, allowed))
            self.notes.append(
                f"the velocity ({ordered}) is clamped to ({slowed}): any faster, {obstacle}"
            )
        self._velocity = velocity
        self._follow(VelocityFootsteps(self.placer, pace, allowed), self.now + self._timing.lead)

    def set_gait(self, name: str) -> None:
        try:
            self.gait = fitted_gait(self.scenario, Gait(name=name))
        except (Invalid, InputError) as error:
            raise InputError(getattr(error, "cause", str(error))) from None
        if isinstance(self.footsteps, VelocityFootsteps):
            self.set_velocity(self._velocity)
        elif isinstance(self.footsteps, GoalFootsteps) and self.activity != "standing":
            self.footsteps.gait = self.gait
            self._follow(self.footsteps, self.now + self._timing.lead)
        elif self.activity == "following":
            self.notes.append(f"the given contacts stay: {name} is for the next goal or velocity")

    def set_terrain(self, regions: Sequence[Region]) -> None:
        mapped = bool(self.frame.terrain.regions and regions)
        self.frame.set_terrain(regions)
        if self.activity not in ("walking", "going"):
            return
        if mapped:
            self._check_steps()
        else:
            self._follow(self.footsteps, self.now + self._timing.lean)

    def _check_steps(self, *, patient: bool = True) -> None:
        """Steps stay while the terrain bears them out, so that they do not follow its noise. One
        that is only a little off stays for a moment, since the next map may take that back."""
        assert self.receding is not None
        schedule, soon = self.receding.schedule, self.now + self._timing.lean
        times = schedule.steps()
        begun = (n for n, (lifts, *_) in times.items() if lifts <= soon and n <= schedule.committed)
        kept = max([self.receding.reached, *begun])
        judge = partial(first_unsupported, self.scenario, schedule, self.frame.terrain, kept)
        since, self._unsure_since = self._unsure_since, math.inf
        if (step := judge()) is None:
            return
        if patient and judge(_CLEARLY) is None:
            self._unsure_since = min(since, self.now)
            return
        if isinstance(self.footsteps, GoalFootsteps) and step - _RUN_UP > schedule.committed:
            self.receding.keep(step - _RUN_UP)
            self.footsteps.restart()
        else:
            self._follow(self.footsteps, soon)

    def _follow(self, footsteps: Footsteps | None, keep_until: float) -> None:
        if (receding := self.receding) is None:
            return
        if footsteps is self.footsteps and isinstance(footsteps, GoalFootsteps):
            footsteps.restart()
        receding.cancel(keep_until)
        self.footsteps, self.opening, self._unsure_since = footsteps, None, math.inf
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
        receding, moved = self.receding, 0.0
        assert receding is not None
        self.now = start
        if start > self._unsure_since + _PATIENCE:
            self._check_steps(patient=False)
        for _ in range(2):
            self._extend(receding, start)
            if not (by := self._haste(receding, start)):
                break
            receding.postpone(by, start)
            moved += by
        return moved

    def look_further(self, start: float) -> bool:
        """Fills the horizon of a plan yet to come. Returns whether that is all it needs."""
        assert self.receding is not None
        self._extend(self.receding, start)
        return start <= self._unsure_since + _PATIENCE and not self._haste(self.receding, start)

    def _haste(self, receding: RecedingSchedule, start: float) -> float:
        """By how much the next step comes too soon for a plan that starts then."""
        if (step := receding.schedule.steps().get(receding.schedule.committed + 1)) is None:
            return 0.0
        by = start + (self.opening or self._timing.lead) - step[0]
        early = self.opening is not None or step[0] < start + self._timing.lead / 2
        return by if early and abs(by) > SAME_INSTANT and not receding.is_prepared() else 0.0

    def _extend(self, receding: RecedingSchedule, start: float) -> None:
        footsteps, frame, more = self.footsteps, self.frame, True
        until = start + self._timing.length + self._timing.lead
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

    def catch(self, state: Centroid) -> bool:
        """Adds steps, if no more are to begin and the capture point has left the soles."""
        receding, recovery = self.receding, self.recovery
        assert receding is not None
        schedule = receding.schedule
        if (point := recovery.escaping(schedule, state, self.now)) is None or not recovery.timing:
            return False
        if isinstance(self.footsteps, ScriptedFootsteps):
            # From where the robot will stand, the next given contact may be no step at all.
            if not self.footsteps.finished or schedule.last_step > schedule.committed:
                self.notes.append("stopping: recovery steps take the robot off its given contacts")
            self.footsteps = None
        self._follow(self.footsteps, math.inf)
        receding.aims.clear()
        schedule = receding.schedule
        add_recovery(self.placer, schedule, self._ground(), recovery.timing, point, self.now)
        recovery.last_step = schedule.last_step
        recovery.begin(self.now)
        return True

    def _ground(self) -> Terrain | None:
        """Given contacts at several heights say nothing of the ground between them."""
        terrain, walks = self.frame.terrain, isinstance(self.footsteps, VelocityFootsteps)
        known = bool(terrain.regions) or self.script.is_level or walks
        return terrain if known else None

    def timeline(self, attempt: tuple[int, int] | None) -> Timeline:
        """`attempt` is the last step before the tail, and by how many periods that is longer than
        usual. Without one, it is only good for following touchdowns."""
        receding = self.receding
        assert receding is not None
        if attempt is None:
            return receding.timeline(receding.schedule.committed, None)
        return receding.timeline(attempt[0], receding.tail(attempt[0], self._ground(), attempt[1]))

    def request(self) -> ContactRequest | None:
        if self.receding is None or not isinstance(self.footsteps, GoalFootsteps):
            return None
        schedule = self.receding.schedule
        if self.receding.reached < min(self.recovery.last_step, schedule.last_step):
            return None  # where the robot will stand is not yet known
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
        # Maps may come faster than replies. Older contacts are checked on the newest map, and an
        # older refusal is believed the second time.
        terrain = self.frame.terrain
        outdated = 0 <= reply.revision < terrain.revision and bool(terrain.regions)
        self._doubted = outdated and reply.refusal is not None and not self._doubted
        revision = reply.revision if outdated and not self._doubted else terrain.revision
        try:
            taken = footsteps.offer(reply, receding.schedule, revision, self.now)
        except PlanningError as error:
            self.give_up(error.cause)
            return
        if taken:
            receding.keep(taken[0])
            receding.rest(self.now)
            receding.schedule.graft(taken[1], 1, taken[1].last_step, receding.ends)
            if footsteps.finished:
                receding.aims.append(footsteps.home(receding.schedule.last_step))
            if outdated:
                self._check_steps()

    @property
    def follows_deviation(self) -> bool:
        free = isinstance(self.footsteps, VelocityFootsteps | None)
        return free and not self.frame.terrain.regions

    def take(self, changes: Changes, stamp: float) -> None:
        """Catches up with a cycle, whose state had that time."""
        assert self.receding is not None
        if changes.rise:
            self._move_places(Shift.rise(changes.rise))
        if changes.now is not None:
            self.now = changes.now
            self.receding.retire(changes, stamp)
        if changes.off_balance:
            self.recovery.begin(self.now)

    def move(self, shift: Shift) -> None:
        assert self.receding is not None
        self.receding.move(shift)
        self._move_places(shift)

    def _move_places(self, shift: Shift) -> None:
        """All but those of the schedule's phases."""
        receding = self.receding
        assert receding is not None
        receding.aims = [aim._replace(com=shift.point(aim.com)) for aim in receding.aims]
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
