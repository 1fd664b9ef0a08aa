"""A route to a goal, over contacts that something beside the loop chooses."""

import math
from itertools import count
from typing import NamedTuple

import numpy as np

from rtplan.errors import InputError, PlanningError
from rtplan.model.limits import SAME_INSTANT
from rtplan.model.poses import Shift
from rtplan.model.scenario import Goal, Scenario
from rtplan.replanning.ground import Ground
from rtplan.replanning.remainder import Remainder
from rtplan.replanning.requests import ContactReply, ContactRequest
from rtplan.replanning.rhythm import Rhythm
from rtplan.replanning.schedule import Aim, Schedule
from rtplan.replanning.straying import Detour, Lookout
from rtplan.replanning.strides import Foothold, Stride, foothold_of, split
from rtplan.result import Plan
from rtplan.verification.proposal import check_proposal

_STEPS_A_REQUEST = 2
# Seconds between a failed request and the next.
_PAUSE = 0.5
# The CoM can rest this far from the middle of a stance, in CoM heights.
_UNDER_FOOT = 0.1
_ids = count(1)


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
        self._lookout = Lookout(scenario.robot.com_height)
        self._detour: Detour | None = None
        self._not_before = -math.inf
        self.finished = False
        self.trouble: str | None = None
        """What went wrong with the latest request."""

    @property
    def _remainder(self) -> Remainder:
        return Remainder(self._scenario, self._rhythm, self._goal)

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
        self._lookout.move(shift)
        self._detour = None

    def watch(self, schedule: Schedule, plan: Plan, start: float) -> None:
        """The steps after one that the plan has moved far are to be chosen anew."""
        # With optional effectors a stride is not one step of the gait, so none can be swapped.
        free = not (self._asked or self._rhythm.gait.optional)
        self._detour = self._lookout.detour(schedule, plan, start) if free else None

    def request(self, schedule: Schedule, ground: Ground, now: float) -> ContactRequest | None:
        runtime = self._scenario.runtime
        if self._asked and now > self._asked.until:
            if self._asked.anew:
                self._asked = None  # the old steps stay, so nothing is lacking
            else:
                self._fail(f"no contacts came within {runtime.contact_deadline:g} s", now)
        detour, self._detour = self._detour, None
        if detour and (later := _strides_after(schedule, _serials(detour.stance))):
            scenario = self._remainder.after_detour(detour, ground, len(later) + (self._steps or 0))
            return self._ask(scenario, detour.stance, ground, now, anew=True)
        enough = schedule.ends > now + runtime.horizon + min(runtime.contact_deadline, 2.0)
        if self.finished or self._asked or enough or now < self._not_before:
            return None
        stance = schedule.final_stance()
        if self._phase is None:
            self._phase = self._rhythm.next_step(stance)
        scenario = self._remainder.after_schedule(schedule, ground, self._phase, self._steps)
        return self._ask(scenario, stance, ground, now)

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
        middle = self._remainder.middle(schedule.final_stance())
        distance = math.dist(middle[:2], goal[:2])
        if distance <= (self._goal.tolerance or 0.0) + _UNDER_FOOT * height:
            self.finished, arrival = True, schedule.ends + self._rhythm.gait.step_time
            schedule.home = Aim(arrival, goal, self._goal.tolerance)
        elif distance > self._closest - _UNDER_FOOT * height:
            closest = min(distance, self._closest)
            raise PlanningError(f"the steps get no closer to the goal than {closest:.2f} m")
        self._closest = distance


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


def _strides_after(schedule: Schedule, stance: list[int]) -> list[Stride]:
    """Empty if no plan reaches the stance with these serials."""
    reached = [_serials(each) for each in schedule.stances()[: schedule.promised + 1]]
    return schedule.strides[reached.index(stance) :] if stance in reached else []


def _serials(stance: dict[str, Foothold]) -> list[int]:
    return sorted(held.serial for held in stance.values())
