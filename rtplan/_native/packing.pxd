from rtplan._native.arena cimport Arena
from rtplan._native.bridge cimport rtp_reference, rtp_trajectory
from rtplan._native.scenario cimport Scenario
from rtplan._native.trajectory cimport Trajectory


cdef const char* pack_plan(
    rtp_trajectory* packed, const Scenario* scenario, const Trajectory* plan,
    const double* holding, Arena* arena,
) except NULL nogil
cdef int sample(const rtp_trajectory* packed, double time, rtp_reference* to) except -1 nogil
cdef bytes bytes_of(const rtp_trajectory* packed)
cdef view_packed(rtp_trajectory* to, bytes packed)
