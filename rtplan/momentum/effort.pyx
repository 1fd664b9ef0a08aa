"""Counts and times the work behind a plan, and knows when it has to stop."""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY
from libc.stdlib cimport free, realloc

from rtplan._native.arena cimport out_of_memory

import threading

from rtplan.errors import PlanningError

STAGES = ("prepare", "assemble", "solve", "rollout", "verify", "select")
# Python handles a signal only with the GIL, so a solve takes that at most this often, s.
cdef double SIGNAL_INTERVAL = 5e-3


cdef int handle_signals() except -1 with gil:
    return PyErr_CheckSignals()


cdef class Effort:
    """`solver` is the one that is asked first. `rounds` counts convex problems, and `iterations`
    those of the interior-point method.

    A solve that passes the `deadline`, on `time.monotonic`, ends late. A caller with a clock of
    its own gives `seconds_left` instead. One that passes the `time_limit` raises `PlanningError`,
    unless the solver is ECOS, which cannot be stopped.
    """

    def __init__(self, str solver="ecos", time_limit=None):
        self.solver, self.deadline, self.time_limit = solver, INFINITY, time_limit or INFINITY
        self.hears_signals = threading.current_thread() is threading.main_thread()
        self.restart()
        self.expires = INFINITY if solver == "ecos" else self.started + self.time_limit

    def __dealloc__(self):
        free(self.laps)

    cdef void restart(self) noexcept nogil:
        self.rounds = self.iterations = self.count = 0
        self.started = self.since = self.heeded = now()
        self.current = IDLE

    cdef int enter(self, Stage stage) except -1 nogil:
        """Ends the stage before."""
        cdef void* larger
        if stage == self.current:
            return 0
        if self.count == self.room:
            larger = realloc(self.laps, (2 * self.room + 128) * sizeof(Span))
            if larger == NULL:
                out_of_memory()
            self.laps, self.room = <Span*>larger, 2 * self.room + 128
        self.laps[self.count] = Span(<double>self.current, self.since, now())
        self.since = self.laps[self.count].end
        self.count += self.current != IDLE
        self.current = stage
        return 0

    cdef int heed(self) except -1 nogil:
        """Between two iterations. Raises at Ctrl-C or the time limit, and else is `is_late`."""
        cdef double time = now()
        if time > self.expires:
            self.run_out()
        if self.hears_signals and time > self.heeded + SIGNAL_INTERVAL:
            handle_signals()
            self.heeded = now()
        return self.is_late()

    cdef int is_late(self) except -1 nogil:
        if self.seconds_left is not None:
            return self.ask_the_clock()
        return now() > self.deadline

    cdef int ask_the_clock(self) except -1 with gil:
        return bool(self.seconds_left() < 0)

    cdef int run_out(self) except -1 with gil:
        cause = f"the time limit ({self.time_limit:g} s) ran out."
        raise PlanningError(cause, constraint="time_limit")

    def stage(self, str name):
        return _Stage(self, STAGES.index(name))

    @property
    def spans(self):
        """Three doubles each: its place in `STAGES`, its start and its end."""
        return (<char*>self.laps)[:self.count * sizeof(Span)] if self.count else b""

    def milliseconds(self):
        cdef Py_ssize_t i
        seconds = dict.fromkeys(STAGES[ASSEMBLE:SELECT], 0.0)
        for i in range(self.count):
            name = STAGES[<int>self.laps[i].stage]
            seconds[name] = seconds.get(name, 0.0) + self.laps[i].end - self.laps[i].start
        seconds["total"] = now() - self.started
        return {name: 1e3 * value for name, value in seconds.items()}


cdef class _Stage:
    cdef Effort effort
    cdef Stage stage

    def __init__(self, Effort effort, int stage):
        self.effort, self.stage = effort, <Stage>stage

    def __enter__(self):
        self.effort.enter(self.stage)

    def __exit__(self, *_):
        self.effort.enter(IDLE)
