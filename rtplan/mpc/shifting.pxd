from rtplan._native.arena cimport Arena
from rtplan._native.horizon cimport Horizon, Schedule
from rtplan._native.scenario cimport Scenario
from rtplan.mpc.timeline cimport Timeline

cdef struct Cut:
    # What one plan covers, on the planner's clock.
    Schedule schedule  # with the stopping tail
    double* knots
    Py_ssize_t intervals


cdef void retire(Timeline* timeline, double now) noexcept nogil
cdef int cut_out(
    Cut* cut, const Timeline* timeline, const Scenario* scenario, double earliest, double settle,
    Arena* arena,
) except -1 nogil
cdef int shift(
    Horizon* horizon, const Cut* cut, const Timeline* timeline, bint fixed_steps, bint retimes,
    Arena* arena,
) except -1 nogil
