"""Asks the system for a core, a priority and locked memory, and says what it refuses."""

import ctypes
import os

_CURRENT, _FUTURE = 1, 2


def tune(cpu: int | None, priority: int | None, *, lock_memory: bool) -> list[str]:
    """Acts on the calling thread, so call it once the other threads have started."""
    refusals = []
    if cpu is not None:
        try:
            os.sched_setaffinity(0, {cpu})
        except (OSError, OverflowError):
            cores = ", ".join(map(str, sorted(os.sched_getaffinity(0))))
            refusals.append(f"--cpu {cpu} was refused: the cores on offer are {cores}")
    if priority is not None:
        try:
            policy = os.SCHED_FIFO | os.SCHED_RESET_ON_FORK
            os.sched_setscheduler(0, policy, os.sched_param(priority))
        except OSError as error:
            advice = "raise the limit rtprio (LimitRTPRIO in systemd)"
            refusals.append(f"--priority {priority} was refused ({error.strerror}): {advice}")
    if lock_memory and (refusal := _lock_memory()):
        advice = "lift the limit memlock (LimitMEMLOCK=infinity in systemd)"
        refusals.append(f"--lock-memory was refused ({refusal}): {advice}")
    return refusals


def _lock_memory() -> str | None:
    if ctypes.CDLL(None, use_errno=True).mlockall(_CURRENT | _FUTURE):
        return os.strerror(ctypes.get_errno())
    return None
