from rtplan._native.scenario cimport Robot, Scenario
from rtplan._native.trajectory cimport Trajectory
from rtplan.verification.notes cimport Notes


cdef int check_holding(
    Notes* notes, const Scenario* scenario, const Robot* robot, const Trajectory* plan,
    const double* friction, const double* held,
) except -1 nogil
