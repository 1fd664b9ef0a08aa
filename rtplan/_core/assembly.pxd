from rtplan._core.problem cimport Formulation, Load, Problem
from rtplan._core.rows cimport Rows


cdef int reserved_by(const Problem* problem, const Formulation* how) noexcept nogil
cdef void add_motion(
    Rows* rows, const Problem* problem, Load* loads, const Formulation* how, const double* guess
) noexcept nogil
