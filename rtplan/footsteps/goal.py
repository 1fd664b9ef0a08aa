"""Goal footsteps: contacts that something beside the loop chooses, on request."""

import math
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from rtplan.contacts.ground import Ground
from rtplan.contacts.guide import Graph, Guide
from rtplan.contacts.walker import Walker
from rtplan.errors import InputError, PlanningError
from rtplan.footsteps.placer import ADJUST, Placer
from rtplan.footsteps.requests import MOST_STEPS, ContactReply, ContactRequest
from rtplan.footsteps.resting import at_rest
from rtplan.footsteps.scripted import Aim, scheduled
from rtplan.footsteps.terrain import Terrain
from rtplan.footsteps.velocity import next_in_cycle
from rtplan.model.angles import Array, rpy_of
from rtplan.model.contact import Contact
from rtplan.model.gait import Gait, GaitTiming
from rtplan.model.limits import SAME_INSTANT
from rtplan.model.poses import Shift
from rtplan.model.scenario import Goal, Scenario, State, position_tolerance, time_unit
from rtplan.result import Plan
from rtplan.schedule.horizon import settings_of
from rtplan.schedule.pacing import is_paced, retimed, slowing, switches_of
from rtplan.schedule.schedule import Phases, Schedule, move
from rtplan.schedule.steps import in_steps, measure_gait
from rtplan.verification.proposal import check_proposal

# What a request is cut down to after failures, and what one under way asks for at most.
_FEWEST_STEPS, _STEPS_UNDER_WAY = 2, 8
# Seconds between a failed request and the next.
_PAUSE = 0.5
# In CoM heights: how far beyond its feet the CoM can rest; how far a plan may move a
# foothold before the later ones are chosen again; and the least that counts as getting closer.
_UNDER_FOOT, _DEVIATION, _CLOSER = 0.5, 0.1, 0.1
_MOMENTA = ("linear_momentum", "angular_momentum")
_ids = count(1)


class _Asked(NamedTuple):
    request: ContactRequest
    until: float
    shift: Shift
    """Of the world, since the request."""
    step: int
    """The one after which it starts."""
    stance: list[int]
    """The ids of that stance."""
    replaces: bool
    """There are steps after that one, which stay unless it has a good reply."""


