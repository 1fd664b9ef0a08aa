"""One turn of the loop: replan, publish, and then everything that can wait."""

import time
from collections.abc import Callable

from rtplan.errors import InputError
from rtplan.loop.choosers import Chooser
from rtplan.loop.latency import Latency
from rtplan.loop.orders import Answer, Order
from rtplan.loop.recording import Recorder
from rtplan.mpc.cycle import Cycle, Published
from rtplan.mpc.planner import Planner, inherit, resume, sequencer_of
from rtplan.runtime.channel import (
    RING_SLOTS,
    ChannelError,
    ObserverChannel,
    PlannerChannel,
    inspect_channel,
    publish_packed,
)
from rtplan.runtime.messages import Reason, RobotState, Status
from rtplan.sampling import Sample

# The same reason is told again only after this many seconds.
_QUIET = 5.0
# Trouble with the robot itself, which a new order does not end.
_OF_THE_ROBOT = (Reason.STALE_STATE, Reason.BAD_STATE, Reason.LATE_TOUCHDOWN)
# How the planner's note begins when it gives an order up.
_GIVING_UP = ("stopping: ", "not starting: ")


class Loop:
    """`say` gets what an operator should hear."""

    def __init__(
        self,
        planner: Planner,
        channel: PlannerChannel,
        chooser: Chooser,
        say: Callable[[str], None],
        record: str | None = None,
        limit: int | None = None,
    ) -> None:
        self.planner, self.channel, self._chooser, self._say = planner, channel, chooser, say
        self._recorder = None if record is None else Recorder(record, planner, say, limit)
        self.latency = Latency()
        self.trouble: str | None = None
        """Why the latest cycle made no plan, or one that stops short."""
        self._trouble_lasts = False
        self.last_note: str | None = None
        self._gave_up: str | None = None
        self.due_ns: int | None = None
        self._period_ns = round(1e9 / planner.scenario.runtime.rate)
        self._observer: ObserverChannel | None = None
        self._told: dict[Reason, int] = {}
        self._fault = False

    def close(self) -> None:
        self._forget_inheritance()
        self.latency.close()
        if self._recorder:
            self._recorder.close()

    def begin_afresh(self, planner: Planner, channel: PlannerChannel) -> None:
        self._forget_inheritance()
        self.planner, self.channel, self.due_ns, self._fault = planner, channel, None, False
        self.trouble = self.last_note = self._gave_up = None
        self._told.clear()

    def is_due(self, now_ns: int) -> bool:
        return self.due_ns is None or now_ns >= self.due_ns

    def obey(self, order: Order, now_ns: int) -> None:
        """Raises `InputError` to refuse."""
        planner = self.planner
        if order.terrain is not None:
            planner.set_terrain(order.terrain)
        elif order.gait is not None:
            planner.set_gait(order.gait)
        elif order.values is not None and order.command == "goal":
            planner.set_goal(*order.values, heading=order.heading)
        elif order.values is not None:
            planner.set_velocity(*order.values)
        elif order.command == "anchor":
            if planner.activity not in ("standing", "waiting"):
                raise InputError("the robot is under way")
            resume(planner, None)
        else:
            (planner.start if order.command == "start" else planner.stop)()
        if order.command in ("start", "goal", "velocity"):
            self._gave_up = None
        self.last_note = None
        if not self._trouble_lasts:
            self.trouble = None
        if self._recorder:
            self._recorder.add_order(order, now_ns)

    def give_up(self, why: str, now_ns: int) -> None:
        self.obey(Order(command="stop"), now_ns)
        self._gave_up, self.last_note = why, f"stopping: {why}"
        self._say(self.last_note)

    def status(self) -> Answer:
        outcomes = self.latency.outcomes
        return {
            "activity": self.planner.activity,
            "trouble": self.trouble or self.last_note,
            "gave_up": self._gave_up,
            "plans": sum(count for reason, count in outcomes.items() if not reason),
            "skipped": {reason.name: count for reason, count in outcomes.items() if reason},
        }

    def cycle(
        self, state: RobotState | None, clock: Callable[[], int], *, beat: bool = True
    ) -> Cycle | None:
        """Without `beat`, the caller gives the heartbeat: in lockstep it lets the plant go on."""
        began, now_ns = time.perf_counter(), clock()
        # After an overrun the next cycle starts at once, but none is made up for.
        self.due_ns = max(
            (now_ns if self.due_ns is None else self.due_ns) + self._period_ns, now_ns
        )
        if beat:
            self.channel.heartbeat(now_ns)
        if state is None or not self._inherit(state):
            return None
        sequencer = sequencer_of(self.planner)
        planned = sequencer.run(state, now_ns, None if self.channel.simulated else clock)
        solved = time.perf_counter()
        if planned:
            packed, start_ns = sequencer.feedback.packed(), sequencer.feedback.start_ns
            publish_packed(self.channel, packed, start_ns, clock() - (not beat), state)
        ended = time.perf_counter()

        cycle = sequencer.conclude()
        self._report(cycle)
        age = 0.0 if self.channel.simulated else (now_ns - state.stamp_ns) / 1e9
        self.latency.add(cycle, began - age, solved, ended)
        self._tell(cycle, now_ns)
        if self._recorder:
            self._recorder.add_cycle(cycle, state, now_ns)
        if (request := self.planner.contact_request()) is not None:
            self._chooser.ask(request)
        if (reply := self._chooser.answer()) is not None:
            self.planner.offer(reply)
        self._prepare()
        return cycle

    def _prepare(self) -> None:
        if self.due_ns is not None:
            sequencer_of(self.planner).prepare(self.due_ns)

    def _report(self, cycle: Cycle) -> None:
        if cycle.plan is not None:
            self._fault = False
            self._forget_inheritance()
        # Only a plan ends a fault.
        self._fault |= cycle.fault
        if cycle.reason is not Reason.NONE:
            self.channel.report(cycle.reason, fault=self._fault)

    def _tell(self, cycle: Cycle, now_ns: int) -> None:
        for note in cycle.notes:
            self.last_note = note
            if note.startswith(_GIVING_UP):
                self._gave_up = note.partition(": ")[2]
            self._say(note)
        if cycle.plan is not None or cycle.detail:
            self.trouble = cycle.detail or None
            self._trouble_lasts = self._fault or cycle.reason in _OF_THE_ROBOT
        told = self._told.get(cycle.reason)
        if cycle.detail and (told is None or now_ns - told > _QUIET * 1e9):
            self._told[cycle.reason] = now_ns
            label = "FAULT" if cycle.fault else "no new steps" if cycle.plan else "no new plan"
            self._say(f"{label}: {cycle.detail}")

    def _inherit(self, state: RobotState) -> bool:
        """Hands the planner a plan that the controller still has from an earlier one. False while
        the newest such plan has yet to start."""
        if self.planner.activity != "waiting" or state.status is Status.NO_PLAN:
            return True
        self._forget_inheritance()
        channel = self.channel
        observer = ObserverChannel(channel.name, channel.effectors, simulated=channel.simulated)
        try:
            observer.connect()
            observer.read_state()
            # Each call takes one plan from the ring.
            *_, reference = (observer.sample(state.stamp_ns) for _ in range(RING_SLOTS))
            writer = inspect_channel(channel.name, "planner")
        except ChannelError:
            observer.close()
            raise
        self._observer = observer
        if reference.sample is None or (writer and reference.plan_id < writer.messages):
            return state.status not in (Status.OK, Status.STALE) or bool(reference.plans_refused)

        def sample(time_ns: int) -> Sample:
            sampled = observer.sample(time_ns).sample
            assert sampled is not None
            return sampled

        if reference.status is not Status.FAULT or reference.reason is not Reason.ODOMETRY_RESET:
            inherit(self.planner, Published(reference.start_ns, sample))
        return True

    def _forget_inheritance(self) -> None:
        if self._observer is not None:
            self._observer.close()
            self._observer = None
