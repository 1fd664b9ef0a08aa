from rtplan._native.bridge cimport rtp_trajectory
from rtplan._native.scenario cimport Robot
from rtplan.verification.checks cimport Case


cdef int inspect_cycle(
    const Case* case, const rtp_trajectory* packed, const char* refusal, const Robot* usual,
    double recovered,
) except -1 nogil
