"""Where the loop gets its contacts: from a search onboard, or from a server."""

import http.client
import json
import queue
import threading
import time
from collections.abc import Callable
from typing import Protocol
from urllib.parse import urlsplit

from rtplan.errors import InputError
from rtplan.footsteps.requests import ContactReply, ContactRequest
from rtplan.loop import protocol
from rtplan.loop.worker import Worker

DEFAULT_PORT = 7878
# The server itself speaks only plain HTTP: an https address is that of a proxy.
_PORTS = {"http": DEFAULT_PORT, "https": http.client.HTTPS_PORT}
TOKEN_VARIABLE = "RTPLAN_TOKEN"
_NICENESS = 5


class Chooser(Protocol):
    """Neither `ask` nor `answer` may wait, unless the clock stands still meanwhile."""

    def ask(self, request: ContactRequest) -> None: ...

    def answer(self) -> ContactReply | None: ...


class InlineChooser:
    """For lockstep: searches at once, in this process."""

    def __init__(self) -> None:
        self._reply: ContactReply | None = None

    def ask(self, request: ContactRequest) -> None:
        from rtplan.loop.choosing import choose

        self._reply = choose(request, "search", timed=False)

    def answer(self) -> ContactReply | None:
        reply, self._reply = self._reply, None
        return reply


class BackgroundChooser:
    """Runs a call that waits, on a thread beside the loop."""

    def __init__(
        self,
        call: Callable[[ContactRequest], ContactReply],
        interrupt: Callable[[], None] = lambda: None,
        release: Callable[[], None] = lambda: None,
    ) -> None:
        self._call, self._interrupt, self._release = call, interrupt, release
        self._requests: queue.SimpleQueue[ContactRequest | None] = queue.SimpleQueue()
        self._replies: queue.SimpleQueue[ContactReply] = queue.SimpleQueue()
        self._unanswered = 0
        self.waits = False
        """In lockstep the loop waits for each reply, since its clock does."""
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def _work(self) -> None:
        while (request := self._requests.get()) is not None:
            current = self._requests.empty()
            self._replies.put(self._call(request) if current else protocol.failed(request, "old"))
        self._release()

    def ask(self, request: ContactRequest) -> None:
        self._unanswered += 1
        self._requests.put(request)

    def answer(self) -> ContactReply | None:
        if not self._unanswered or (self._replies.empty() and not self.waits):
            return None
        self._unanswered -= 1
        return self._replies.get()

    def close(self) -> None:
        self._requests.put(None)
        self._interrupt()
        self._thread.join(0.5)


def onboard(cores: set[int], *, at_once: bool) -> BackgroundChooser:
    """Unless `at_once`, the search's process starts only with the first request."""
    worker = Worker("search", niceness=_NICENESS, cores=cores, at_once=at_once)
    return BackgroundChooser(
        lambda request: worker.choose(request, request.deadline), worker.interrupt, worker.close
    )


def remote(address: str, token: str | None) -> BackgroundChooser:
    return BackgroundChooser(Client(address, token).choose)


def parse_address(address: str, option: str) -> tuple[str, str, int]:
    """The scheme, host and port of `HOST`, `HOST:PORT` or a URL."""
    try:
        url = urlsplit(address if "://" in address else f"http://{address}")
        plain = url.path in ("", "/") and not (url.query or url.username or url.fragment)
        if url.scheme in _PORTS and url.hostname and plain and address.isprintable():
            url.hostname.encode("idna")
            if " " not in url.hostname:
                port = _PORTS[url.scheme] if url.port is None else url.port
                return url.scheme, url.hostname, port
    except ValueError:
        pass
    raise InputError(f"{option}: {address!r} is not HOST:PORT, as in 127.0.0.1:{DEFAULT_PORT}")


def check_token(token: str | None) -> None:
    if token is not None and not (token.isascii() and token.isprintable() and " " not in token):
        raise InputError(f"{TOKEN_VARIABLE} must be printable ASCII without spaces")


class Client:
    """It follows no redirect and uses no proxy: requests go to the address given, or nowhere."""

    def __init__(self, address: str, token: str | None) -> None:
        scheme, self._host, self._port = parse_address(address, "--contact-server")
        check_token(token)
        self._connect = (
            http.client.HTTPSConnection if scheme == "https" else http.client.HTTPConnection
        )
        self._headers = {"Content-Type": "application/json"}
        if token:
            self._headers["Authorization"] = f"Bearer {token}"
        self._name = f"the contact server at {address}"

    def choose(self, request: ContactRequest) -> ContactReply:
        try:
            status, body = self._post(protocol.encode_request(request), request.deadline)
            if status != 200:
                return protocol.failed(request, f"{self._name} answered {status}{_excuse(body)}")
            reply = protocol.decode_reply(body)
        except TimeoutError:
            why = f"did not answer within {request.deadline:g} s"
        except OSError as error:
            why = f"cannot be reached ({error.strerror or error})"
        except (http.client.HTTPException, ValueError):
            why = "does not speak HTTP"
        except InputError as error:
            why = f"answered nonsense: {error}"
        else:
            if reply.id == request.id:
                return reply
            why = "answered another request"
        return protocol.failed(request, f"{self._name} {why}")

    def _post(self, body: bytes, limit: float) -> tuple[int, bytes]:
        until = time.monotonic() + limit
        connection = self._connect(self._host, self._port, timeout=limit)
        try:
            connection.request("POST", protocol.PATH, body, self._headers)
            with connection.getresponse() as response:
                received = b""
                while more := response.read1(65536):
                    received += more
                    if time.monotonic() > until:
                        raise TimeoutError
                    if len(received) > protocol.LONGEST_REPLY:
                        raise InputError("the reply is too long")
                return response.status, received
        finally:
            connection.close()


def _excuse(body: bytes) -> str:
    try:
        return f": {str(json.loads(body)['error'])[:500]}"
    except (ValueError, KeyError, TypeError, RecursionError):
        return ""
