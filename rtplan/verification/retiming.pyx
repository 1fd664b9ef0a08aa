"""Checks the times that a plan has moved."""

from libc.math cimport fabs, fmax, fmin

from rtplan._native.scenario cimport Swing
from rtplan.schedule.phases cimport Phase

from rtplan.model.limits import SAME_INSTANT

cdef double instant = SAME_INSTANT
cdef double TOLERANCE = 2e-3  # in √(h / g)


cdef inline double switch_of(const Horizon* horizon, Py_ssize_t index) noexcept nogil:
    """Each phase's start, then its end."""
    cdef const Phase* phase = &horizon.schedule.phases[index // 2]
    return fmin(phase.end, 1e9) if index % 2 else phase.start


cdef bint keeps_timing_limits(const Horizon* given, const Horizon* retimed) noexcept nogil:
    """Fixed switches stay, all keep their order, and no swing goes further beyond its limits."""
    cdef const Swing* swing = &given.scenario.swing
    cdef const Phase* old = given.schedule.phases
    cdef const Phase* new = retimed.schedule.phases
    cdef Py_ssize_t i, j, left, count = given.schedule.count
    cdef double before, after, least
    for i in range(2 * count):
        before, after = switch_of(given, i), switch_of(retimed, i)
        if before <= given.free[0] and after != before:
            return False
        for j in range(2 * count):
            if (
                switch_of(given, j) > before + instant
                and not switch_of(retimed, j) > after + instant
            ):
                return False
    for i in range(count):
        left = -1
        for j in range(count):
            if old[j].effector == old[i].effector and old[j].start < old[i].start:
                left = j if left < 0 or old[j].start > old[left].start else left
        if left < 0:
            continue
        before, after = old[i].start - old[left].end, new[i].start - new[left].end
        least = fmax(fabs(old[i].nominal[2] - old[left].nominal[2]) - swing.usual_rise, 0.0)
        least = fmin(before, swing.shortest + least / swing.climb_speed)
        if not fmax(least - after, after - fmax(before, swing.longest)) <= (
            TOLERANCE * given.scenario.time_unit
        ):
            return False
    return True
