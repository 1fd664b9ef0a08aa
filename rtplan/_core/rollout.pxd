from rtplan._native.horizon cimport Centroid
from rtplan._native.scenario cimport Scenario
from rtplan._native.trajectory cimport Trajectory


cdef void roll_out(
    Trajectory* plan, const Scenario* scenario, const Centroid* initial
) noexcept nogil
