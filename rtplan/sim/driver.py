"""Runs a plant against a planner, through the controller's side of a channel."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Protocol

import numpy as np

from rtplan.errors import InputError, PlanningError
from rtplan.model.scenario import Scenario, velocity_tolerance
from rtplan.runtime.channel import ChannelError
from rtplan.runtime.messages import Reason, Reference, RobotState
from rtplan.sim.disturbances import Faults, Push, Sensors, mean_push
from rtplan.sim.outcome import Log, Outcome
from rtplan.sim.partners import Partner
from rtplan.sim.plant import Plant

# Seconds: between looks for the planner, and of waiting for its first plan.
_CONNECT_EVERY = 0.1
_PATIENCE = 60.0
# Without a set duration, a robot that is behind its scenario gets this long to come to rest.
_OVERTIME = 20.0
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
    ) -> None:
        self.scenario, self.plant, self.channel, self.partner = scenario, plant, channel, partner
        self.pushes, self.log = list(pushes), log or Log()
        self.reference: Reference | None = None
        self.fall: str | None = None
        self._sensors = Sensors(scenario, faults)
        self._period_ns = round(plant.period * 1e9)
        self.now_ns = epoch_ns if channel.simulated else time.monotonic_ns()
        self._opened_ns = self._connect_ns = self.now_ns
        self._opened = self._began = time.monotonic()
        self._state = plant.measure(self.now_ns)
        self._worst_lag = 0.0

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
        plant.step(reference.sample, mean_push(self.pushes, now, plant.period))
        if self.log.keeps_rows:
            self.log.details.append(plant.details())
        self.fall = self.fall or plant.fall()
        if not (self.channel.simulated or self.fall):
            self._check_lag()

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
        """Until a fall, or `duration`. By default that is the scenario's, and then until rest.

        `stop` is asked before each tick.
        """
        until = self.scenario.duration if duration is None else duration
        while not (self.fall or stop()) and self.time < until - 1e-9:
            self.tick()
        if duration is None and not (self.fall or stop()):
            self.partner.wind_down()
            while not (self.fall or stop()) and self.time < until + _OVERTIME:
                if self.standing and not self.partner.busy():
                    break
                self.tick()
        return self.outcome()

    def outcome(self) -> Outcome:
        log, period, goal = self.log, self.plant.period, self.scenario.goal.com
        late = f"the simulator fell up to {self._worst_lag:.2f} s behind the clock: stale states"
        lags = [late] * (self._worst_lag > self.scenario.runtime.max_state_age)
        return Outcome(
            fell=self.fall is not None,
            fall=self.fall,
            time=round(self.time, 9),
            wall_time=time.monotonic() - self._began,
            standing=self.standing,
            com=tuple(self.plant.com.tolist()),
            goal_error=None if goal is None else math.dist(self.plant.com, goal),
            rms_com_error=math.sqrt(log.squares / max(log.ticks, 1)),
            max_com_error=log.worst,
            peak_angular_momentum=log.peak_spin,
            touchdowns=log.touchdowns,
            plans=log.plans,
            statuses={key.name: round(n * period, 9) for key, n in log.statuses.items()},
            reasons={key.name: round(n * period, 9) for key, n in log.reasons.items() if key},
            notes=(*self.partner.notes(), *self.plant.notes(), *lags),
        )
