"""A route to a goal, over contacts that something beside the loop chooses."""

import math
from dataclasses import dataclass
from itertools import accumulate, count
from typing import NamedTuple

import numpy as np

from rtplan.errors import InputError, PlanningError
from rtplan.model.angles import Array
from rtplan.model.contact import Contact
from rtplan.model.limits import SAME_INSTANT
from rtplan.model.scenario import Goal, Scenario, State
from rtplan.model.terrain import Region
from rtplan.replanning.ground import Ground
from rtplan.replanning.poses import Shift, mean_yaw
from rtplan.replanning.rhythm import Rhythm
from rtplan.replanning.schedule import Aim, Schedule
from rtplan.replanning.strides import Foothold, Stride, foothold_of, split
from rtplan.result import Plan
from rtplan.verification.proposal import check_proposal

_STEPS_A_REQUEST = 2
# Seconds between a failed request and the next.
_PAUSE = 0.5
# A comfortable step, in CoM heights and radians.
_EASY_STEP, _EASY_TURN = 0.3, 0.4
# The CoM can rest this far from the middle of a stance, in CoM heights.
_UNDER_FOOT = 0.1
# A step that the plans move this far, in CoM heights, has the steps after it chosen anew.
_ASTRAY = 0.1
_MOST_STEPS = 1000
_ids = count(1)


@dataclass(frozen=True, kw_only=True)
class ContactRequest:
    """Asks for the first `count` steps of a scenario with a gait."""

    id: int
    revision: int
    """Of the terrain."""
    deadline: float
    """Seconds within which the reply is of use."""
    count: int
    scenario: Scenario


@dataclass(frozen=True, kw_only=True)
class ContactReply:
    id: int
    revision: int
    contacts: tuple[Contact, ...] = ()
    """The first stance and the chosen contacts, in the time of the request's scenario."""
    refusal: str | None = None
    """Why there is no way to the goal."""
    failure: str | None = None
    """Why there is no answer. Asking again may help."""


class _Detour(NamedTuple):
    """How things will stand when a step that has gone astray lands."""

    stance: dict[str, Foothold]
    state: State


class _Asked(NamedTuple):
    request: ContactRequest
    until: float
    shift: Shift
    """Of the world, since the request."""
    stance: list[int]
    anew: bool
    """Its steps replace the scheduled ones after that stance."""


