"""What the robot has been told to do, and the strides that follow from it."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from rtplan.errors import InputError, PlanningError
from rtplan.model.angles import Array, rotation_from_rpy
from rtplan.model.poses import Shift, mean_yaw
from rtplan.model.scenario import Goal, Scenario
from rtplan.model.terrain import Region
from rtplan.model.values import Vector
from rtplan.replanning.errand import Errand
from rtplan.replanning.ground import Ground
from rtplan.replanning.horizon import Horizon
from rtplan.replanning.pacing import Pacing
from rtplan.replanning.requests import ContactReply, ContactRequest
from rtplan.replanning.rhythm import Rhythm
from rtplan.replanning.schedule import Schedule
from rtplan.replanning.script import Following, Script
from rtplan.replanning.touchdowns import Touchdowns

# Terrain is moved after the measured ground once they are this far apart, m.
_TERRAIN_DRIFT = 0.005
# In CoM heights.
_GOAL_TOLERANCE, _SAME_PLACE = 0.0625, 0.03


class Course:
    """Orders wait until there is a schedule, which takes a first state."""

    def __init__(self, scenario: Scenario, horizon: Horizon, *, relative: bool) -> None:
        self.scenario, self._horizon = scenario, horizon
        self.script, self.ground = Script(scenario), Ground(scenario.terrain)
        self.schedule: Schedule | None = None
        self.now = 0.0
        """The start of the latest cycle's plan, on the planner's clock."""
        self.notes: list[str] = []
        self.route: Following | Pacing | Errand | None = None
        self.opening: float | None = None
        """From the first plan of a scenario to its first switch, while that plan is not out."""
        self._frame = Shift.rise(0.0)
        self._unanchored, self._own_terrain = relative, True
        self._terrain_lag = 0.0
        self._waiting: Callable[[], None] | None = None

    @cached_property
    def _rhythm(self) -> Rhythm:
        return Rhythm.of(self.script)

    @property
    def activity(self) -> str:
        if self.schedule is None:
            return "waiting"
        # The robot takes withdrawn strides unless a new plan comes in time.
        busy = bool(self.schedule.strides or self.schedule.withdrawn or self.schedule.aims)
        if self.route is None:
            return "stopping" if busy else "standing"
        return self.route.name if busy or not self.route.finished else "standing"

    def begin(self, schedule: Schedule, now: float) -> None:
        self.schedule, self.now = schedule, now
        order, self._waiting = self._waiting, None
        try:
            if order:
                order()
        except InputError as error:
            self.notes.append(f"not starting: {error}")

    def start(self) -> None:
        if self.schedule is None:
            self._waiting = self.start
            return
        if self.activity not in ("standing", "stopping"):
            raise InputError("the robot is already under way")
        self._anchor(self.schedule)
        scenario, goal, stance = self.scenario, self.scenario.goal, self.schedule.final_stance()
        if scenario.gait is None:
            first = self.script.place_of(stance, self._frame)
            fresh = first == 0 and not self.schedule.strides
            self._follow(Following(self.script, first), math.inf)
            if fresh and self.script.strides:
                self.opening = self.script.strides[0].leaves
        elif goal.com is not None:
            here = self.script.stances[0]
            at_first = here.keys() == stance.keys() and all(
                math.dist(self._frame.point(here[name].nominal), held.position)
                < _SAME_PLACE * scenario.robot.com_height
                for name, held in stance.items()
            )
            errand = Errand(scenario, self._rhythm, goal, scenario.gait.steps if at_first else None)
            errand.move(self._frame)
            self._follow(errand, math.inf)
        elif goal.velocity is not None:
            turns = np.array([held.rotation for held in self.script.stances[0].values()])
            forward, sideways, _ = goal.velocity @ rotation_from_rpy(0, 0, mean_yaw(turns))
            self.set_velocity((forward, sideways, 0.0))
        else:
            raise InputError("the scenario has a gait, but no goal.com or goal.velocity")

    def stop(self) -> None:
        self._waiting = None
        self._follow(None, self.now + self._horizon.lean)

    def set_goal(self, com: Vector) -> None:
        tolerance = _GOAL_TOLERANCE * self.scenario.robot.com_height
        errand = Errand(self.scenario, self._rhythm, Goal(com=com, tolerance=tolerance), None)
        if self.schedule is None:
            self._waiting = lambda: self.set_goal(com)
        # The plan's own steps go on while the first new ones are being chosen.
        self._follow(errand, math.inf)

    def set_velocity(self, velocity: Vector) -> None:
        pacing = Pacing(self.scenario, self._rhythm, velocity)
        if self.schedule is None:
            self._waiting = lambda: self.set_velocity(velocity)
        self._follow(pacing, self.now + self._horizon.lead)

    def set_terrain(self, regions: Sequence[Region]) -> None:
        self.ground = Ground(regions, self.ground.revision + 1)
        self._terrain_lag, self._own_terrain = 0.0, False
        if isinstance(self.route, Pacing | Errand) and self.activity != "standing":
            self._follow(self.route, self.now + self._horizon.lean)

    def _follow(self, route: Following | Pacing | Errand | None, keep_until: float) -> None:
        if (schedule := self.schedule) is None:
            return
        if route is not None:
            self._anchor(schedule)
        if route is self.route and isinstance(route, Errand):
            route.restart()
        schedule.call_off(keep_until)
        self.route, self.opening = route, None
        if route is not None and not schedule.strides and not schedule.withdrawn:
            schedule.rested = self.now

    def _anchor(self, schedule: Schedule) -> None:
        """Lays the scenario's first stance onto the measured one."""
        first, stance = self.script.stances[0], schedule.final_stance()
        if not self._unanchored or not (names := [name for name in first if name in stance]):
            return
        given, measured = (
            (np.array([at[n].position for n in names]), np.array([at[n].rotation for n in names]))
            for at in (first, stance)
        )
        self._frame, self._unanchored = Shift.between(given, measured), False
        if self._own_terrain:
            self.ground = Ground(self.scenario.terrain, self.ground.revision).moved(self._frame)

    def give_up(self, why: str) -> None:
        """The strides that a plan already holds are still taken."""
        self.notes.append(f"stopping: {why}")
        self._follow(None, math.inf)

    def reinstate(self) -> None:
        assert self.schedule is not None
        self.schedule.reinstate()
        if isinstance(self.route, Errand):
            self.route.restart()
        elif isinstance(self.route, Following):
            self.route = None
            self.notes.append("stopping: the robot was still finishing its steps; start it again")

    def extend(self, until: float) -> None:
        assert self.schedule is not None
        try:
            while self.route and self.schedule.ends < until:
                if not self.route.extend(self.schedule, self.ground, self._frame):
                    break
        except PlanningError as error:
            self.notes.append(f"stopping: {error.cause}")
            self.route = None

    def request(self) -> ContactRequest | None:
        if self.schedule is None or not isinstance(self.route, Errand):
            return None
        try:
            return self.route.request(self.schedule, self.ground, self.now)
        except InputError as error:
            self.give_up(f"cannot ask for contacts: {error}")
            return None

    def offer(self, reply: ContactReply) -> None:
        if self.schedule is None or not isinstance(self.route, Errand):
            return
        try:
            self.route.offer(reply, self.schedule, self.ground, self.now)
        except PlanningError as error:
            self.give_up(error.cause)

    def friction_at(self, effector: str, position: Array) -> float:
        region = self.ground.under(position, _SAME_PLACE * self.scenario.robot.com_height)
        if region is not None and region.friction is not None:
            return region.friction
        if self._unanchored and effector in self.script.stances[0]:
            return self.script.stances[0][effector].friction
        given = self.script.friction_at(effector, position)
        return self.scenario.friction if given is None else given

    def learn_from(self, touchdowns: Touchdowns) -> None:
        """What lies ahead follows the measured ground, so that drift does not pile up."""
        assert self.schedule is not None
        if touchdowns.rise:
            shift = Shift.rise(touchdowns.rise)
            self.schedule.move_ahead(shift)
            self._move_route(shift)
            self._terrain_lag += touchdowns.rise
            if abs(self._terrain_lag) > _TERRAIN_DRIFT:
                self.ground, self._terrain_lag = self.ground.moved(Shift.rise(self._terrain_lag)), 0
        if isinstance(self.route, Pacing) and not self.ground.regions:
            for detour in filter(None, map(self.route.detour, touchdowns.landed)):
                self.schedule.move_ahead(detour)

    def move(self, shift: Shift) -> None:
        """The world frame has jumped."""
        assert self.schedule is not None
        self.schedule.move(shift)
        self._move_route(shift)
        self.ground = self.ground.moved(shift)

    def _move_route(self, shift: Shift) -> None:
        self._frame = self._frame.then(shift)
        if isinstance(self.route, Errand):
            self.route.move(shift)
