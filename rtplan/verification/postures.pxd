from rtplan._native.scenario cimport Robot
from rtplan.verification.checks cimport Case

cdef struct Pose:
    double to_contact[3]  # from the CoM
    double surface[3][3]  # contact frame to world
    double heading, roll, pitch, heel_lift


cdef double excess_at(const Robot* robot, Py_ssize_t effector, const Pose* pose) noexcept nogil
cdef int check_postures(const Case* case) except -1 nogil
cdef int check_recovery(const Case* case, const Robot* robot, double since) except -1 nogil