class Errand:
    name = "going"

    def __init__(self, scenario: Scenario, rhythm: Rhythm, goal: Goal, steps: int | None) -> None:
        self._scenario, self._rhythm, self._goal, self._steps = scenario, rhythm, goal, steps
        self._phase = None if steps is None else 0
        self._closest = math.inf
        self._asked: _Asked | None = None
        self._detour: _Detour | None = None
        self._strayed: tuple[Foothold, Array] | None = None
        """The latest step to have gone astray, and where to."""
        self._not_before = -math.inf
        self.finished = False
        self.trouble: str | None = None
        """What went wrong with the latest request."""

    def extend(self, schedule: Schedule, ground: Ground, frame: Shift) -> bool:
        """Its strides come with `offer`."""
        return False

    def restart(self) -> None:
        """The strides that it counted on have been dropped."""
        self._asked, self._steps, self._phase = None, None, None
        self._closest, self.finished, self._detour = math.inf, False, None

    def move(self, shift: Shift) -> None:
        goal = self._goal
        assert goal.com is not None
        heading = (
            None if goal.heading is None else math.remainder(goal.heading + shift.yaw, math.tau)
        )
        self._goal = goal.replace(com=shift.point(goal.com), heading=heading)
        if self._asked:
            self._asked = self._asked._replace(shift=self._asked.shift.then(shift))
        self._detour = None

    def watch(self, schedule: Schedule, plan: Plan, start: float) -> None:
        """Notes when a plan moves the coming step far from where it was chosen, as after a push."""
        self._detour = None
        # With optional effectors a stride is not one step of the gait, so none can be swapped.
        if self._asked or self._rhythm.gait.optional:
            return
        for kept, stride in enumerate(schedule.strides[: schedule.promised], 1):
            if stride.arrives > start and stride.footholds and kept < len(schedule.strides):
                step = stride.footholds[-1]
                known = self._strayed and self._strayed[0] is step
                place = self._strayed[1] if self._strayed and known else step.nominal
                if math.dist(step.position, place) > _ASTRAY * self._scenario.robot.com_height:
                    self._strayed, then = (step, step.position), plan.sample(stride.arrives - start)
                    state = State(
                        com=then.com,
                        linear_momentum=then.linear_momentum,
                        angular_momentum=then.angular_momentum,
                    )
                    self._detour = _Detour(_stances(schedule)[kept], state)
                return

    def request(self, schedule: Schedule, ground: Ground, now: float) -> ContactRequest | None:
        runtime = self._scenario.runtime
        if self._asked and now > self._asked.until:
            self._fail(f"no contacts came within {runtime.contact_deadline:g} s", now)
        detour, self._detour = self._detour, None
        if detour and (later := _strides_after(schedule, _serials(detour.stance))):
            steps = len(later) + (self._steps or 0)
            phase = self._rhythm.next_step(detour.stance)
            places = {name: held.position for name, held in detour.stance.items()}
            scenario = self._posed(detour.stance, places, detour.state, ground, phase, steps)
            return self._ask(scenario, detour.stance, ground, now, anew=True)
        enough = schedule.ends > now + runtime.horizon + min(runtime.contact_deadline, 2.0)
        if self.finished or self._asked or enough or now < self._not_before:
            return None
        stance = schedule.final_stance()
        return self._ask(self._rest_of_way(schedule, stance, ground), stance, ground, now)

    def _ask(
        self,
        scenario: Scenario,
        stance: dict[str, Foothold],
        ground: Ground,
        now: float,
        *,
        anew: bool = False,
    ) -> ContactRequest:
        assert scenario.gait is not None
        request = ContactRequest(
            id=next(_ids),
            revision=ground.revision,
            deadline=self._scenario.runtime.contact_deadline,
            count=min(_STEPS_A_REQUEST, scenario.gait.steps),
            scenario=scenario,
        )
        self._asked = _Asked(request, now + request.deadline, Shift.rise(0), _serials(stance), anew)
        return request

    def offer(self, reply: ContactReply, schedule: Schedule, ground: Ground, now: float) -> None:
        """Adds the reply's strides, unless it is late, outdated or wrong.

        Raises `PlanningError` if there is no way to the goal.
        """
        if self._asked is None or reply.id != self._asked.request.id:
            return
        asked, self._asked = self._asked, None
        if asked.anew:
            self._replace_steps(asked, reply, schedule, ground, now)
        elif reply.failure is not None or now > asked.until:
            self._fail(reply.failure or "the contacts came too late", now)
        elif reply.revision != ground.revision or asked.stance != _serials(schedule.final_stance()):
            self._fail("the contacts were chosen for another terrain or stance", now)
        elif reply.refusal is not None:
            raise PlanningError(reply.refusal)
        else:
            try:
                strides = _strides_in(asked, reply)
            except InputError as error:
                self._fail(f"the chosen contacts fail verification: {error}", now)
            else:
                self._take(asked.request, strides, schedule)

    def _replace_steps(
        self, asked: _Asked, reply: ContactReply, schedule: Schedule, ground: Ground, now: float
    ) -> None:
        """Unless the reply is good, and comes a cycle before they begin, the old steps stay."""
        later = _strides_after(schedule, asked.stance)
        in_time = later and later[0].leaves > now + 1 / self._scenario.runtime.rate
        if not (in_time and reply.contacts and reply.revision == ground.revision):
            return
        try:
            strides = _strides_in(asked, reply)
        except InputError:
            return
        schedule.call_off(later[0].leaves - SAME_INSTANT)
        self.restart()
        self._phase = self._rhythm.next_step(schedule.final_stance())
        self._take(asked.request, strides, schedule)

    def _fail(self, trouble: str, now: float) -> None:
        self._asked, self.trouble, self._not_before = None, trouble, now + _PAUSE

    def _take(self, request: ContactRequest, strides: list[Stride], schedule: Schedule) -> None:
        posed = request.scenario
        assert posed.gait is not None
        later = schedule.ends
        for stride in strides:
            stride.delay(later)
            schedule.strides.append(stride)
        self._steps, self._phase = (
            posed.gait.steps - request.count,
            (self._phase or 0) + request.count,
        )
        self.trouble = None
        if self._steps == 0:
            self._judge_arrival(schedule)

    def _judge_arrival(self, schedule: Schedule) -> None:
        """The steps are used up. If they fell short, more are taken as long as that helps."""
        goal, height = np.array(self._goal.com), self._scenario.robot.com_height
        middle = np.mean([_place(held) for held in self._carriers(schedule.final_stance())], axis=0)
        distance = math.dist(middle[:2], goal[:2])
        if distance <= (self._goal.tolerance or 0.0) + _UNDER_FOOT * height:
            self.finished, arrival = True, schedule.ends + self._rhythm.gait.step_time
            schedule.home = Aim(arrival, goal, self._goal.tolerance)
        elif distance > self._closest - _UNDER_FOOT * height:
            raise PlanningError(f"the steps get no closer to the goal than {distance:.2f} m")
        self._closest = distance

    def _carriers(self, stance: dict[str, Foothold]) -> list[Foothold]:
        carriers = [held for name, held in stance.items() if name in self._rhythm.offsets]
        return carriers or list(stance.values())

    def _rest_of_way(
        self, schedule: Schedule, stance: dict[str, Foothold], ground: Ground
    ) -> Scenario:
        """As a scenario that starts with the last scheduled landing."""
        scenario, gait = self._scenario, self._rhythm.gait
        carriers = self._carriers(stance)
        middle = np.mean([_place(held) for held in carriers], axis=0)
        momentum = np.zeros(3)
        if schedule.strides:
            spans = schedule.spans(len(schedule.strides) - 1)
            before = [held for held, end in spans if end == math.inf]
            places = [_place(held) for held in before if held.effector in self._rhythm.offsets]
            moved = middle - np.mean(places or [middle], axis=0)
            momentum = scenario.robot.mass * moved * (1, 1, 0) / gait.step_time
        if self._phase is None:
            self._phase = self._rhythm.next_step(stance)
        steps = self._steps or self._estimate(middle, carriers)
        state = State(com=np.add(middle, (0, 0, self._rhythm.height)), linear_momentum=momentum)
        chosen = {name: _place(held) for name, held in stance.items()}
        return self._posed(stance, chosen, state, ground, self._phase, steps)

    def _posed(
        self,
        stance: dict[str, Foothold],
        places: dict[str, Array],
        state: State,
        ground: Ground,
        phase: int,
        steps: int,
    ) -> Scenario:
        scenario, gait = self._scenario, self._rhythm.gait
        first = phase % len(gait.order)
        middle = np.mean([places[held.effector] for held in self._carriers(stance)], axis=0)
        contacts = [
            Contact(
                effector=name,
                position=places[name],
                quaternion_wxyz=held.quaternion,
                friction=held.friction,
            )
            for name, held in stance.items()
        ]
        return Scenario(
            **{name: getattr(scenario, name) for name in _KEPT},
            duration=(steps + 1) * gait.step_time,
            initial=state,
            goal=self._goal,
            contacts=contacts,
            terrain=ground.named or [self._floor(middle)],
            gait=gait.replace(order=gait.order[first:] + gait.order[:first], steps=steps),
        )

    def _estimate(self, middle: Array, carriers: list[Foothold]) -> int:
        robot, order = self._scenario.robot, self._rhythm.gait.order
        way = np.subtract(self._goal.com or middle, middle)[:2]
        distance, easy = float(np.linalg.norm(way)), _EASY_STEP * robot.com_height
        yaw = mean_yaw(np.array([held.rotation for held in carriers]))
        turn = abs(math.remainder(math.atan2(way[1], way[0]) - yaw, math.tau)) * (distance > easy)
        rounds = (distance / easy + turn / _EASY_TURN + 1) / 2
        return min(max(math.ceil(rounds * len(order)), len(order)), _MOST_STEPS)

    def _floor(self, middle: Array) -> Region:
        """Without terrain, the ground is level with the stance."""
        ends = np.array([middle, self._goal.com])[:, :2]
        margin = 4 * self._scenario.robot.com_height
        (west, south), (east, north) = ends.min(axis=0) - margin, ends.max(axis=0) + margin
        corners = (west, south), (east, south), (east, north), (west, north)
        return Region(
            name="floor", vertices=[(x, y, middle[2]) for x, y in corners], allow=["foot"]
        )


