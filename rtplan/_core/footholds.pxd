from rtplan._core.affine cimport Vector
from rtplan._core.rows cimport Rows
from rtplan._native.horizon cimport Horizon

cdef struct Shifts:
    # Each phase that has edges moves along its own x and y by two variables, in `length`.
    const Horizon* horizon
    Py_ssize_t count  # of phases
    int* first  # by phase: its first variable
    int variables
    double length
    Rows* rows


cdef void add_shift(const Shifts* shifts, Vector* move, Py_ssize_t row, double sign) noexcept nogil
cdef void set_move(
    const Shifts* shifts, Vector* move, Py_ssize_t start, Py_ssize_t end
) noexcept nogil
cdef void add_polygons(const Shifts* shifts, double weight) noexcept nogil
cdef void add_step_limits(const Shifts* shifts) noexcept nogil
