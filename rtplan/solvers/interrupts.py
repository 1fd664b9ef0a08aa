"""Hands Ctrl-C back to Python after ECOS has caught it.

ECOS installs its own SIGINT action during a solve and keeps the old one in a global. So it
swallows a signal that comes in its last iteration, and two solves that overlap in time leave its
action installed for good.
"""

import _thread
import ctypes
import signal
import threading

import _ecos

from rtplan._core.sigint import SavedAction

# Says whether the latest solve saw a signal. Builds that hide it only report aborted solves.
_saw_signal = getattr(ctypes.PyDLL(_ecos.__file__), "check_ctrlc", lambda: 0)


class _Guard:
    """Wraps each solve. The first to enter saves the action, and the last to leave restores it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._solves = 0
        self._action = SavedAction()

    def __enter__(self) -> None:
        with self._lock:
            if self._solves == 0:
                self._action = SavedAction()
            self._solves += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._solves -= 1
            if self._solves == 0:
                self._action.restore()


guard = _Guard()


def pass_on(aborted: bool) -> None:
    """After a solve: does what SIGINT would have done without ECOS, if one came."""
    if not (aborted or _saw_signal()):
        return
    if signal.getsignal(signal.SIGINT) is signal.SIG_DFL:
        signal.raise_signal(signal.SIGINT)
    _thread.interrupt_main()
