from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec

cdef enum Stage:
    PREPARE, ASSEMBLE, SOLVE, ROLLOUT, VERIFY, SELECT, IDLE

cdef struct Span:
    double stage, start, end


cdef class Effort:
    cdef public str solver
    cdef public Py_ssize_t rounds, iterations
    cdef public double deadline
    cdef public object seconds_left
    cdef Span* laps
    cdef Py_ssize_t count, room
    cdef Stage current
    cdef double started, since, heeded, expires, time_limit
    cdef bint hears_signals

    cdef void restart(self) noexcept nogil
    cdef int enter(self, Stage stage) except -1 nogil
    cdef int heed(self) except -1 nogil
    cdef int is_late(self) except -1 nogil
    cdef int ask_the_clock(self) except -1 with gil
    cdef int run_out(self) except -1 with gil


cdef inline double now() noexcept nogil:
    """As `time.monotonic` and `time.perf_counter`."""
    cdef timespec time
    clock_gettime(CLOCK_MONOTONIC, &time)
    return time.tv_sec + 1e-9 * time.tv_nsec
