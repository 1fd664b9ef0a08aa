from rtplan._core.problem cimport Accuracy, Formulation
from rtplan.momentum.motion cimport ControlProblem

cdef struct Sequence:
    # Convex problems, each linearised about the answer to the one before.
    double* guess
    bint has_guess
    bint rough  # the guess is known to be far off
    bint answered
    # While each is solved anew.
    bint drifts
    double most_penalty
    # While the structured solver keeps its point.
    bint keeps_point
    double tolerance  # a smaller linearisation error may end the iteration
    Accuracy loose
    Formulation before


cdef int begin_sequence(
    Sequence* sequence, ControlProblem motion, const double* start, bint rough, bint keeps_point,
    double tolerance,
) except -1 nogil
cdef int solve_next(
    Sequence* sequence, ControlProblem motion, const Formulation* how, Accuracy accuracy
) except -1 nogil
