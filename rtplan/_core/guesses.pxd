from rtplan._core.problem cimport Problem
from rtplan._core.rows cimport Rows


cdef check_shape(Problem problem, const double[:, :, ::1] probes)
cdef void guess_standing(double* guess, Problem problem) noexcept nogil
cdef void place_com(double* guess, Problem problem) noexcept nogil
cdef void seed(double* x, const Rows* rows, Problem problem, const double* guess) noexcept nogil
cdef double linearisation_error(
    Problem problem, const double* probes, const double* guess
) noexcept nogil
