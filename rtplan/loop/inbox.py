"""The loop's end of the socket for orders."""

import contextlib
import os
import queue
import socketserver
import threading
from collections.abc import Callable
from concurrent import futures
from concurrent.futures import CancelledError, Future
from pathlib import Path

from rtplan.errors import InputError
from rtplan.files.layout import to_plain
from rtplan.loop import wire
from rtplan.loop.orders import LONGEST_LINE, PATIENCE, Answer, Order, socket_path
from rtplan.model.versions import ORDER_FORMAT


class Inbox:
    """Reads and checks orders on threads of its own. Only whoever holds the channel may open it."""

    def __init__(self, channel: str) -> None:
        self._path = Path(socket_path(channel))
        self._waiting: queue.SimpleQueue[tuple[Order, Future[Answer]]] = queue.SimpleQueue()
        self._path.unlink(missing_ok=True)
        inbox = self

        class Handler(socketserver.StreamRequestHandler):
            timeout = PATIENCE

            def handle(self) -> None:
                with contextlib.suppress(OSError):
                    answer = to_plain(inbox._answer(self.rfile.readline(LONGEST_LINE)))
                    self.wfile.write(wire.dumps({"format": ORDER_FORMAT, **answer}) + b"\n")

        self._server = socketserver.ThreadingUnixStreamServer(os.fspath(self._path), Handler, False)
        self._server.daemon_threads = True
        self._server.server_bind()
        self._path.chmod(0o660)
        self._server.server_activate()
        threading.Thread(target=self._server.serve_forever, args=(0.1,), daemon=True).start()

    def _answer(self, line: bytes) -> Answer:
        future: Future[Answer] = Future()
        try:
            self._waiting.put((wire.read(Order, line, "order", ORDER_FORMAT), future))
            try:
                return {"ok": True, **future.result(PATIENCE)}
            except futures.TimeoutError:
                # An order that was not acknowledged must not take effect later.
                future.cancel()
                return {"ok": True, **future.result()}
        except CancelledError:
            return {"ok": False, "error": "the loop is not turning"}
        except InputError as error:
            return {"ok": False, "error": str(error)}

    def serve(self, obey: Callable[[Order], Answer]) -> None:
        """On the loop's thread, between cycles."""
        while not self._waiting.empty():
            order, future = self._waiting.get()
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(obey(order))
                except InputError as error:
                    future.set_exception(error)

    def close(self) -> None:
        self._path.unlink(missing_ok=True)
        self._server.shutdown()
        self._server.server_close()
