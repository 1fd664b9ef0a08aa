"""`rtplan send`."""

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from rtplan.cli import console
from rtplan.cli.options import ChannelOption, JsonOption
from rtplan.errors import InputError

if TYPE_CHECKING:
    from rtplan.loop.orders import Order

_FORMS = {
    "start": "",
    "stop": "",
    "goal": "X Y Z",
    "velocity": "VX VY YAW_RATE",
    "gait": "NAME",
    "terrain": "FILE",
    "anchor": "",
    "status": "",
}
_USAGE = " | ".join(f"{command} {form}".strip() for command, form in _FORMS.items())
# So that a negative number is not taken for an option.
SETTINGS = {"ignore_unknown_options": True}


def send(
    words: Annotated[list[str], typer.Argument(metavar="ORDER", help=_USAGE)],
    channel: ChannelOption,
    as_json: JsonOption = False,
) -> None:
    """Give an order to a running `rtplan run`, and wait for its acknowledgement.

    A goal is where the CoM should be, m. A velocity is forward and sideways, m/s, and a yaw rate,
    rad/s. NAME is that of a gait, such as trot. FILE is a scenario, or holds just its `terrain`.
    """
    from rtplan.loop.orders import send as send_order

    answer = send_order(channel, parse_order(words))
    if as_json:
        console.result_json({"ok": True, "channel": channel, "order": words[0], **answer})
        return
    waiting = "waiting for the controller" if answer["activity"] == "waiting" else None
    head = "" if words[0] == "status" else f"{words[0]} accepted: "
    trouble = f" ({answer['trouble']})" if answer["trouble"] else ""
    console.result(f"{head}{waiting or answer['activity']}{trouble}")


def parse_order(words: Sequence[str], known: Collection[str] = _FORMS) -> "Order":
    from rtplan.files.document import read_document
    from rtplan.loop.orders import Order
    from rtplan.model.complaints import unknown
    from rtplan.model.versions import SCENARIO_FORMAT

    command, *values = words
    if command not in known:
        raise InputError(unknown("order", command, known))
    if len(values) != len(_FORMS[command].split()):
        raise InputError(f"{command} takes {_FORMS[command] or 'nothing more'}")
    if command == "gait":
        return Order(command=command, gait=values[0])
    if command == "terrain":
        document = read_document(values[0], "terrain", SCENARIO_FORMAT)
        if "terrain" not in document.fields:
            raise InputError("has no `terrain`", file=values[0])
        regions = document.fields["terrain"] or []
        document.fields.clear()
        document.fields.update(command=command, terrain=regions)
        return document.build(Order)
    try:
        return Order(command=command, values=[float(value) for value in values] or None)
    except (ValueError, InputError):
        cause = f"{command} takes {_FORMS[command]} as finite numbers, not {' '.join(values)}"
        raise InputError(cause) from None
