from rtplan._native.arena cimport Arena
from rtplan._native.scenario cimport Robot, Scenario
from rtplan._native.trajectory cimport Trajectory


cdef double* find_holding(
    const Scenario* scenario, const Robot* robot, const Trajectory* plan, const double* friction,
    Arena* arena,
) except NULL nogil
