"""`rtplan send`."""

import time
from collections.abc import Collection, Sequence
from pathlib import Path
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
_POLL = 0.02


def send(
    words: Annotated[list[str], typer.Argument(metavar="ORDER", help=_USAGE)],
    channel: ChannelOption,
    watch: Annotated[
        bool, typer.Option("--watch", help="With terrain: send FILE again whenever it changes.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Give an order to a running `rtplan run`, and wait for its acknowledgement.

    A goal is where the CoM should be, m. A velocity is forward and sideways, m/s, and a yaw rate,
    rad/s. NAME is that of a gait, such as trot. FILE is a mesh or a point cloud, a scenario, or
    just a scenario's `terrain`.
    """
    if not watch:
        _send(words, channel, as_json)
        return
    if words[0] != "terrain" or len(words) != 2:
        raise InputError("--watch goes with the order `terrain FILE`")
    files = _files_of(words[1])
    sent = _stamps(files)
    _send(words, channel, as_json)
    while True:
        time.sleep(_POLL)
        if sent != (sent := _stamps(files)):
            try:
                _send(words, channel, as_json)
            except InputError as error:  # it may be half written
                console.warn([str(error)])


def _files_of(name: str) -> list[Path]:
    """The file, and the map that it names."""
    from rtplan.files.document import read_document
    from rtplan.files.scenario import holds_scenario, terrain_path
    from rtplan.model.versions import SCENARIO_FORMAT

    named = holds_scenario(name) and terrain_path(read_document(name, "terrain", SCENARIO_FORMAT))
    return [Path(each) for each in (name, named) if each]


def _stamps(files: Sequence[Path]) -> list[tuple[int, int]]:
    try:
        return [(status.st_mtime_ns, status.st_size) for status in map(Path.stat, files)]
    except OSError:
        return []


def _send(words: Sequence[str], channel: str, as_json: bool) -> None:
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
    from rtplan.files.scenario import terrain_document
    from rtplan.loop.orders import Order
    from rtplan.model.complaints import unknown

    command, *values = words
    if command not in known:
        raise InputError(unknown("order", command, known))
    if len(values) != len(_FORMS[command].split()):
        raise InputError(f"{command} takes {_FORMS[command] or 'nothing more'}")
    if command == "gait":
        return Order(command=command, gait=values[0])
    if command == "terrain":
        document = terrain_document(values[0])
        document.fields["command"] = command
        return document.build(Order)
    try:
        return Order(command=command, values=[float(value) for value in values] or None)
    except (ValueError, InputError):
        cause = f"{command} takes {_FORMS[command]} as finite numbers, not {' '.join(values)}"
        raise InputError(cause) from None
