from rtplan._core.rows cimport Rows
from rtplan._native.arena cimport Arena

cdef struct Presolve:
    # Takes the variables that a node settles out of a window's rows.
    int variables, reserved
    unsigned char* settled
    double* meaning  # of each settled reserved variable: a row over the others, the constant last
    int* column  # how many variables before this one stay
    double cost  # what the linear costs have lost
    bint infeasible


cdef int begin_presolve(Presolve* node, const Rows* shared, Arena* arena) except -1 nogil
cdef void settle_equalities(Presolve* node, const Rows* rows) noexcept nogil
cdef void settle_unloaded(Presolve* node, const Rows* shared, Py_ssize_t contact) noexcept nogil
cdef void write_shared(Presolve* node, Rows* to, const Rows* shared) noexcept nogil
cdef void write_own(Presolve* node, Rows* to, const Rows* own) noexcept nogil
cdef void reduce_point(const Presolve* node, double* reduced, const double* x) noexcept nogil
cdef void restore_point(const Presolve* node, double* x, const double* reduced) noexcept nogil
