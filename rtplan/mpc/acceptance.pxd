from rtplan._native.arena cimport Memory
from rtplan._native.bridge cimport rtp_trajectory
from rtplan._native.horizon cimport Horizon
from rtplan._native.trajectory cimport Trajectory
from rtplan.momentum.iteration cimport Judge
from rtplan.momentum.motion cimport ControlProblem
from rtplan.verification.notes cimport Notes

cdef double recovery_time

cdef double initial_excess(ControlProblem motion) noexcept nogil
cdef void allow_initial_spin(Horizon* horizon) noexcept nogil


cdef class Acceptance(Judge):
    cdef Memory memory
    cdef double excess  # the `initial_excess`
    # Of the latest answer.
    cdef int flaw
    cdef double peak
    cdef Notes notes
    cdef Horizon settled  # what it is judged by
    cdef Trajectory plan
    cdef rtp_trajectory packed

    cdef int flaw_of(self, ControlProblem motion) except -1 nogil
    cdef int settle(self, ControlProblem motion) except -1 nogil
    cdef int verify(self, ControlProblem motion) except -1 nogil
