from rtplan._core.problem cimport Accuracy, Formulation
from rtplan._native.horizon cimport Horizon
from rtplan.momentum.motion cimport ControlProblem

cdef struct TimingRules:
    Accuracy accuracy
    double settled  # an iteration that moves no switch by more, in √(h / g), is the last
    int max_iterations

cdef struct Retimed:
    Horizon horizon  # on the new times, and knots for them
    double* probes  # the last answer, on those knots
    double* old  # this and the next as in `Retiming`
    double* new
    Py_ssize_t count


cdef int optimize_timing(
    Retimed* retimed, ControlProblem motion, const Formulation* how, TimingRules rules,
    const double* probes,
) except -1 nogil
