from rtplan._core.problem cimport Problem
from rtplan._core.rows cimport Rows


cdef void guess_standing(double* guess, Problem problem) noexcept nogil
cdef void place_com(double* guess, Problem problem) noexcept nogil
cdef void seed(double* x, const Rows* rows, Problem problem, const double* guess) noexcept nogil
cdef double linearisation_gap(
    Problem problem, const double* probes, const double* guess
) noexcept nogil
cdef double strain(Problem problem, const double* probes) noexcept nogil
