from rtplan._native.bridge cimport rtp_trajectory
from rtplan.verification.checks cimport Case


cdef void frame_of(double* rows, const double* quaternion) noexcept nogil
cdef int check_terrain(const Case* case, const rtp_trajectory* packed) except -1 nogil