_KEPT = ("robot", "dt", "integration", "gravity", "friction", "external_force", "weights", "swing")


def _strides_in(asked: _Asked, reply: ContactReply) -> list[Stride]:
    """In the time of the request's scenario. Raises `InputError` unless they pass verification."""
    posed = asked.request.scenario
    regions = Ground(posed.terrain).regions
    footholds = [
        foothold_of(contact, posed.robot, posed.friction, regions)
        for contact in check_proposal(posed, asked.request.count, reply.contacts)
    ]
    stance, strides = split(footholds, posed.robot, 0.0)
    if strides:
        strides[0].lifts |= {c.effector: 0.0 for c in posed.contacts if c.effector not in stance}
    for foothold in (new for stride in strides for new in stride.footholds):
        foothold.move(asked.shift)
        foothold.coarse = True
    return strides


def _stances(schedule: Schedule) -> list[dict[str, Foothold]]:
    """The present one, and the one after each stride."""
    return list(
        accumulate(schedule.strides, lambda at, by: by.stance_after(at), initial=schedule.stance)
    )


def _strides_after(schedule: Schedule, stance: list[int]) -> list[Stride]:
    """None if no plan reaches the stance with these serials."""
    reached = [_serials(each) for each in _stances(schedule)[: schedule.promised + 1]]
    return schedule.strides[reached.index(stance) :] if stance in reached else []


def _place(foothold: Foothold) -> Array:
    return foothold.nominal if foothold.landed is None else foothold.position


def _serials(stance: dict[str, Foothold]) -> list[int]:
    return sorted(held.serial for held in stance.values())
