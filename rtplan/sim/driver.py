"""Runs a plant against a planner, through the controller's side of a channel."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Protocol

import numpy as np

from rtplan.errors import InputError, PlanningError
from rtplan.loop.orders import Order
from rtplan.model.scenario import Scenario, position_tolerance, velocity_tolerance
from rtplan.runtime.channel import ChannelError
from rtplan.runtime.messages import Reason, Reference, RobotState
from rtplan.sim import events
from rtplan.sim.commander import Commander
from rtplan.sim.disturbances import Faults, Push, Sensors, mean_push
from rtplan.sim.outcome import Log, Outcome
from rtplan.sim.partners import Partner
from rtplan.sim.plant import Plant

# Seconds: between looks for the planner, and of waiting for its first plan.
_CONNECT_EVERY = 0.1
_PATIENCE = 60.0
# Without a set duration, in seconds: the least that a run lasts after its last push or waypoint,
# how long a velocity is kept after the last order, and how long the robot may make no progress.
SHORTEST_RUN, _LAST_WALK, _OVERTIME = 1.0, 5.0, 20.0
# The least move that counts as progress, in CoM heights.
_PROGRESS = 0.25
# On the wall clock, a simulator gives up when it is this much later than `max_state_age` allows.
_HOPELESS_LAG = 5.0


class Side(Protocol):
    """A `ControllerChannel`, or what stands in for one when the controller is external."""

    name: str
    simulated: bool

    def connect(self) -> bool: ...

    def write_state(self, state: RobotState) -> None: ...

    def sample(self, now_ns: int) -> Reference: ...


class OpenSide(Protocol):
    def __call__(
        self, name: str, effectors: Sequence[str], *, simulated: bool
    ) -> AbstractContextManager[Side]: ...


class Simulation:
    """The plant stays frozen until the first plan starts, and that is time 0.

    On a simulated channel it runs in lockstep; on any other, by the wall clock.
    """

    def __init__(
        self,
        scenario: Scenario,
        plant: Plant,
        channel: Side,
        partner: Partner,
        pushes: Sequence[Push] = (),
        faults: Faults = Faults(),  # noqa: B008
        log: Log | None = None,
        epoch_ns: int = 0,
        orders: Sequence[tuple[float, Order]] = (),
    ) -> None:
        self.scenario, self.plant, self.channel, self.partner = scenario, plant, channel, partner
        self.pushes, self.log = list(pushes), log or Log()
        self.commander = Commander(scenario, partner, orders)
        self.reference: Reference | None = None
        self.fall: str | None = None
        self._sensors = Sensors(scenario, faults)
        self._period_ns = round(plant.period * 1e9)
        self.now_ns = epoch_ns if channel.simulated else time.monotonic_ns()
        self._opened_ns = self._connect_ns = self.now_ns
        self._opened = self._began = time.monotonic()
        self._state = plant.measure(self.now_ns)
        self._worst_lag, self._stalled = 0.0, False
        self._partings = events.Episodes(plant.period, gap=events.REJOINED)
        self._refusals = events.Episodes(plant.period, gap=0.0)
        self._reason, self._refusal = Reason.NONE, ""

    @property
    def time(self) -> float:
        return self.log.ticks * self.plant.period

    @property
    def standing(self) -> bool:
        sample = self.reference and self.reference.sample
        speed = np.linalg.norm(self._state.linear_momentum) / self.scenario.robot.mass
        still = speed <= 2 * velocity_tolerance(self.scenario)
        return bool(sample and np.isinf(sample.time_to_switch).all() and still and not self.fall)

    def tick(self) -> None:
        if not self.channel.simulated and (early := self.now_ns - time.monotonic_ns()) > 0:
            time.sleep(early / 1e9)
        if self.now_ns >= self._connect_ns:
            self._connect()
        self.commander.give_due(self.time, self.now_ns)
        state = self._state = self.plant.measure(self.now_ns)
        if self.reference is not None:
            state = replace(state, plan_id=self.reference.plan_id)
        if (arrived := self._sensors.deliver(state)) is not None:
            self.channel.write_state(arrived)
        self.partner.keep_up(self.now_ns, arrived)
        reference = self.reference = self.channel.sample(self.now_ns)
        if reference.sample is None:
            self._wait(reference)
        else:
            self._step(state, reference)
        self.now_ns += self._period_ns

    def _connect(self) -> None:
        self._connect_ns = self.now_ns + round(_CONNECT_EVERY * 1e9) * bool(self.log.ticks)
        try:
            self.channel.connect()
        except ChannelError as error:
            # A planner that started at the same moment changes its clock once it sees this side.
            if error.kind != "clock" or time.monotonic() - self._opened > _PATIENCE:
                raise

    def _wait(self, reference: Reference) -> None:
        self._began = time.monotonic()
        complaint = self.partner.complaint()
        if complaint and self.now_ns - self._opened_ns > 1e9 * self.scenario.runtime.horizon:
            raise PlanningError(complaint)
        if self._began - self._opened > _PATIENCE:
            why = "" if reference.reason is Reason.NONE else f" ({reference.reason.name.lower()})"
            raise InputError(
                f"no plan came on channel {self.channel.name!r} in {_PATIENCE:g} s{why}"
            )

    def _step(self, state: RobotState, reference: Reference) -> None:
        assert reference.sample is not None
        plant, now = self.plant, self.time
        self.log.add(now, plant.com, plant.qpos, state, reference)
        self._watch(now, state, reference)
        plant.step(reference.sample, mean_push(self.pushes, now, plant.period))
        if self.log.keeps_rows:
            self.log.extend(**plant.details())
        if not self.fall and (fall := plant.fall()):
            self.fall = fall
            self.log.add_spin(plant.measure(self.now_ns + self._period_ns))
        if not (self.channel.simulated or self.fall):
            self._check_lag()

    def _watch(self, now: float, state: RobotState, reference: Reference) -> None:
        assert reference.sample is not None
        error = math.dist(self.plant.com, reference.sample.com) / self.scenario.robot.com_height
        tilt = events.tilt_of(state.torso_quaternion.tolist()) - math.hypot(*reference.sample.tilt)
        if error > events.ASTRAY or tilt > events.TILTED:
            self._partings.add(now, "parted")
        if reference.reason:
            if reference.reason is not self._reason:
                self._refusal = events.refusal(reference.reason, self.partner.complaint())
            self._refusals.add(now, "refused", self._refusal)
        self._reason = reference.reason

    def _events(self) -> list[events.Event]:
        """Of two that begin in the same tick, the one from outside the robot comes first."""
        found = [push.event for push in self.pushes if push.time < self.time]
        found += [*self.commander.events, *self.plant.events()]
        found += [*self._refusals.events(), *self._partings.events()]
        found += [events.instant(self.time, "fall", self.fall)] if self.fall else []
        return events.with_first_cause(found)

    def _check_lag(self) -> None:
        lag = (time.monotonic_ns() - self.now_ns) / 1e9
        self._worst_lag = max(self._worst_lag, lag)
        if lag > self.scenario.runtime.max_state_age + _HOPELESS_LAG:
            raise InputError(
                f"the simulator cannot keep up with the clock: it is {lag:.1f} s behind after "
                f"{self.time:.2f} s. Free a core for it, or leave out --realtime"
            )

    def run(
        self, duration: float | None = None, stop: Callable[[], bool] = lambda: False
    ) -> Outcome:
        """Until a fall, or `duration`. By default, until the robot has done all it was told.

        `stop` is asked before each tick.
        """
        if self.commander.is_due(self.time):
            self.partner.meet(stop)
            if not self.channel.simulated:
                self.now_ns = time.monotonic_ns()
        if duration is not None:
            self._run_to(duration, stop)
            return self.outcome()
        last_order, until = self.commander.last_time, self.scenario.duration
        if until is None:
            times = [push.time for push in self.pushes] + [w.time for w in self.scenario.waypoints]
            until = max(times, default=0.0) + SHORTEST_RUN
        self._run_to(max(until, (last_order or 0.0) + self.plant.period), stop)
        # A walk that somebody else ordered is theirs to stop.
        if (self.partner.is_own or last_order is not None) and self._is_walking():
            if last_order is not None or self.scenario.duration is None:
                self._run_to((last_order or 0.0) + _LAST_WALK, stop)
            if not (self.fall or stop()):
                self.commander.give(self.time, Order(command="stop"), self.now_ns)
        self._run_to_rest(stop)
        return self.outcome()

    def _run_to(self, end: float, stop: Callable[[], bool]) -> None:
        while not (self.fall or stop()) and self.time < end - 1e-9:
            self.tick()

    def _is_walking(self) -> bool:
        return self.partner.status().get("activity") == "walking"

    def _run_to_rest(self, stop: Callable[[], bool]) -> None:
        """Progress is getting nearer to the goal or, as the way may wind, somewhere new on the
        terrain. There is only so much of either, so this ends."""
        goal, cell = self.commander.goal.com, _PROGRESS * self.scenario.robot.com_height
        nearest, visited, progressed = math.inf, set(), self.time
        while not (self.fall or stop() or (self.standing and not self.partner.busy())):
            if self.time >= progressed + _OVERTIME:
                self._stalled = True
                return
            self.tick()
            if goal is None or self.fall:
                continue
            distance, place = math.dist(self.plant.com, goal), tuple(self.plant.com[:2] // cell)
            if distance < nearest - cell or (self.scenario.terrain and place not in visited):
                nearest, progressed = min(nearest, distance), self.time
                visited.add(place)

    def _why_it_gave_up(self) -> str | None:
        status = self.partner.status()
        starved = self.standing and self.reference and self.reference.reason is Reason.NO_CONTACTS
        stuck = status.get("activity") in ("going", "following") and (self._stalled or starved)
        trouble = status.get("trouble") or f"it made no progress in {_OVERTIME:g} s"
        return status.get("gave_up") or (trouble if stuck else self.partner.last_words())

    def outcome(self) -> Outcome:
        log, period, goal = self.log, self.plant.period, self.commander.goal
        log.scenario, log.events = self.scenario, self._events()
        names = np.array(list(self.scenario.robot.effectors))
        log.constants = {"effectors": names} | self.plant.constants()
        cause = next((event for event in log.events if event.kind == "cause"), None)
        error = arrived = None
        if goal.com is not None:
            error = math.dist(self.plant.com, goal.com)
            arrived = not self.fall and error <= position_tolerance(self.scenario, goal)
        late = f"the simulator fell up to {self._worst_lag:.2f} s behind the clock: stale states"
        lags = [late] * (self._worst_lag > self.scenario.runtime.max_state_age)
        return Outcome(
            fell=self.fall is not None,
            fall=self.fall,
            first_cause=None if cause is None else f"{cause.what}, {cause.when}",
            time=round(self.time, 9),
            wall_time=time.monotonic() - self._began,
            standing=self.standing,
            com=tuple(self.plant.com.tolist()),
            goal_error=error,
            arrived=arrived,
            gave_up=None if arrived or self.fall else self._why_it_gave_up(),
            rms_com_error=math.sqrt(log.squares / max(log.ticks, 1)),
            max_com_error=log.worst,
            peak_angular_momentum=log.peak_spin,
            touchdowns=log.touchdowns.count,
            plans=log.plans,
            statuses={key.name: round(n * period, 9) for key, n in log.statuses.items()},
            reasons={key.name: round(n * period, 9) for key, n in log.reasons.items() if key},
            notes=(
                *self.commander.refusals,
                *self.partner.notes(),
                *self.plant.notes(),
                *events.strain_notes(log.events),
                *lags,
            ),
        )
