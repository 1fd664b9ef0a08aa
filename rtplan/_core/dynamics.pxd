from rtplan._core.affine cimport Vector
from rtplan._core.problem cimport Load, State, Task
from rtplan._core.rows cimport Rows

cdef struct Step:
    State before, after
    double dt
    bint euler


cdef void com_within(Vector* com, const Step* step, double into) noexcept nogil
cdef void mean_com(Vector* com, const Step* step) noexcept nogil
cdef void add_linear_dynamics(
    Rows* rows, const Step* step, const Task* task, const Load* loads, int count
) noexcept nogil
cdef void add_angular_dynamics(
    Rows* rows, const Step* step, const Load* loads, int count
) noexcept nogil
