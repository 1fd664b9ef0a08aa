"""A channel's health at a glance, from outside."""

import time
from dataclasses import dataclass

import numpy as np

from rtplan.runtime.channel import RING_SLOTS, ObserverChannel, inspect_channel
from rtplan.runtime.messages import Reason, Reference, RobotState, Writer
from rtplan.sampling import Sample

# A published plan starts within this time.
_SOON_NS = 10**9


@dataclass(frozen=True)
class Side:
    running: bool
    pid: int
    epoch: int
    heartbeat_age: float | None
    """s."""


@dataclass(frozen=True)
class Progress:
    id: int
    age: float
    """Since it was published, s."""
    time: float
    duration: float


@dataclass(frozen=True)
class Tracking:
    """The lengths of the differences between the latest state and the plan at its stamp."""

    com: float
    linear_momentum: float
    angular_momentum: float
    effectors: dict[str, float]
    """Of each limb whose pose is measured, m."""
    wrong_contacts: list[str]


@dataclass(frozen=True)
class Snapshot:
    """Whatever is not known is None."""

    channel: str
    clock: str | None = None
    planner: Side | None = None
    controller: Side | None = None
    status: str | None = None
    """What a running controller last got from `rtp_sample`; else what one would get."""
    reason: str | None = None
    """The name of a `Reason`."""
    plan: Progress | None = None
    tracking: Tracking | None = None


class Watcher:
    """Follows a channel through restarts, even as another robot."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._observer: ObserverChannel | None = None

    def close(self) -> None:
        if self._observer:
            self._observer.close()

    def look(self) -> Snapshot:
        planner, controller = self._writers()
        if (observer := self._observe(controller, planner)) is None:
            return Snapshot(self.name)
        state = observer.read_state()
        now = _now_ns(observer, state, planner)
        live = state if controller and controller.running else None
        reference = observer.sample(live.stamp_ns if live else now)
        return Snapshot(
            self.name,
            "simulation" if observer.simulated else "monotonic",
            _side(planner, now),
            _side(controller, now),
            (live.status if live else reference.status).name,
            None if reference.reason is Reason.NONE else reference.reason.name,
            _progress(reference, now),
            _tracking(live, reference) if live else None,
        )

    def ahead(self, period: float) -> dict[float, Sample]:
        """What is left of the newest plan, every `period`, by seconds from now. This skips to
        plans that have yet to start, so `look` needs a watcher of its own."""
        planner, controller = self._writers()
        if (observer := self._observe(controller, planner)) is None:
            return {}
        now = _now_ns(observer, observer.read_state(), planner)
        # Each call takes one plan from the ring.
        *_, newest = (observer.sample(now + _SOON_NS) for _ in range(RING_SLOTS))
        end, step = newest.start_ns + round(newest.duration * 1e9), round(period * 1e9)
        times = range(max(now, newest.start_ns), max(now, end) + step, step)
        # A plan that arrives meanwhile goes on from this one.
        return {(at - now) / 1e9: each for at in times if (each := observer.sample(at).sample)}

    def _writers(self) -> tuple[Writer | None, Writer | None]:
        return inspect_channel(self.name, "planner"), inspect_channel(self.name, "controller")

    def _observe(self, *sides: Writer | None) -> ObserverChannel | None:
        if (writer := max(filter(None, sides), key=lambda w: w.running, default=None)) is None:
            return None
        known = self._observer
        if known and (known.effectors, known.simulated) == (writer.effectors, writer.simulated):
            known.connect()
            return known
        self.close()
        self._observer = None
        self._observer = ObserverChannel(self.name, writer.effectors, simulated=writer.simulated)
        return self._observer


def _now_ns(observer: ObserverChannel, state: RobotState | None, planner: Writer | None) -> int:
    if not observer.simulated:
        return time.monotonic_ns()
    return state.stamp_ns if state else (planner and planner.heartbeat_ns) or 0


def _side(writer: Writer | None, now_ns: int) -> Side | None:
    if writer is None:
        return None
    age = None if writer.heartbeat_ns is None else max(now_ns - writer.heartbeat_ns, 0) / 1e9
    return Side(writer.running, writer.pid, writer.epoch, age)


def _progress(reference: Reference, now_ns: int) -> Progress | None:
    if reference.sample is None:
        return None
    age = (now_ns - reference.published_ns) / 1e9
    return Progress(reference.plan_id, age, float(reference.sample.time), reference.duration)


def _tracking(state: RobotState, reference: Reference) -> Tracking | None:
    sample = reference.sample
    if sample is None or state.plan_id != reference.plan_id:
        return None
    distances = np.linalg.norm(state.position - sample.position, axis=1)
    limbs = list(enumerate(sample.effectors))
    return Tracking(
        float(np.linalg.norm(state.com - sample.com)),
        float(np.linalg.norm(state.linear_momentum - sample.linear_momentum)),
        float(np.linalg.norm(state.angular_momentum - sample.angular_momentum)),
        {name: float(distances[e]) for e, name in limbs if state.quaternion[e].any()},
        [name for e, name in limbs if state.active[e] != sample.active[e]],
    )
