from rtplan._core.interior cimport Solver, Status
from rtplan._core.problem cimport MAX_EFFECTORS, Accuracy, Formulation, Load, Problem
from rtplan._core.rows cimport Program, Rows


cdef struct Start:
    double margin, barrier  # as `ipm_start` takes them

cdef struct Cutoff:
    # A solve ends once no point that costs less can lie within this distance, in any variable.
    double cost, distance


cdef class Workspace:
    cdef Solver* solver
    cdef Program whole, part
    cdef Load loads[MAX_EFFECTORS]
    cdef const Problem* problem
    cdef const Rows* extra
    cdef const double* guess
    cdef double* x
    cdef Py_ssize_t room
    cdef int growths, iterations, loosenings
    cdef Status status
    cdef Cutoff cutoff  # for the problem that has been started

    cdef int assemble(
        self, const Problem* problem, const Rows* extra, const Formulation* how, const double* guess
    ) except -1 nogil
    cdef void write(self, Rows* rows, const Formulation* how, unsigned skipped) noexcept nogil
    cdef int make_room(self, Py_ssize_t variables) except -1 nogil
    cdef int start_at(self, const Rows* rows, Start start) except -1 nogil
    cdef int start_cold(self, const Rows* rows) except -1 nogil
    cdef int start_assembled(self) except -1 nogil
    cdef int start_from_guess(self, Start start) except -1 nogil
    cdef int pose(
        self, const Problem* problem, const Rows* extra, const Formulation* how, double* guess,
        bint standing,
    ) except -1 nogil
    cdef int relinearise(self, const Formulation* how, double error, bint same_rows) except -1 nogil
    cdef bint step(self, Accuracy accuracy, bint exact) noexcept nogil
    cdef bint has_converged(self) noexcept nogil
    cdef bint is_cut_off(self) noexcept nogil
    cdef double read(self) noexcept nogil
    cdef double read_linearised(self, double* probes) noexcept nogil
