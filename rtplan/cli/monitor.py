"""`rtplan monitor`."""

import contextlib
import sys
import time
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from rtplan.cli import console
from rtplan.cli.options import ChannelOption, JsonOption
from rtplan.errors import InputError
from rtplan.text import printable

if TYPE_CHECKING:
    from rtplan.runtime.watching import Side, Snapshot, Watcher

_COLOURS = {"OK": "green", "HOLDING": "cyan", "STALE": "yellow", "FAULT": "bold red"}


def monitor(
    channel: ChannelOption,
    once: Annotated[bool, typer.Option("--once", help="Print one view and exit.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Show a channel's status, plan, heartbeats and tracking error, live."""
    from rtplan.runtime.watching import Watcher

    with contextlib.closing(Watcher(channel)) as watcher:
        if not (once or as_json):
            _watch(watcher)
        snapshot = watcher.look()
    if snapshot.clock is None:
        raise InputError(f"there is no channel {channel!r}: neither side has opened it")
    if as_json:
        console.result_json({"ok": True, **asdict(snapshot)})
    else:
        console.result(*_describe(snapshot))


def _watch(watcher: "Watcher") -> NoReturn:
    """Redraws in place on a terminal. Elsewhere it prints a view each second."""
    from rich.live import Live
    from rich.text import Text

    while not sys.stdout.isatty():
        console.result(*_view(watcher))
        time.sleep(1)
    with Live(auto_refresh=False) as live:
        while True:
            text = Text("\n".join(map(printable, _view(watcher))))
            for status, colour in _COLOURS.items():
                text.highlight_words([f"  {status}"], colour)
            live.update(text, refresh=True)
            time.sleep(0.1)


def _view(watcher: "Watcher") -> list[str]:
    from rtplan.runtime import ChannelError

    try:
        return _describe(watcher.look())
    except ChannelError as error:
        if error.kind == "argument":
            raise
        return [f"channel {watcher.name}: {error}"]  # either side may yet put it right


def _describe(snapshot: "Snapshot") -> list[str]:
    from rtplan._bridge import strreason
    from rtplan.runtime import Reason

    if snapshot.clock is None:
        return [f"channel {snapshot.channel}: waiting for either side to open it"]
    why = snapshot.reason and strreason(Reason[snapshot.reason])
    rows = [
        ("status", ": ".join(filter(None, (snapshot.status, why)))),
        ("planner", _side(snapshot.planner, "heartbeat")),
        ("controller", _side(snapshot.controller, "state")),
    ]
    if plan := snapshot.plan:
        progress = f"at {plan.time:.2f} of" if plan.time <= plan.duration else "ended after"
        age = f"published {_span(plan.age)} ago"
        rows.append(("plan", f"{plan.id}, {progress} {plan.duration:g} s, {age}"))
    if error := snapshot.tracking:
        momenta = (
            f"{error.linear_momentum:.2f} N·s linear, {error.angular_momentum:.2f} N·m·s angular"
        )
        rows += [("CoM error", f"{1e3 * error.com:.1f} mm"), ("momentum error", momenta)]
        for name, distance in error.effectors.items():
            contact = ", contact not as planned" if name in error.wrong_contacts else ""
            rows.append((f"{name} error", f"{1e3 * distance:.1f} mm{contact}"))
    return [f"channel {snapshot.channel}, on the {snapshot.clock} clock", *console.table(rows)]


def _side(side: "Side | None", sign: str) -> str:
    if side is None:
        return "not started"
    life = f"running as process {side.pid}" if side.running else "stopped"
    if side.heartbeat_age is None:
        return f"{life}, no {sign} yet" if side.running else life
    return f"{life}, last {sign} {_span(side.heartbeat_age)} ago"


def _span(seconds: float) -> str:
    return f"{1e3 * seconds:.0f} ms" if seconds < 1 else f"{seconds:.1f} s"
