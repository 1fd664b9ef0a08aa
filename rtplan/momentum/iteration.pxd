from rtplan._core.problem cimport Accuracy, Formulation
from rtplan.momentum.motion cimport ControlProblem

cpdef enum Flaw:
    # Why verification rejects an answer, and so what the iteration does about it.
    FLAWLESS
    BALANCE  # too much angular momentum: go on, since the linearisation error may be the cause
    LIMITS  # solve more accurately
    STANCE  # the final stance cannot be held: end more still

cdef enum Ending:
    ACCEPTED, UNSOLVED, UNFINISHED, LATE

cdef struct Rules:
    # As those of formulation.py.
    Accuracy accuracy
    double tolerance, stalled_tolerance, settled_cost
    int patience, max_iterations
    bint hurried

cdef struct Outcome:
    Ending ending
    bint answered  # the motion holds the latest answer
    bint judged  # an answer was verified
    bint strained  # the latest passes a soft bound


cdef class Judge:
    cdef int flaw_of(self, ControlProblem motion) except -1 nogil


cdef double near_the_bound

cdef read_rules(Rules* both, rules)
cdef void add_soft_bounds(Formulation* how, ControlProblem motion) noexcept nogil
cdef int iterate(
    Outcome* outcome, ControlProblem motion, Formulation how, const Rules* both, Judge judge,
    const double* start, bint rough,
) except -1 nogil
