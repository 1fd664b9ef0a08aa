"""Viser's server, kept to this computer."""

import contextlib
import io
import socket
from collections.abc import Iterator

import viser

from rtplan.errors import InputError

LOOPBACK = "127.0.0.1"


class _PrivateServer(viser.ViserServer):
    def request_share_url(self, verbose: bool = True) -> None:
        """A page may ask for a tunnel to viser's public relay, and does not get one."""


@contextlib.contextmanager
def serving(port: int) -> Iterator[viser.ViserServer]:
    """On loopback. Port 0 takes any that is free."""
    try:  # Given one that is taken, viser would silently try others.
        socket.create_server((LOOPBACK, port)).close()
    except OSError as error:
        cause = f"cannot listen on {port}: {(error.strerror or '').split(' (')[0].lower()}"
        raise InputError(cause, key=["--port"]) from None
    with _without_banner():
        server = _PrivateServer(LOOPBACK, port, verbose=False)
    try:
        yield server
    finally:
        with _without_banner():
            server.stop()


def _without_banner() -> contextlib.AbstractContextManager[object]:
    return contextlib.redirect_stdout(io.StringIO())
