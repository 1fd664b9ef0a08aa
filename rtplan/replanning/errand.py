"""A route to a goal, over contacts that something beside the loop chooses."""

import math
from dataclasses import dataclass
from itertools import count

import numpy as np

from rtplan.errors import InputError, PlanningError
from rtplan.model.angles import Array
from rtplan.model.contact import Contact
from rtplan.model.scenario import Goal, Scenario, State
from rtplan.model.terrain import Region
from rtplan.replanning.ground import Ground
from rtplan.replanning.poses import Shift, mean_yaw
from rtplan.replanning.rhythm import Rhythm
from rtplan.replanning.schedule import Aim, Schedule
from rtplan.replanning.strides import Foothold, foothold_of, split
from rtplan.verification.proposal import check_proposal

_STEPS_A_REQUEST = 2
# Seconds between a failed request and the next.
_PAUSE = 0.5
# A comfortable step, in CoM heights and radians.
_EASY_STEP, _EASY_TURN = 0.3, 0.4
# The CoM can rest this far from the middle of a stance, in CoM heights.
_UNDER_FOOT = 0.1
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


class Errand:
    name = "going"

    def __init__(self, scenario: Scenario, rhythm: Rhythm, goal: Goal, steps: int | None) -> None:
        self._scenario, self._rhythm, self._goal, self._steps = scenario, rhythm, goal, steps
        self._phase = None if steps is None else 0
        self._closest = math.inf
        self._asked: tuple[ContactRequest, float, Shift, list[int]] | None = None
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
        self._closest, self.finished = math.inf, False

    def move(self, shift: Shift) -> None:
        goal = self._goal
        assert goal.com is not None
        heading = (
            None if goal.heading is None else math.remainder(goal.heading + shift.yaw, math.tau)
        )
        self._goal = goal.replace(com=shift.point(goal.com), heading=heading)
        if self._asked:
            request, until, since, stance = self._asked
            self._asked = request, until, since.then(shift), stance

    def request(self, schedule: Schedule, ground: Ground, now: float) -> ContactRequest | None:
        runtime = self._scenario.runtime
        if self._asked and now > self._asked[1]:
            self._fail(f"no contacts came within {runtime.contact_deadline:g} s", now)
        enough = schedule.ends > now + runtime.horizon + min(runtime.contact_deadline, 2.0)
        if self.finished or self._asked or enough or now < self._not_before:
            return None
        stance = schedule.final_stance()
        scenario = self._posed(schedule, stance, ground)
        assert scenario.gait is not None
        request = ContactRequest(
            id=next(_ids),
            revision=ground.revision,
            deadline=runtime.contact_deadline,
            count=min(_STEPS_A_REQUEST, scenario.gait.steps),
            scenario=scenario,
        )
        self._asked = request, now + request.deadline, Shift.rise(0), _serials(stance)
        return request

    def offer(self, reply: ContactReply, schedule: Schedule, ground: Ground, now: float) -> None:
        """Adds the reply's strides, unless it is late, outdated or wrong.

        Raises `PlanningError` if there is no way to the goal.
        """
        if self._asked is None or reply.id != self._asked[0].id:
            return
        (request, until, shift, stance), self._asked = self._asked, None
        if reply.failure is not None or now > until:
            self._fail(reply.failure or "the contacts came too late", now)
        elif reply.revision != ground.revision or stance != _serials(schedule.final_stance()):
            self._fail("the contacts were chosen for another terrain or stance", now)
        elif reply.refusal is not None:
            raise PlanningError(reply.refusal)
        else:
            try:
                self._take(request, reply, shift, schedule)
            except InputError as error:
                self._fail(f"the chosen contacts fail verification: {error}", now)
            else:
                if self._steps == 0:
                    self._judge_arrival(schedule)

    def _fail(self, trouble: str, now: float) -> None:
        self._asked, self.trouble, self._not_before = None, trouble, now + _PAUSE

    def _take(
        self, request: ContactRequest, reply: ContactReply, shift: Shift, schedule: Schedule
    ) -> None:
        posed = request.scenario
        assert posed.gait is not None
        regions = Ground(posed.terrain).regions
        footholds = [
            foothold_of(contact, posed.robot, posed.friction, regions)
            for contact in check_proposal(posed, request.count, reply.contacts)
        ]
        later = schedule.ends
        for stride in split(footholds, posed.robot, 0.0)[1]:
            stride.delay(later)
            for foothold in stride.footholds:
                foothold.move(shift)
                foothold.coarse = True
            schedule.strides.append(stride)
        self._steps, self._phase = (
            posed.gait.steps - request.count,
            (self._phase or 0) + request.count,
        )
        self.trouble = None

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

    def _posed(self, schedule: Schedule, stance: dict[str, Foothold], ground: Ground) -> Scenario:
        """The rest of the way, as a scenario that starts with the last scheduled landing."""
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
        first = self._phase % len(gait.order)
        steps = self._steps or self._estimate(middle, carriers)
        contacts = [
            Contact(
                effector=name,
                position=_place(held),
                quaternion_wxyz=held.quaternion,
                friction=held.friction,
            )
            for name, held in stance.items()
        ]
        return Scenario(
            **{name: getattr(scenario, name) for name in _KEPT},
            duration=(steps + 1) * gait.step_time,
            initial=State(
                com=np.add(middle, (0, 0, self._rhythm.height)), linear_momentum=momentum
            ),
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


def _place(foothold: Foothold) -> Array:
    return foothold.nominal if foothold.landed is None else foothold.position


def _serials(stance: dict[str, Foothold]) -> list[int]:
    return sorted(held.serial for held in stance.values())