class GoalFootsteps:
    """`outset` holds the keys of a scenario that the first request takes over as they are."""

    name = "going"

    def __init__(self, placer: Placer, gait: Gait, goal: Goal, outset: dict[str, Any]) -> None:
        self._placer, self._scenario, self._outset = placer, placer.scenario, outset
        self.gait, self._goal, self._count = gait, goal, MOST_STEPS
        self._asked: _Asked | None = None
        self._closest, self._not_before = math.inf, -math.inf
        self._shortest = math.inf
        """The least way that was left over the terrain, where the straight line did not shrink."""
        self._stalled = 0
        """Steps since the robot last got closer."""
        self._deviated: tuple[int, Array] | None = None
        """The id of the latest foothold that a plan moved far, and where to."""
        self._landing: tuple[int, State] | None = None
        """Its step and the state at its end, until the later steps are asked for again."""
        self.finished = False
        self.trouble: str | None = None
        """What went wrong with the latest request."""

    def restart(self) -> None:
        """The steps that it counted on have been cancelled."""
        self._asked, self._landing, self._outset = None, None, {}
        self._closest = self._shortest = math.inf
        self._stalled, self.finished = 0, False

    def move(self, shift: Shift) -> None:
        goal = self._goal
        assert goal.com is not None
        turned = (
            None if goal.heading is None else math.remainder(goal.heading + shift.yaw, math.tau)
        )
        self._goal, self._landing = goal.replace(com=shift.point(goal.com), heading=turned), None
        if outset := self._outset:
            state = outset["initial"]
            momenta = {key: shift.vector(getattr(state, key)) for key in _MOMENTA}
            outset["initial"] = State(com=shift.point(state.com), **momenta)
            outset["waypoints"] = [w.replace(com=shift.point(w.com)) for w in outset["waypoints"]]
        if self._asked:
            self._asked = self._asked._replace(shift=self._asked.shift.then(shift))
        if self._deviated:
            self._deviated = self._deviated[0], shift.point(self._deviated[1])

    def watch(self, schedule: Schedule, plan: Plan, start: float) -> None:
        """Notices, once for each time, that the plan has moved the coming foothold far."""
        coming = schedule.phases[schedule.phases["start"] > start][:1]
        if self._asked or not len(coming) or (step := coming["step"][0]) >= schedule.last_step:
            return
        phase, before = coming[0], self._deviated
        chosen = before[1] if before and before[0] == phase["id"] else phase["nominal"]
        far = math.dist(phase["position"], chosen) > _DEVIATION * self._scenario.robot.com_height
        if far and step <= schedule.committed and _in_turn(self.gait):
            then = plan.sample(phase["start"] - start)
            state = State(**{name: getattr(then, name) for name in State.model_fields})
            self._deviated, self._landing = (phase["id"], phase["position"]), (step, state)

    def request(
        self, schedule: Schedule, terrain: Terrain, now: float, *, can_rest: bool
    ) -> ContactRequest | None:
        """A walk is asked for from a stance that the robot can stop in, and at rest."""
        runtime = self._scenario.runtime
        if self._asked and now > self._asked.until:
            self._ask_for_less(self._asked)
            self._fail(self._asked, f"no contacts came within {runtime.contact_deadline:g} s", now)
        landing, self._landing = self._landing, None
        if landing and landing[0] < schedule.last_step and (gait := _in_turn(self.gait)):
            (step, state), left = landing, schedule.last_step - landing[0]
            return self._ask(schedule.until(step), gait, terrain, now, state, left * self.finished)
        horizon = now + runtime.horizon + min(runtime.contact_deadline, 2.0)
        waits = (
            self._asked or now < self._not_before or max(schedule.switches(), default=0) > horizon
        )
        if self.finished or waits or not can_rest:
            return None
        return self._ask(schedule, self.gait, terrain, now)

    def _ask(
        self,
        schedule: Schedule,
        gait: Gait,
        terrain: Terrain,
        now: float,
        state: State | None = None,
        steps: int = 0,
    ) -> ContactRequest:
        """From a `state` in motion, and for as many `steps`; by default from rest, for enough."""
        placer, stance, timing = self._placer, schedule.stance(), GaitTiming.of(gait)
        first = 0 if self._outset else next_in_cycle(placer, timing, schedule)
        keys: dict[str, Any] = {
            "initial": state or at_rest(placer, schedule, timing.cycle[first].movers)
        }
        keys |= {"gait": _begun_at(gait, first).replace(steps=steps or None)} | self._outset
        contacts = [
            Contact(
                effector=placer.names[phase["effector"]],
                position=phase["position"],
                rpy=rpy_of(phase["rotation"]),
                friction=phase["friction"],
            )
            for phase in stance
        ]
        posed = Scenario(
            **settings_of(self._scenario) | keys,
            robot=self._scenario.robot,
            dt=self._scenario.dt,
            goal=self._goal,
            contacts=contacts,
            terrain=terrain.named,
        )
        assert posed.gait is not None
        request = ContactRequest(
            id=next(_ids),
            revision=terrain.revision,
            deadline=self._scenario.runtime.contact_deadline,
            count=min(
                self._count,
                _STEPS_UNDER_WAY if state else MOST_STEPS,
                posed.gait.steps or MOST_STEPS,
            ),
            scenario=posed,
        )
        until, ids = now + request.deadline, stance["id"].tolist()
        self._asked = _Asked(request, until, Shift.rise(0), schedule.last_step, ids, bool(state))
        return request

    def offer(
        self, reply: ContactReply, schedule: Schedule, revision: int, now: float
    ) -> tuple[int, Schedule] | None:
        """The step after which the reply's own follow, and those; None if it is late, outdated or
        wrong. Raises `PlanningError` if there is no way to the goal."""
        if (asked := self._asked) is None or reply.id != asked.request.id:
            return None
        self._asked, later = None, schedule.steps().get(asked.step + 1)
        # Steps are replaced only a cycle before they begin, and only added at the end.
        in_time = later and later[0] > now + 1 / self._scenario.runtime.rate
        same = schedule.stance(asked.step)["id"].tolist() == asked.stance
        if reply.failure is not None or now > asked.until:
            self._ask_for_less(asked)
            self._fail(asked, reply.failure or "the contacts came too late", now)
        elif (
            reply.revision != revision or not same or not (in_time if asked.replaces else not later)
        ):
            self._fail(asked, "the contacts were chosen for another terrain or stance", now)
        elif reply.refusal is None:
            try:
                return asked.step, self._steps_in(asked, reply)
            except InputError as error:
                self._fail(asked, f"the chosen contacts fail verification: {error}", now)
        elif not asked.replaces:
            raise PlanningError(reply.refusal)
        return None

    def _ask_for_less(self, asked: _Asked) -> None:
        """Fewer steps take less time, and an older server gives no more than eight."""
        if not asked.replaces:
            self._count = max(self._count // 8, _FEWEST_STEPS)

    def _fail(self, asked: _Asked, trouble: str, now: float) -> None:
        self._asked = None
        if not asked.replaces:
            self.trouble, self._not_before = trouble, now + _PAUSE

    def _steps_in(self, asked: _Asked, reply: ContactReply) -> Schedule:
        """Raises `InputError` unless they pass verification."""
        posed, most = asked.request.scenario, asked.request.count
        assert posed.gait is not None
        contacts = check_proposal(posed, most, reply.contacts)
        if not posed.terrain:
            room = [ADJUST * posed.robot.com_height] * 2
            contacts = [c.replace(region=None, adjust=room if c.start else None) for c in contacts]
        limit = GaitTiming.of(posed.gait).step(most - 1).land - SAME_INSTANT
        whole = most == posed.gait.steps or switches_of(contacts)[-1] < limit
        if is_paced(posed.model_copy(update={"gait": self.gait})):
            contacts = retimed(contacts, slowing(posed, contacts))
        touching = {contact.effector for contact in contacts if contact.start == 0}
        let_go = [contact for contact in posed.contacts if contact.effector not in touching]
        chosen = scheduled(posed, [*contacts, *let_go])
        chosen.phases["end"][len(contacts) :], chosen.phases["coarse"] = 0.0, True
        steps = in_steps(chosen, posed)
        self._judge_progress(posed, steps, whole=whole)
        move(steps.phases, asked.shift)
        measure_gait(steps, self._placer.offsets, ends_at_rest=self.finished)
        return steps

    def _judge_progress(self, posed: Scenario, steps: Schedule, *, whole: bool) -> None:
        """Steps may lead away from the goal to a waypoint or round an obstacle, and otherwise
        only for a while."""
        assert posed.goal.com is not None
        ends = np.array([self._middle(steps.stance(0)), self._middle(steps.stance())])
        before, distance = np.linalg.norm((ends - posed.goal.com)[:, :2], axis=1).tolist()
        height = posed.robot.com_height
        lean = _UNDER_FOOT * height + max(map(abs, self._placer.offsets.values()), default=0.0)
        if whole and distance > position_tolerance(self._scenario, self._goal) + lean:
            raise InputError(f"they end {distance:.2f} m from the goal")
        self._closest = math.inf if posed.waypoints else min(self._closest, before)
        closer = whole or distance < self._closest - _CLOSER * height
        if not closer and posed.terrain:
            before, left = _ways_left(posed, ends)
            self._shortest = min(self._shortest, before)
            closer = left < self._shortest - _CLOSER * height
        self._stalled = 0 if closer else self._stalled + steps.last_step
        if self._stalled >= MOST_STEPS:
            raise PlanningError(f"the steps get no closer to the goal than {self._closest:.2f} m")
        self.finished, self.trouble, self._outset = whole, None, {}
        self._count = min(2 * self._count, MOST_STEPS)

    def _middle(self, stance: Phases) -> Array:
        """Of the limbs that carry."""
        carriers = stance[np.isin(stance["effector"], list(self._placer.offsets))]
        return np.asarray((carriers if len(carriers) else stance)["nominal"].mean(axis=0))

    def home(self, step: int) -> Aim:
        com, after = np.array(self._goal.com), 2 * time_unit(self._scenario)
        # The other half is the controller's: a plan may come to rest on the edge of its own.
        return Aim(step, after, com, position_tolerance(self._scenario, self._goal) / 2, stays=True)


def _ways_left(posed: Scenario, places: Array) -> list[float]:
    """From each place to the goal, over the regions."""
    assert posed.gait is not None
    ground = Ground(posed)
    graph = Graph(ground, Walker(posed, posed.gait, ground), places[0], math.inf)
    guide = Guide(graph, np.array(posed.goal.com), wary=True)
    bearing = guide.bearing(places, graph.regions_under(places))
    return [*(bearing.distance + bearing.detours)]


def _begun_at(gait: Gait, first: int) -> Gait:
    """From that step of its cycle."""
    if gait.order is not None:
        return gait.replace(order=gait.order[first:] + gait.order[:first])
    timing = GaitTiming.of(gait)
    steps = [timing.step(number) for number in range(first, first + len(timing.cycle))]
    phase = {n: (step.land - steps[0].land) / timing.period for step in steps for n in step.movers}
    return Gait(period=gait.period, duty=gait.duty, phase=phase)


def _in_turn(gait: Gait) -> Gait | None:
    """The gait, spelt so that it can go on from any landing. None if its steps overlap, or may
    hold the touches of optional effectors."""
    if gait.order is not None:
        return None if gait.optional else gait
    timing = GaitTiming.of(gait)
    beat, (_, lift, land) = timing.period / len(timing.movers), timing.cycle[0]
    beats = np.diff([timing.step(number).land for number in range(len(timing.cycle) + 1)])
    if land - lift > beat or not np.allclose(beats, beat):
        return None
    return Gait(order=timing.movers, step_time=beat, double_support=beat - (land - lift))
