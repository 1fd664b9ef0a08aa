"""A relay on loopback that holds everything up, as a distant computer would."""

import contextlib
import queue
import socket
import threading
import time


@contextlib.contextmanager
def slow_link(port, delay):
    """Yields a port that leads to `port`, `delay` seconds late each way."""
    with contextlib.ExitStack() as stack:
        listener = stack.enter_context(socket.create_server(("127.0.0.1", 0)))

        def accept():
            while True:
                near = stack.enter_context(listener.accept()[0])
                far = stack.enter_context(socket.create_connection(("127.0.0.1", port)))
                for source, sink in ((near, far), (far, near)):
                    held = queue.SimpleQueue()
                    _start(_take, source, held, delay)
                    _start(_give, sink, held)

        _start(accept)
        yield listener.getsockname()[1]
        listener.shutdown(socket.SHUT_RDWR)


def _take(source, held, delay):
    data = True
    while data:
        data = source.recv(1 << 20)
        held.put((time.monotonic() + delay, data))


def _give(sink, held):
    while (next_up := held.get())[1]:
        time.sleep(max(0, next_up[0] - time.monotonic()))
        sink.sendall(next_up[1])
    sink.shutdown(socket.SHUT_WR)


def _start(work, *arguments):
    def until_closed():
        with contextlib.suppress(OSError):
            work(*arguments)

    threading.Thread(target=until_closed, daemon=True).start()
