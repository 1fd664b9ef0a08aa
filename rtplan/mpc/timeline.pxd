# The loop's schedule as one cycle sees it: views of the arrays of a `RecedingSchedule`, which the
# cycle edits in place. Times are seconds on the planner's clock.

from libc.stdint cimport int64_t

from rtplan._native.horizon cimport Schedule

cdef struct Lift:
    int64_t step  # 0 if the limb stays
    double time

cdef struct Aim:
    double time, tolerance
    double com[3]
    bint stays

cdef struct Timeline:
    Schedule schedule, published
    int64_t committed, reached
    double rested
    # The next plan stops after `step`: these limbs lift, and take the steps of the tail.
    int64_t step
    Lift lifts[32]
    Schedule tail
    Aim* aims
    Py_ssize_t aim_count
