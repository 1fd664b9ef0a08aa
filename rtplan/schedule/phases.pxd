# A row of the contact schedule. `PHASE` in schedule.py describes the fields.

from libc.stdint cimport int64_t

cdef struct Phase:
    int64_t effector, id, step, lift_step
    double start, end
    double position[3]
    double nominal[3]
    double rotation[3][3]
    double friction
    int64_t first_edge, edges, coarse
    double landed, overdue
    double swing, period
    double velocity[3]
    double stretch[2]


cdef int64_t never
cdef double instant

cdef const Phase* rows_of(phases) except? NULL
cdef Py_ssize_t cut_rows(Phase* rows, Py_ssize_t count, int64_t step) noexcept nogil
cdef void fill_rows_by_interval(
    int64_t* at, const Phase* rows, Py_ssize_t count, const double* time, Py_ssize_t intervals,
    Py_ssize_t effectors,
) noexcept nogil
cdef void delay_rows(Phase* rows, Py_ssize_t count, double by, double since) noexcept nogil
cdef void retime_rows(
    Phase* rows, Py_ssize_t count, const double* old, const double* new, Py_ssize_t last
) noexcept nogil
