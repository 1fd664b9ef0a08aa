"""The planner at the other end of a simulation's channel."""

import contextlib
import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from rtplan.children import module_command
from rtplan.errors import InputError, PlanningError
from rtplan.files.scenario import save_scenario
from rtplan.loop.choosers import InlineChooser
from rtplan.loop.loop import Loop
from rtplan.loop.orders import Answer, Order, send
from rtplan.model.scenario import Scenario
from rtplan.mpc.cycle import Cycle
from rtplan.mpc.planner import Planner
from rtplan.runtime.channel import PlannerChannel, inspect_channel
from rtplan.runtime.messages import RobotState

# In lockstep, a planner that takes longer than this over one state is left behind, s.
_PATIENCE = 30.0
_KEPT_NOTES = 20


class Partner:
    """`rtplan run` on a channel, which keeps its own time."""

    is_own = False
    """The simulation started it."""

    def __init__(self, channel: str) -> None:
        self._channel = channel

    def keep_up(self, now_ns: int, written: RobotState | None) -> None:
        """Called each tick, with the state that has just gone into the channel."""

    def obey(self, order: Order, now_ns: int) -> None:
        """Raises `InputError` with its refusal."""
        send(self._channel, order)

    def status(self) -> Answer:
        """Empty if no planner answers."""
        with contextlib.suppress(InputError):
            return send(self._channel, Order(command="status"))
        return {}

    def busy(self) -> bool:
        return bool(self.status().get("activity", "standing") != "standing")

    def meet(self, stop: Callable[[], bool]) -> None:
        """Waits until it takes orders."""
        until = time.monotonic() + _PATIENCE
        while not (self.status() or stop()):
            if complaint := self.complaint():
                raise PlanningError(complaint)
            if time.monotonic() > until:
                raise self._absent()
            time.sleep(0.02)

    def _absent(self) -> InputError:
        return InputError(f"no planner runs on channel {self._channel!r}: start `rtplan run`")

    def complaint(self) -> str | None:
        """Why no plan is coming, if that is known."""
        return self.last_words()

    def last_words(self) -> str | None:
        """If the planner is known to have ended."""
        return None

    def notes(self) -> tuple[str, ...]:
        return ()

    def close(self) -> None:
        pass


class Awaited(Partner):
    """`rtplan run` in lockstep: it answers each state with a heartbeat of the same stamp."""

    _met = False

    def keep_up(self, now_ns: int, written: RobotState | None) -> None:
        until = time.monotonic() + _PATIENCE
        while written is not None and time.monotonic() < until:
            planner = inspect_channel(self._channel, "planner")
            if planner and planner.running and planner.heartbeat_ns == written.stamp_ns:
                self._met = True
                return
            if self._met and not (planner and planner.running):
                return
            time.sleep(1e-4 if self._met else 1e-2)
        if written is not None and not self._met:
            raise self._absent()


class Inline(Partner):
    """A loop in this process, which takes no simulated time. So a run repeats exactly."""

    is_own = True

    def __init__(self, planner: Planner, channel: str, record: str | None = None) -> None:
        self._notes: list[str] = []
        self.channel = PlannerChannel(
            channel, list(planner.scenario.robot.effectors), simulated=True
        )
        try:
            self.loop = Loop(planner, self.channel, InlineChooser(), self._note, record)
        except BaseException:
            self.channel.close()
            raise
        self.paused = False
        """As if the planner had died."""
        self.watch: Callable[[RobotState, Cycle], None] | None = None
        """Is shown each cycle, and the state that it was made from."""

    def _note(self, note: str) -> None:
        if len(self._notes) < _KEPT_NOTES:
            self._notes.append(note)

    def keep_up(self, now_ns: int, written: RobotState | None) -> None:
        if not self.paused and self.loop.is_due(now_ns):
            self.channel.connect()
            cycle = self.loop.cycle(state := self.channel.read_state(), lambda: now_ns)
            if self.watch and state and cycle:
                self.watch(state, cycle)

    def obey(self, order: Order, now_ns: int) -> None:
        try:
            self.loop.obey(order, now_ns)
        except InputError as error:
            raise InputError(f"{order.command} refused: {error}") from None

    def status(self) -> Answer:
        return {} if self.paused else self.loop.status()

    def complaint(self) -> str | None:
        return self.loop.trouble

    def notes(self) -> tuple[str, ...]:
        return tuple(self._notes)

    def close(self) -> None:
        self.loop.close()
        self.channel.close()


class Spawned(Partner):
    """`rtplan run --start` as a child process, on the wall clock."""

    is_own = True

    def __init__(self, scenario: Scenario, channel: str, options: list[str]) -> None:
        self._channel, self._folder = channel, tempfile.TemporaryDirectory(prefix="rtplan-")
        file, self._said = (Path(self._folder.name, name) for name in ("scenario.json", "said"))
        save_scenario(scenario, file)
        command = ["run", os.fspath(file), "--channel", channel, "--start"]
        with self._said.open("wb") as said:
            self._process = subprocess.Popen(
                module_command("rtplan", *command, *options, "--exit-with-stdin"),
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=said,
            )

    def keep_up(self, now_ns: int, written: RobotState | None) -> None:
        # Once there is a plan, the robot can come to rest on it. Before, there is no use waiting.
        if written is not None and not written.plan_id and (complaint := self.complaint()):
            raise PlanningError(complaint)

    def last_words(self) -> str | None:
        ended = self._process.poll() is not None
        return f"the planner ended: {' '.join(self._lines()[-1:])}" if ended else None

    def notes(self) -> tuple[str, ...]:
        return tuple(self._lines()[:_KEPT_NOTES])

    def _lines(self) -> list[str]:
        return self._said.read_text(errors="replace").splitlines()

    def close(self) -> None:
        try:
            self._process.communicate(timeout=10)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.communicate()
        self._folder.cleanup()
