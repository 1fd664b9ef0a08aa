from rtplan._core.problem cimport Accuracy, Formulation
from rtplan._core.riccati cimport Workspace
from rtplan._native.horizon cimport Horizon
from rtplan._native.trajectory cimport Trajectory
from rtplan.momentum.description cimport Description, Spans
from rtplan.momentum.effort cimport Effort
from rtplan.schedule.phases cimport Phase

cdef struct Answer:
    double* probes  # (N, E+1, SLOTS), as `add_motion` describes them
    double* reserved  # those variables
    double cost
    double error  # of the linearisation, in M h √(g h)
    bint exact  # solved to the accuracy asked for; a solver may do less while the error is large

cdef enum Fallback:
    NO_FALLBACK, UNCONVERGED, NO_PLAN_HOLDS

cdef Accuracy fine, finest
cdef double negligible_error

cdef double heaviness(const Formulation* how) noexcept nogil


cdef class ControlProblem(Description):
    cdef readonly Effort effort
    cdef Workspace workspace
    cdef bint structured  # the structured solver is the one that solves
    cdef Fallback fell_back
    cdef readonly bint infeasible
    cdef Py_ssize_t slots
    cdef Answer answer  # the latest
    # What its wrenches really do, once it is rolled out.
    cdef bint is_rolled_out
    cdef Trajectory plan
    cdef Phase* settled  # with the footholds where it puts them
    cdef double true_error  # how far its angular momentum is from that, N·m·s

    cdef int describe(self, const Horizon* horizon, const Spans* spans) except -1 nogil
    cdef int converge(self, Accuracy accuracy, bint exact) except -1 nogil
    cdef void keep_answer(self, double cost) noexcept nogil
    cdef int solve_convex(
        self, const Formulation* how, Accuracy accuracy, const double* guess
    ) except -1 nogil
    cdef int solve_conic(self, const Formulation* how, Accuracy accuracy) except -1 with gil
    cdef int lay_out_plan(self) except -1 nogil
    cdef int roll_out_answer(self) except -1 nogil
    cdef double* read_guess(self, guess) except? NULL
    cdef iterate(self)
    cdef borrow_workspace(self)
    cdef finish(self)
