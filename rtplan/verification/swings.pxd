from rtplan._native.bridge cimport rtp_trajectory
from rtplan.verification.checks cimport Case


cdef int check_swings(const Case* case, const rtp_trajectory* packed) except -1 nogil
