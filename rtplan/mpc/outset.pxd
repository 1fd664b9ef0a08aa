from libc.stdint cimport int64_t

from rtplan._native.arena cimport Arena
from rtplan._native.bridge cimport rtp_state
from rtplan._native.horizon cimport Horizon
from rtplan.mpc.prediction cimport Prediction

cdef struct LastAnswer:
    # As that of cycle.py. It has no intervals before the first.
    Py_ssize_t intervals
    const double* time
    const int64_t* ids
    const double* loads
    bint published, strained

cdef struct WarmStart:
    # As that of cycle.py.
    double* guess  # or NULL
    bint rough, on_plan, strained


cdef int take_over(
    Horizon* horizon, const rtp_state* state, const Prediction* prediction, Arena* arena
) except -1 nogil
cdef int carry_over(
    WarmStart* warm, const LastAnswer* last, const Horizon* horizon, double start, double error,
    Arena* arena,
) except -1 nogil
