"""Contact selection in a process of its own, which shares no interpreter and can be killed.

Each request and each reply is one line of JSON.
"""

import contextlib
import os
import select
import subprocess
import sys
import time
from dataclasses import replace

from rtplan.children import module_command
from rtplan.errors import InputError
from rtplan.footsteps.requests import ContactReply, ContactRequest
from rtplan.loop import protocol

_READY = b"ready\n"
_STARTUP = 120.0


class Worker:
    """One thread at a time may use it. `cores` keeps it off the loop's own."""

    def __init__(
        self, solver: str, *, niceness: int = 0, cores: set[int] | None = None, at_once: bool = True
    ) -> None:
        self._command = module_command(__name__, solver, str(niceness))
        self._cores, self._closed, self._ready = cores, False, False
        self._process = self._start() if at_once else None

    def _start(self) -> subprocess.Popen[bytes]:
        self._ready = False
        process = subprocess.Popen(
            self._command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
            start_new_session=True,  # so that Ctrl-C reaches only its parent
        )
        if self._cores:
            with contextlib.suppress(OSError):
                os.sched_setaffinity(process.pid, self._cores)
        return process

    def wait_until_ready(self) -> bool:
        if self._closed:
            return False
        if self._process is not None and self._process.poll() is not None:
            self._end()
        self._process = self._process or self._start()
        self._ready = self._ready or self._read_line(time.monotonic() + _STARTUP) == _READY
        return self._ready

    def choose(self, request: ContactRequest, limit: float) -> ContactReply:
        """A worker that takes more than `limit` seconds is replaced."""
        why = "the search for contacts ended unexpectedly"
        line = protocol.encode_request(replace(request, deadline=limit)) + b"\n"
        with contextlib.suppress(OSError, InputError, ValueError):
            if self.wait_until_ready() and self._process and (pipe := self._process.stdin):
                until = time.monotonic() + limit
                pipe.write(line)
                pipe.flush()
                if answer := self._read_line(until):
                    return protocol.decode_reply(answer)
                if time.monotonic() >= until:
                    why = f"the search for contacts took more than {limit:.3g} s"
        self._end()
        if not self._closed:
            with contextlib.suppress(OSError):
                self._process = self._start()
        return protocol.failed(request, why)

    def _read_line(self, until: float) -> bytes:
        line, pipe = b"", self._process and self._process.stdout
        while pipe and not line.endswith(b"\n"):
            waited = select.select([pipe], [], [], max(until - time.monotonic(), 0))[0]
            if not waited or not (more := os.read(pipe.fileno(), 65536)):
                return b""
            line += more
        return line

    def _end(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            with contextlib.suppress(OSError, ValueError), process:
                process.kill()

    def interrupt(self) -> None:
        """From any thread: ends the search under way, for good."""
        self._closed = True
        if process := self._process:
            process.kill()

    def close(self) -> None:
        self._closed = True
        self._end()


def _serve(solver: str, niceness: int) -> None:
    os.nice(niceness)
    # Whatever a solver prints must not get into the replies.
    replies = os.fdopen(os.dup(1), "wb", buffering=0)
    os.dup2(2, 1)
    from rtplan.loop.choosing import choose

    with contextlib.suppress(BrokenPipeError), replies:
        replies.write(_READY)
        for line in sys.stdin.buffer:
            replies.write(
                protocol.encode_reply(choose(protocol.decode_request(line), solver)) + b"\n"
            )


if __name__ == "__main__":
    _serve(sys.argv[1], int(sys.argv[2]))
