from libc.stdint cimport int64_t

from rtplan._native.bridge cimport rtp_reference, rtp_state, rtp_trajectory
from rtplan._native.horizon cimport Centroid
from rtplan._native.scenario cimport Scenario
from rtplan.verification.notes cimport Notes

cdef struct Published:
    # A plan that the controller has.
    int64_t start_ns
    rtp_trajectory packed
    void* inherited  # or else the Python function that samples an earlier planner's

cdef struct Prediction:
    Centroid initial
    bint has_reference
    rtp_reference reference  # the newest plan, at the start
    double error  # how far off that plan the robot will be, in units of `runtime.tolerance`
    double imbalance  # the same of its capture point, which its own swinging limbs hardly move


cdef bint unit_quaternion(double* to, const double* measured) noexcept nogil
cdef int check_state(Notes* notes, const rtp_state* state, const Scenario* scenario) except -1 nogil
cdef int sample_at(const Published* plan, int64_t time_ns, rtp_reference* to) except -1 nogil
cdef int predict(
    Prediction* found, const rtp_state* state, const Published* plans, Py_ssize_t count,
    int64_t start_ns, const Scenario* scenario,
) except -1 nogil
