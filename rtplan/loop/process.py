"""`rtplan run` as a process: waits for states, turns the loop, and takes orders in between."""

import gc
import sys
import time
from collections.abc import Callable

from rtplan.errors import InputError
from rtplan.loop.choosers import BackgroundChooser
from rtplan.loop.frame import KeptFrame
from rtplan.loop.inbox import Inbox
from rtplan.loop.loop import Loop
from rtplan.loop.orders import Answer, Order
from rtplan.loop.scene import Scene
from rtplan.mpc.planner import Planner
from rtplan.runtime.channel import ChannelError, PlannerChannel, inspect_channel
from rtplan.runtime.messages import RobotState, Writer

# Seconds: between looks for a fresh state, between looks for orders, and for the controller.
_POLL, _NAP, _LOOK_EVERY = 1e-4, 5e-3, 0.05
# How long a robot gets to come to rest when the process is told to end, s.
_LAST_STEPS = 5.0
# How long another thread may keep the interpreter from the loop, s.
_SWITCH_INTERVAL = 2e-4


class Process:
    """`new_planner` is called again whenever the controller restarts."""

    def __init__(
        self,
        planner: Planner,
        new_planner: Callable[[], Planner],
        name: str,
        chooser: BackgroundChooser,
        say: Callable[[str], None],
        record: str | None,
        record_limit: int | None = None,
        *,
        relative: bool,
    ) -> None:
        self._new_planner, self._name, self._say = new_planner, name, say
        self._chooser = chooser
        self._effectors = list(planner.scenario.robot.effectors)
        self._controller = self._running_controller()
        simulated = self._controller is not None and self._controller.simulated
        channel = PlannerChannel(name, self._effectors, simulated=simulated)
        try:
            channel.connect()
            self._frame = KeptFrame(name, planner.scenario, say, relative=relative)
            self.loop = Loop(planner, channel, chooser, say, record, record_limit)
            self._inbox = Inbox(name)
        except BaseException:
            channel.close()
            raise
        self._stamp_ns: int | None = None
        self._looked, self._ending = 0.0, False
        self._mismatch: str | None = None
        self._lease_ends: float | None = None
        self._scene = Scene()

    def close(self) -> None:
        self._inbox.close()
        self.loop.close()
        self.loop.channel.close()

    def run(self, should_end: Callable[[], bool]) -> None:
        sys.setswitchinterval(_SWITCH_INTERVAL)
        # Collections then pass over all that was imported, and stay short.
        gc.collect()
        gc.freeze()
        self._turn_until(should_end)

    def come_to_rest(self, should_end: Callable[[], bool]) -> None:
        """Goes on balancing the robot until it stands, or for a few seconds."""
        self._ending, until = True, time.monotonic() + _LAST_STEPS
        self.loop.planner.stop()

        def done() -> bool:
            idle = self._controller is None or self.loop.planner.activity in ("standing", "waiting")
            return idle or should_end() or time.monotonic() > until

        self._turn_until(done)

    def _turn_until(self, should_end: Callable[[], bool]) -> None:
        while not should_end():
            self._chooser.waits = self.loop.channel.simulated
            self._inbox.serve(self._obey)
            self._watch_lease()
            if time.monotonic() - self._looked > _LOOK_EVERY:
                self._look_for_controller()
            try:
                if self.loop.channel.simulated:
                    self._turn_in_lockstep()
                else:
                    self._turn_by_the_clock()
            except ChannelError as error:
                # The planner can no longer know which plan the controller has.
                self._begin_afresh(f"{error}; beginning afresh", self.loop.channel.simulated)
                time.sleep(0.5)

    def _watch_lease(self) -> None:
        """On the wall clock even in lockstep, since that is the sender's."""
        if self._lease_ends is not None and time.monotonic() > self._lease_ends:
            self._lease_ends = None
            if self.loop.planner.activity != "standing":
                self.loop.give_up("the order was not renewed in time", self._now_ns())

    def _now_ns(self) -> int:
        return self._stamp_ns or 0 if self.loop.channel.simulated else time.monotonic_ns()

    def _turn_by_the_clock(self) -> None:
        loop = self.loop
        if loop.due_ns is not None and (wait := (loop.due_ns - time.monotonic_ns()) / 1e9) > 0:
            loop.channel.heartbeat(time.monotonic_ns())
            time.sleep(min(wait, _NAP))
            if wait > _NAP:
                return
        self._cycle(self._fresh_state(), time.monotonic_ns, beat=True)

    def _cycle(self, state: RobotState | None, clock: Callable[[], int], *, beat: bool) -> None:
        if state and self._controller and self.loop.planner.activity == "waiting":
            self._frame.restore(self.loop.planner, self._controller, state.odometry_resets)
        self.loop.cycle(state, clock, beat=beat)
        self._frame.keep(self.loop.planner, self._controller)

    def _read_state(self) -> RobotState | None:
        """Until a controller writes a state, the channel holds that of the one before."""
        has_written = self._controller is not None and self._controller.heartbeat_ns is not None
        return self.loop.channel.read_state() if has_written else None

    def _fresh_state(self) -> RobotState | None:
        """Waits a moment for the next state, so that none is planned from after lying about."""
        read, until = self._read_state, time.monotonic() + 2 * _NAP
        state = first = read()
        while first and state and state.stamp_ns == first.stamp_ns and time.monotonic() < until:
            if abs(time.monotonic_ns() - state.stamp_ns) < 2e9 * _POLL:
                break
            time.sleep(_POLL)
            state = read()
        return state

    def _turn_in_lockstep(self) -> None:
        state = self._read_state()
        if state is None or state.stamp_ns == self._stamp_ns:
            time.sleep(_POLL if self._controller else _NAP)
            return
        if self._stamp_ns is not None and state.stamp_ns < self._stamp_ns:
            self._begin_afresh("the simulation restarted: standing until told otherwise", True)
            self._controller = self._running_controller()
        self._stamp_ns = stamp_ns = state.stamp_ns
        if self.loop.is_due(stamp_ns):
            self._cycle(state, lambda: stamp_ns, beat=False)
        self.loop.channel.heartbeat(stamp_ns)

    def _running_controller(self) -> Writer | None:
        controller = inspect_channel(self._name, "controller")
        return controller if controller and controller.running else None

    def _look_for_controller(self) -> None:
        self._looked = time.monotonic()
        try:
            before, now = self._controller, self._running_controller()
            restarted = now and (before is None or before.epoch != now.epoch)
            if now and restarted and self.loop.planner.activity != "waiting":
                self._begin_afresh(
                    "the controller restarted: standing until told otherwise", now.simulated
                )
            elif now and now.simulated != self.loop.channel.simulated:
                self._reopen(self.loop.planner, now.simulated)
            elif before and not now:
                self._say("the controller has stopped")
            self._controller = now
            if now:
                self.loop.channel.connect()
            self._mismatch = None
        except ChannelError as error:
            self._controller = None
            if str(error) != self._mismatch:
                self._mismatch = str(error)
                self._say(f"waiting for another controller: {error}")

    def _begin_afresh(self, why: str, simulated: bool) -> None:
        self._say(why)
        self._lease_ends = None
        self._reopen(self._new_planner(), simulated)

    def _reopen(self, planner: Planner, simulated: bool) -> None:
        channel, self._stamp_ns = self.loop.channel, None
        if simulated != channel.simulated:
            channel.close()
            channel = PlannerChannel(self._name, self._effectors, simulated=simulated)
        self.loop.begin_afresh(planner, channel)

    def _change_clock(self, simulated: bool) -> None:
        if self._running_controller():
            raise InputError("a controller is running on the channel")
        self._controller, planner = None, self.loop.planner
        self._reopen(planner if planner.activity == "waiting" else self._new_planner(), simulated)

    def _obey(self, order: Order) -> Answer:
        loop, runtime = self.loop, self.loop.planner.scenario.runtime
        if order.command == "laps":
            laps = loop.latency.laps
            return {
                "laps": [] if order.since is None else loop.latency.since(order.since),
                "latest": laps[-1].number if laps else 0,
                "deadline": runtime.deadline or 1 / runtime.rate,
                "enforced": not loop.channel.simulated,
            }
        if order.command == "scene":
            return self._scene.since(order.since, loop.planner)
        if order.command == "clock":
            self._change_clock(order.simulated)
        elif order.command == "renew":
            if self._lease_ends is None:
                raise InputError("no order with a lease is in force")
        elif order.command != "status":
            if self._ending:
                raise InputError("the planner is shutting down")
            # An order for a controller that has just started must not go to the old planner.
            self._look_for_controller()
            loop.obey(order, self._now_ns())
            if order.command == "anchor":
                self._frame.forget()
            self._frame.keep(loop.planner, self._controller)
        if order.command in ("start", "stop", "goal", "velocity", "renew"):
            self._lease_ends = order.lease and time.monotonic() + order.lease
        return self.status()

    def status(self) -> Answer:
        status = self.loop.status()
        return status | {"trouble": self._mismatch or status["trouble"] or self._frame.lost}
