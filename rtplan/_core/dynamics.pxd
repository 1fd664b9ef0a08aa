from rtplan._core.affine cimport Affine, Vector
from rtplan._core.problem cimport Load, State, Task
from rtplan._core.rows cimport Rows

cdef struct Rates:
    # The guess's, about which an interval's length is linearised.
    double first_velocity[3]
    double last_velocity[3]
    double acceleration[3]
    double moment[3]

cdef struct Step:
    State before, after
    double dt
    bint euler
    Affine stretch  # by how much the interval is longer than dt
    Rates rates


cdef void follow_guess(
    Step* step, const Task* task, const double* guess, Py_ssize_t effectors
) noexcept nogil
cdef void com_within(Vector* com, const Step* step, double into) noexcept nogil
cdef void mean_com(Vector* com, const Step* step) noexcept nogil
cdef void add_linear_dynamics(
    Rows* rows, const Step* step, const Task* task, const Load* loads, int count
) noexcept nogil
cdef void add_angular_dynamics(
    Rows* rows, const Step* step, const Load* loads, int count
) noexcept nogil
