"""`rtplan serve`."""

import os
from contextlib import closing
from typing import Annotated, Literal

import typer

from rtplan.cli import console
from rtplan.errors import InputError, missing_extra


def serve(
    bind: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Beyond loopback it needs RTPLAN_TOKEN.")
    ] = "127.0.0.1:7878",
    contact_solver: Annotated[
        Literal["auto", "gurobi", "search"], typer.Option(help="Chooses the contacts.")
    ] = "auto",
    workers: Annotated[
        int, typer.Option(min=1, max=64, metavar="N", help="Requests solved at once.")
    ] = 1,
    max_deadline: Annotated[
        float, typer.Option(metavar="SECONDS", help="The most that one request may take.")
    ] = 10.0,
    max_size: Annotated[
        int, typer.Option(min=1, max=64, metavar="MB", help="The largest request.")
    ] = 4,
) -> None:
    """Choose contacts for robots that run with --contact-server, until SIGTERM or Ctrl-C."""
    try:
        import aiohttp  # noqa: F401
    except ImportError:
        raise missing_extra("rtplan serve", "server") from None
    from rtplan.contacts.backend import Backend
    from rtplan.loop.choosers import TOKEN_VARIABLE
    from rtplan.service.server import Settings, listen
    from rtplan.service.server import serve as serve_on

    if not 0 < max_deadline <= 3600:
        raise InputError(f"--max-deadline must be above 0 and at most 3600 s, not {max_deadline:g}")
    token = os.environ.get(TOKEN_VARIABLE) or None
    # A missing solver is refused now, and not with the first request.
    with closing(Backend(contact_solver)):
        pass
    settings = Settings(
        solver=contact_solver,
        workers=workers,
        max_deadline=max_deadline,
        max_bytes=max_size * 2**20,
        token=token,
    )
    serve_on(listen(bind, token), settings, console.message)
