from rtplan._core.affine cimport Vector
from rtplan._core.rows cimport Program
from rtplan.schedule.phases cimport Phase


cdef class Shifts:
    cdef object memory
    cdef const Phase* phases
    cdef Py_ssize_t count
    cdef list movable
    cdef double length
    cdef readonly Program program

    cdef add_polygon(self, const Phase* phase, const double[:, ::1] edges, int first, double weight)
    cdef bint keeps_limits(self, limits, int side, Py_ssize_t stance, Py_ssize_t landing) except -1
    cdef add_step_limits(self, limits, int side, Py_ssize_t stance, Py_ssize_t landing)
    cdef add_shift(self, Vector* move, Py_ssize_t row, double sign)
    cdef set_move(self, Vector* move, Py_ssize_t start, Py_ssize_t end)
