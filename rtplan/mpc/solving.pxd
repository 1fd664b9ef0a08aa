from rtplan._core.problem cimport Formulation
from rtplan._native.horizon cimport Horizon
from rtplan.momentum.iteration cimport Outcome, Rules
from rtplan.momentum.motion cimport ControlProblem
from rtplan.momentum.timing cimport Retimed
from rtplan.mpc.acceptance cimport Acceptance
from rtplan.mpc.outset cimport WarmStart


cdef class HorizonSolver:
    cdef ControlProblem motion
    cdef Acceptance acceptance
    cdef Formulation how
    cdef Rules rules[2]
    cdef bint structured
    # Of the latest solve.
    cdef Horizon given
    cdef Outcome outcome
    cdef Retimed retimed
    cdef bint is_retimed, was_strained

    cdef int solve(self, const Horizon* horizon, WarmStart warm) except -1 nogil
    cdef double* probes_of(self, const double* loads) except NULL nogil
    cdef bint has_plan(self) noexcept nogil
    cdef solution(self, horizon)
    cdef last_answer(self)
    cdef plan_of(self, horizon, findings)
    cdef tuple refusal(self, findings)
