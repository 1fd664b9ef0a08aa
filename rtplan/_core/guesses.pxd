from rtplan._core.problem cimport Problem
from rtplan._core.rows cimport Rows

cdef struct Strain:
    double peak  # angular momentum
    double excess  # over the soft bounds
    double breach  # over the limits that those stand for


cdef void guess_standing(double* guess, const Problem* problem) noexcept nogil
cdef void place_com(double* guess, const Problem* problem) noexcept nogil
cdef void seed(
    double* x, const Rows* rows, const Problem* problem, const double* guess
) noexcept nogil
cdef double linearisation_error(
    const Problem* problem, const double* probes, const double* guess
) noexcept nogil
cdef Strain strain(
    const Problem* problem, const double* probes, double near, double share
) noexcept nogil
