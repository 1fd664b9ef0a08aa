"""Contact selection over HTTP. docs/loop.md describes the routes."""

import asyncio
import hmac
import ipaddress
import logging
import signal
import socket
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from aiohttp import web
from aiohttp.http import HttpProcessingError

from rtplan.errors import InputError
from rtplan.footsteps.requests import ContactReply
from rtplan.loop import protocol
from rtplan.loop.choosers import TOKEN_VARIABLE, check_token, parse_address
from rtplan.loop.worker import Worker
from rtplan.model.versions import CONTACTS_FORMAT

# Seconds that a client may take to send its request.
_UPLOAD = 10.0

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


@dataclass(frozen=True, kw_only=True)
class Settings:
    solver: str = "auto"
    workers: int = 1
    max_bytes: int = 4 * 2**20
    max_deadline: float = 10.0
    """Of one request, whatever its deadline, s."""
    token: str | None = None


def listen(address: str, token: str | None) -> socket.socket:
    """Refuses an address that other computers can reach, unless there is a token."""
    check_token(token)
    scheme, host, port = parse_address(address, "--bind")
    if scheme != "http":
        raise InputError("--bind: the server speaks plain HTTP; put a proxy before it for TLS")
    try:
        family, _, _, _, place = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        if not token and not ipaddress.ip_address(place[0]).is_loopback:
            raise InputError(
                f"--bind: other computers can reach {host}, so set {TOKEN_VARIABLE} to a secret, "
                "here and on the robot"
            )
        return socket.create_server(place, family=family)
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (while")[0]
        raise InputError(f"--bind: cannot listen on {address}: {cause}") from None


def _refusal(status: int, error: str) -> web.Response:
    return web.json_response({"format": CONTACTS_FORMAT, "error": error}, status=status)


class _Service:
    def __init__(self, settings: Settings, say: Callable[[str], None]) -> None:
        self._settings, self._say = settings, say
        self.workers = [Worker(settings.solver) for _ in range(settings.workers)]
        self._idle: asyncio.Queue[Worker] = asyncio.Queue()
        for worker in self.workers:
            self._idle.put_nowait(worker)

    async def health(self, _: web.Request) -> web.Response:
        fields = {"ok": True, "solver": self._settings.solver, "idle_workers": self._idle.qsize()}
        return web.json_response({"format": CONTACTS_FORMAT, **fields})

    async def contacts(self, http: web.Request) -> web.Response:
        settings = self._settings
        given = http.headers.get("Authorization", "").encode(errors="replace")
        if settings.token and not hmac.compare_digest(given, f"Bearer {settings.token}".encode()):
            return _refusal(401, f"the token is wrong or missing: set {TOKEN_VARIABLE}")
        if http.content_type != "application/json":
            return _refusal(415, "send the request as application/json")
        try:
            body = await asyncio.wait_for(http.read(), _UPLOAD)
            request = await asyncio.to_thread(protocol.decode_request, body)
        except asyncio.TimeoutError:
            return _refusal(408, f"the request did not arrive within {_UPLOAD:g} s")
        except InputError as error:
            return _refusal(400, str(error))

        began, limit = time.monotonic(), min(request.deadline, settings.max_deadline)
        try:
            worker = await asyncio.wait_for(self._idle.get(), limit / 2)
        except asyncio.TimeoutError:
            return _refusal(503, "every worker is busy; start the server with more --workers")
        left = limit - (time.monotonic() - began)
        choosing = asyncio.ensure_future(asyncio.to_thread(worker.choose, request, left))
        choosing.add_done_callback(lambda _: self._idle.put_nowait(worker))
        reply = await asyncio.shield(choosing)
        self._say(f"request {request.id}: {_outcome(reply)} in {time.monotonic() - began:.2f} s")
        if reply.failure is not None:
            return _refusal(504 if time.monotonic() - began >= left else 500, reply.failure)
        return web.Response(body=protocol.encode_reply(reply), content_type="application/json")

    @web.middleware
    async def in_json(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            return await handler(request)
        except web.HTTPRequestEntityTooLarge:
            return _refusal(413, f"the request is over {self._settings.max_bytes:,} bytes")
        except (web.HTTPNotFound, web.HTTPMethodNotAllowed) as error:
            return _refusal(error.status, f"the routes are GET /health and POST {protocol.PATH}")


def _logger(say: Callable[[str], None]) -> logging.Logger:
    """For aiohttp. A client's failing is worth one line; only a bug keeps its traceback."""

    def is_a_bug(record: logging.LogRecord) -> bool:
        error = record.exc_info[1] if record.exc_info else None
        if isinstance(error, ConnectionError):
            say("a client hung up before it was answered")
        elif isinstance(error, HttpProcessingError | web.RequestPayloadError):
            say("a client sent something other than plain, well-formed HTTP")
        else:
            return True
        return False

    logger = logging.Logger("rtplan serve", logging.WARNING)
    logger.addFilter(is_a_bug)
    return logger


def _outcome(reply: ContactReply) -> str:
    trouble = reply.failure or reply.refusal
    return f"refused ({trouble})" if trouble else f"{len(reply.contacts)} contacts"


async def _serve(listener: socket.socket, settings: Settings, say: Callable[[str], None]) -> None:
    ended, loop = asyncio.Event(), asyncio.get_running_loop()
    for number in (signal.SIGTERM, signal.SIGINT):
        loop.add_signal_handler(number, ended.set)
    service = _Service(settings, say)
    app = web.Application(client_max_size=settings.max_bytes, middlewares=[service.in_json])
    app.add_routes([web.get("/health", service.health), web.post(protocol.PATH, service.contacts)])
    runner = web.AppRunner(app, logger=_logger(say), access_log=None, shutdown_timeout=2.0)
    try:
        for worker in service.workers:
            if not await asyncio.to_thread(worker.wait_until_ready):
                raise InputError("a worker for the search did not start")
        await runner.setup()
        await web.SockSite(runner, listener).start()
        host, port = listener.getsockname()[:2]
        say(f"choosing contacts on {f'[{host}]' if ':' in host else host}:{port}")
        await ended.wait()
    finally:
        for worker in service.workers:
            worker.interrupt()
        await runner.cleanup()
        for worker in service.workers:
            worker.close()


def serve(listener: socket.socket, settings: Settings, say: Callable[[str], None]) -> None:
    """Until SIGTERM or SIGINT."""
    with listener:
        asyncio.run(_serve(listener, settings, say))
