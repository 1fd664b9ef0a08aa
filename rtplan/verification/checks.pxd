# What every check is given.

from libc.math cimport fabs

from rtplan._native.horizon cimport Horizon
from rtplan._native.trajectory cimport Trajectory
from rtplan.verification.notes cimport Notes, fault

cdef struct Case:
    const Horizon* horizon
    const Trajectory* plan
    Notes* notes

# Whether a plan is wrong in one way, at one effector in one interval.
ctypedef bint (*Test)(const Case* case, Py_ssize_t t, Py_ssize_t e) noexcept nogil


cdef inline bint touches(const Trajectory* plan, Py_ssize_t t, Py_ssize_t e) noexcept nogil:
    return plan.active[t * plan.effectors + e] != 0


cdef inline double dot(const double* one, const double* other) noexcept nogil:
    return one[0] * other[0] + one[1] * other[1] + one[2] * other[2]


cdef inline bint differ(
    const double* one, const double* other, int count, double tolerance
) noexcept nogil:
    cdef int i
    for i in range(count):
        if not fabs(one[i] - other[i]) <= tolerance:
            return True
    return False


cdef inline int forbid(const Case* case, Test test, const char* words) except -1 nogil:
    """Notes the first place at which the test is true."""
    cdef Py_ssize_t t, e
    for t in range(case.plan.intervals):
        for e in range(case.plan.effectors):
            if test(case, t, e):
                fault(case.notes, words, case.plan.time[t], e)
                return 0
    return 0
