from rtplan._core.affine cimport Affine, Vector
from rtplan._core.dynamics cimport Step
from rtplan._core.problem cimport Formulation, State, Target, Task
from rtplan._core.rows cimport Rows

cdef enum:
    ROTATIONS = 4  # reserved variables for each interval, while the rotation is bounded


cdef void add_target(
    Rows* rows, const Step* step, const Target* target, const Formulation* how,
    const Affine* delay,
) noexcept nogil
cdef void add_final_velocity(
    Rows* rows, const State* last, const Task* task, const Formulation* how
) noexcept nogil
cdef void add_running_momentum(
    Rows* rows, const Step* step, const Task* task, const Formulation* how, const double* wanted
) noexcept nogil
cdef void add_rotation_bound(
    Rows* rows, const Step* step, const Task* task, const Formulation* how, Py_ssize_t interval
) noexcept nogil
cdef void add_final_momentum(
    Rows* rows, const State* last, const Task* task, const Formulation* how
) noexcept nogil

cdef void add_stillness(
    Rows* rows, const State* state, const Formulation* how, bint has_momentum
) noexcept nogil
