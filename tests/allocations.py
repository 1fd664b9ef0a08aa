"""Watches what the compiled cycle asks of Python's allocator."""

import tracemalloc
from contextlib import contextmanager
from unittest import mock

from rtplan.mpc import sequencer
from rtplan.mpc.feedback import Feedback


@contextmanager
def watched_cycles():
    """Gives a list, to which each cycle of a planner made meanwhile adds the most bytes that it
    held from Python, and how often its own memory has grown so far."""
    seen, run = [], Feedback.run

    class Watched(Feedback):
        def run(self, caller, now_ns, runs_on):
            tracemalloc.start()
            ending = run(self, caller, now_ns, runs_on)
            held = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            seen.append((held, self.allocations))
            return ending

    with mock.patch.object(sequencer, "Feedback", Watched):
        yield seen
