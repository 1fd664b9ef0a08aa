"""Makes Ctrl-C dependable.

A library can turn KeyboardInterrupt into another error, as compiled modules do while they load, or
swallow it, as finalisers do. So the key press is remembered, and raised again until it is heeded.
"""

import signal
import sys
from types import FrameType

_REPEAT_SECONDS = 0.25
_pressed = False


def watch() -> None:
    # A shell starts background jobs with Ctrl-C ignored, and they must stay so.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGALRM, _on_repeat)
        signal.signal(signal.SIGINT, _on_press)


def pressed() -> bool:
    return _pressed


def settle() -> None:
    """The command is over: what little is left to do must not be cut short."""
    if signal.getsignal(signal.SIGINT) is _on_press:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.setitimer(signal.ITIMER_REAL, 0)


def _on_press(number: int, frame: FrameType | None) -> None:
    global _pressed
    _pressed = True
    # Python would print the traceback of one that a finaliser swallows.
    sys.unraisablehook = lambda unraisable: None
    signal.setitimer(signal.ITIMER_REAL, _REPEAT_SECONDS, _REPEAT_SECONDS)
    raise KeyboardInterrupt


def _on_repeat(number: int, frame: FrameType | None) -> None:
    cleaning_up = isinstance(sys.exc_info()[1], KeyboardInterrupt)
    if not cleaning_up:
        raise KeyboardInterrupt
