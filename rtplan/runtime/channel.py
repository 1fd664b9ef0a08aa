"""Either side of a channel, over the C library. Any thread may call any method."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Literal

from typing_extensions import Self

from rtplan._bridge import Channel, Failure, inspect, remove
from rtplan.errors import InputError
from rtplan.result import Plan
from rtplan.runtime.admission import admit
from rtplan.runtime.messages import Reason, Reference, RobotState, Status, Writer
from rtplan.sampling import from_tables

_ROLES = {"controller": 0, "planner": 1, "observer": 2}
# enum rtp_error, from -1 down.
_KINDS = (
    *("argument", "system", "permission", "no_space", "busy", "no_peer", "version"),
    *("robot", "clock", "damaged", "capacity", "plan", "not_at_rest", "no_state"),
)
_NEVER = -(2**63)
RING_SLOTS = 4


class ChannelError(InputError):
    """`kind` is the C library's error in lower case: `busy` for RTP_E_BUSY."""

    def __init__(self, cause: str, kind: str = "argument") -> None:
        super().__init__(cause)
        self.kind = kind


@contextmanager
def _translating() -> Iterator[None]:
    try:
        yield
    except Failure as failure:
        code, detail = failure.args
        raise ChannelError(detail, _KINDS[-code - 1]) from None
    except TypeError as error:
        # pybind11's own words are a list of signatures.
        raise ChannelError(
            "times, ids and capacities must be whole numbers in range, and vectors numbers"
        ) from error


def _encoded(name: str) -> bytes:
    return name.encode(errors="replace")


def inspect_channel(name: str, role: Literal["planner", "controller"]) -> Writer | None:
    """None if that side has never started."""
    try:
        with _translating():
            return Writer(**inspect(_encoded(name), _ROLES[role]))
    except ChannelError as error:
        if error.kind != "no_peer":
            raise
        return None


def remove_channel(name: str) -> None:
    """Deletes the channel's shared objects, unless either side is running."""
    with _translating():
        remove(_encoded(name))


class _Side:
    def __init__(
        self, name: str, role: str, effectors: Sequence[str], simulated: bool, **options: int
    ) -> None:
        self.name, self.effectors, self.simulated = name, tuple(effectors), simulated
        with _translating():
            self._channel = Channel(
                _encoded(name), _ROLES[role], list(map(_encoded, effectors)), simulated, **options
            )

    def connect(self) -> bool:
        """Looks for a peer that started later or came back changed, and repairs this side's
        object. Call it a few times a second. False if there is no peer yet, or none intact."""
        try:
            with _translating():
                self._channel.connect()
        except ChannelError as error:
            if error.kind not in ("no_peer", "damaged"):
                raise
            return False
        return True

    def close(self) -> None:
        self._channel.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class _PlanReader(_Side):
    def sample(self, now_ns: int) -> Reference:
        with _translating():
            status, fields, (centroid, limbs) = self._channel.sample(now_ns)
        fields["reason"] = Reason(fields["reason"])
        sample = from_tables(self.effectors, centroid[0], limbs[0]) if len(centroid) else None
        return Reference(status=Status(status), sample=sample, **fields)


class _StateReader(_Side):
    def read_state(self) -> RobotState | None:
        """The latest state, however old. None if there is none."""
        with _translating():
            fields = self._channel.read_state()
        if fields is None:
            return None
        known = fields["status"] in list(Status)
        fields["status"] = Status(fields["status"]) if known else Status.FAULT
        if fields["heard_ns"] == _NEVER:
            fields["heard_ns"] = None
        return RobotState(**fields)


class ControllerChannel(_PlanReader):
    """Samples plans and writes states. After `stale_after` seconds of silence, plans are stale."""

    def __init__(
        self,
        name: str,
        effectors: Sequence[str],
        *,
        simulated: bool = False,
        stale_after: float = 0.25,
    ) -> None:
        if not 1e-9 <= stale_after <= 1e9:
            raise ChannelError(f"stale_after must be a positive time, not {stale_after}")
        super().__init__(
            name, "controller", effectors, simulated, stale_after_ns=round(stale_after * 1e9)
        )

    def write_state(self, state: RobotState) -> None:
        with _translating():
            self._channel.write_state(
                state.stamp_ns,
                state.plan_id,
                state.odometry_resets,
                state.com,
                state.linear_momentum,
                state.angular_momentum,
                state.torso_quaternion,
                state.active,
                state.position,
                state.quaternion,
            )


class PlannerChannel(_StateReader):
    """Publishes plans and reads states. `max_keyframes` is by default one a knot for each limb."""

    def __init__(
        self,
        name: str,
        effectors: Sequence[str],
        *,
        simulated: bool = False,
        max_steps: int = 512,
        max_keyframes: int | None = None,
    ) -> None:
        capacities = {"max_steps": max_steps, "max_keyframes": max_keyframes or 0}
        super().__init__(name, "planner", effectors, simulated, **capacities)

    def publish(
        self,
        plan: Plan,
        *,
        start_ns: int,
        now_ns: int,
        state: RobotState | None = None,
        allow_relaxation: bool = False,
    ) -> int:
        """Returns the plan's id. `state` is the one that the plan starts from.

        Raises `InputError` unless the plan is verified and ends at rest in a stance it can hold.
        """
        if plan.effectors != self.effectors:
            raise ChannelError(
                f"the plan's effectors ({', '.join(plan.effectors)}) are not those that channel "
                f"{self.name!r} was opened with ({', '.join(self.effectors)}), in that order",
                "robot",
            )
        packed = admit(plan, allow_relaxation=allow_relaxation)
        return publish_packed(self, packed, start_ns, now_ns, state)

    def heartbeat(self, now_ns: int) -> None:
        with _translating():
            self._channel.heartbeat(now_ns)

    def report(self, reason: Reason, *, fault: bool = False) -> None:
        """Says why there is no newer plan, until the next report or plan."""
        with _translating():
            self._channel.report(reason, fault)


def publish_packed(
    channel: PlannerChannel, packed: bytes, start_ns: int, now_ns: int, state: RobotState | None
) -> int:
    """Of a plan that has been verified. It is no method, since users' plans must be admitted."""
    origin = (state.stamp_ns, state.odometry_resets) if state else (0, 0)
    with _translating():
        return channel._channel.publish(packed, start_ns, now_ns, *origin)


class ObserverChannel(_PlanReader, _StateReader):
    """Reads both sides, and is seen by neither."""

    def __init__(self, name: str, effectors: Sequence[str], *, simulated: bool = False) -> None:
        super().__init__(name, "observer", effectors, simulated)
