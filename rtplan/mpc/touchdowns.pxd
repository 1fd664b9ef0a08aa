from rtplan._native.bridge cimport rtp_reference, rtp_state
from rtplan._native.scenario cimport Scenario
from rtplan._native.terrain cimport Terrain
from rtplan.mpc.timeline cimport Timeline
from rtplan.verification.notes cimport Notes

cdef struct Touchdowns:
    # What one state is compared with.
    const Scenario* scenario
    const Terrain* terrain
    const rtp_state* state
    const rtp_reference* planned  # at the state's time, or NULL
    double stamp, start  # the time of the state, and that of the plan to be made from it
    Notes* notes  # a fault names a limb that is more than `max_late` late
    # What it showed.
    double jitter  # by how much the measured heights of standing limbs have lately jumped, m
    double rise  # how much higher than planned the ground was found, m
    bint landed, delayed


cdef int reconcile(Touchdowns* found, Timeline* timeline) except -1 nogil
cdef void follow_rise(Timeline* timeline, double rise) noexcept nogil
cdef void follow_deviation(Timeline* timeline, unsigned carriers, double slack) noexcept nogil
