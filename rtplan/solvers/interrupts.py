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
        self._presses = 0
        self._action = SavedAction()

    def __enter__(self) -> int:
        """The number of signals passed on so far."""
        with self._lock:
            if self._solves == 0:
                self._action = SavedAction()
            self._solves += 1
            return self._presses

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._solves -= 1
            if self._solves == 0:
                self._action.restore()

    def pass_on(self, presses: int, *, aborted: bool) -> bool:
        """After a solve: whether SIGINT came. If so, does what it would have done without ECOS."""
        if not (aborted or _saw_signal()):
            return False
        with self._lock:
            # Every running solve sees the same signal, and a second one would cut a clean-up short.
            if presses != self._presses:
                return True
            self._presses += 1
        if signal.getsignal(signal.SIGINT) is signal.SIG_DFL:
            # Other solves may still be running under ECOS's action, which would swallow it.
            self._action.restore()
            signal.raise_signal(signal.SIGINT)
        _thread.interrupt_main()
        return True


guard = _Guard()
