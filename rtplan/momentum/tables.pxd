from rtplan._core.problem cimport Problem
from rtplan._native.arena cimport Arena, Xyz
from rtplan._native.horizon cimport Horizon
from rtplan.momentum.units cimport Units

cdef struct Attitude:
    # As in `Trajectory`.
    double* heading  # (3, N+1) with its rate and acceleration
    Xyz* tilt
    Xyz* heel_lift

cdef double soft_share

cdef int fill_problem(
    Problem* problem, const Horizon* horizon, const Attitude* attitude, Units units, Arena* arena
) except -1 nogil
