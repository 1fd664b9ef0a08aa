"""Orders to a running loop: one line of JSON each way, over a socket beside the channel."""

import re
import socket
from typing import Annotated, Any, Literal

from pydantic import Field, model_validator
from typing_extensions import Self

from rtplan.errors import InputError
from rtplan.files.layout import to_plain
from rtplan.loop import wire
from rtplan.model.complaints import Invalid, unknown
from rtplan.model.gaits import GAIT_NAMES
from rtplan.model.limits import MAX_REGIONS
from rtplan.model.terrain import Region
from rtplan.model.values import Name, Number, Positive, Value, Vector
from rtplan.model.versions import ORDER_FORMAT

LONGEST_LINE = 16 * 2**20
# Seconds that the loop may take to get round to an order.
PATIENCE = 10.0
LONGEST_LEASE = 60.0

Answer = dict[str, Any]


class Order(Value):
    command: Literal[
        "start",
        "stop",
        "goal",
        "velocity",
        "gait",
        "terrain",
        "anchor",
        "status",
        "renew",
        "laps",
        "clock",
        "scene",
    ]
    values: Vector | None = None
    """Of `goal` and `velocity`."""
    heading: Number | None = None
    """Of `goal`."""
    gait: Name | None = None
    terrain: Annotated[tuple[Region, ...], Field(max_length=MAX_REGIONS)] | None = None
    lease: Annotated[Positive, Field(le=LONGEST_LEASE)] | None = None
    """Of `goal`, `velocity` and `renew`: the robot stops after so many seconds, unless renewed."""
    since: int | None = None
    """For `laps` and `scene`: the number of the last one known."""
    simulated: bool = False
    """For `clock`: that of the controller that is about to start."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.values is not None) != (self.command in ("goal", "velocity")):
            raise Invalid("goes with `goal` and `velocity`, and they need it", "values")
        if self.heading is not None and self.command != "goal":
            raise Invalid("goes with `goal`", "heading")
        for key in ("gait", "terrain"):
            if (getattr(self, key) is not None) != (self.command == key):
                raise Invalid(f"goes with the command `{key}`, which needs it", key)
        if self.values is None and (self.lease is not None) != (self.command == "renew"):
            raise Invalid("goes with `goal` and `velocity`, and `renew` needs it", "lease")
        if self.gait is not None and self.gait not in GAIT_NAMES:
            raise Invalid(unknown("gait", self.gait, GAIT_NAMES))
        names = [region.name or f"region_{i}" for i, region in enumerate(self.terrain or ())]
        if len(set(names)) < len(names):
            raise Invalid("two regions have the same name", "terrain")
        return self


def socket_path(channel: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9_.-]{1,64}", channel):
        raise InputError(f"a channel's name is 1 to 64 of A-Z a-z 0-9 _ . -, not {channel!r}")
    return f"/dev/shm/rtplan.{channel}.orders"


def send(channel: str, order: Order) -> Answer:
    """Returns the loop's acknowledgement. Raises `InputError` with its refusal."""
    line = wire.dumps({"format": ORDER_FORMAT, **to_plain(order, defaults=False)}) + b"\n"
    if len(line) > LONGEST_LINE:
        raise InputError(f"the order is over {LONGEST_LINE // 2**20} MB")
    try:
        with socket.socket(socket.AF_UNIX) as connection:
            connection.settimeout(3 * PATIENCE)
            connection.connect(socket_path(channel))
            connection.sendall(line)
            with connection.makefile("rb") as file:
                reply = file.readline(LONGEST_LINE)
    except (FileNotFoundError, ConnectionRefusedError):
        raise InputError(f"no planner runs on channel {channel!r}: start `rtplan run`") from None
    except PermissionError:
        raise InputError(f"only the planner's user and group may send to {channel!r}") from None
    except OSError:
        reply = b""
    if not reply:
        raise InputError(f"the planner on channel {channel!r} did not acknowledge the order")
    answer = wire.loads(reply, "acknowledgement", ORDER_FORMAT)
    if not answer.pop("ok", False):
        raise InputError(f"{order.command} refused: {answer.get('error')}")
    return answer
