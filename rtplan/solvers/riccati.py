"""The structured solver. It proves nothing impossible: it converges, or it gives up."""

import threading

from rtplan._core.riccati import Workspace

# A workspace that one long plan has grown beyond this is not kept for the next, bytes.
_MOST_KEPT = 256e6

_threads = threading.local()


def workspace() -> Workspace:
    """This thread's. Only its memory outlives a solve."""
    kept: Workspace | None = getattr(_threads, "workspace", None)
    if kept is None:
        kept = _threads.workspace = Workspace()
    return kept


def release_if_large() -> None:
    if workspace().bytes > _MOST_KEPT:
        del _threads.workspace
