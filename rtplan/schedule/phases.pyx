"""Loops over the rows of the contact schedule."""

from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from libc.math cimport INFINITY, fmax, fmin, isnan

import numpy as np

from rtplan.model.limits import SAME_INSTANT

NEVER = 2**62
never, instant = NEVER, SAME_INSTANT


cdef const Phase* rows_of(phases) except? NULL:
    """Valid while the array lives. A typed view would parse the dtype again at every call."""
    cdef Py_buffer buffer
    if phases.itemsize != sizeof(Phase):
        raise ValueError("the array does not hold contact phases")
    PyObject_GetBuffer(phases, &buffer, PyBUF_SIMPLE)
    PyBuffer_Release(&buffer)
    return <const Phase*>buffer.buf


def step_times(phases):
    """By step, in order: its first and last switch, and whether its landings are all measured."""
    cdef const Phase* rows = rows_of(phases)
    cdef Py_ssize_t i
    cdef dict found = {}
    for i in range(len(phases)):
        note(found, rows[i].step, rows[i].start, not isnan(rows[i].landed))
        if rows[i].lift_step != never:
            note(found, rows[i].lift_step, rows[i].end, True)
    return dict(sorted(found.items()))


cdef note(dict found, step, double time, bint seen):
    cdef double first, last
    cdef bint others
    first, last, others = found.get(step, (time, time, True))
    found[step] = fmin(first, time), fmax(last, time), seen and others


def copy_of(phases):
    """As bytes: NumPy would copy them field by field."""
    return phases.view("u1").copy().view(phases.dtype)


cdef Py_ssize_t cut_rows(Phase* rows, Py_ssize_t count, int64_t step) noexcept nogil:
    """Keeps the phases that land up to that step, of which none lifts later. Returns how many."""
    cdef Py_ssize_t i, kept = 0
    for i in range(count):
        if rows[i].step <= step:
            rows[kept] = rows[i]
            if rows[kept].lift_step > step:
                rows[kept].lift_step, rows[kept].end = never, INFINITY
            kept += 1
    return kept


def cut_after(phases, int64_t step):
    """A copy, as `cut_rows` leaves it."""
    found = copy_of(phases)
    return found[:cut_rows(<Phase*>rows_of(found), len(found), step)]


cdef void fill_rows_by_interval(
    int64_t* at, const Phase* rows, Py_ssize_t count, const double* time, Py_ssize_t intervals,
    Py_ssize_t effectors,
) noexcept nogil:
    """(N, E): the phase in force at the middle of each interval, or −1."""
    cdef Py_ssize_t i, t, low, high
    for i in range(intervals * effectors):
        at[i] = -1
    for i in range(count):
        low, high = 0, intervals
        while low < high:
            t = (low + high) // 2
            low, high = (t + 1, high) if time[t] + time[t + 1] < 2 * rows[i].start else (low, t)
        while low < intervals and time[low] + time[low + 1] < 2 * rows[i].end:
            at[low * effectors + rows[i].effector] = i
            low += 1


def rows_by_interval(phases, const double[::1] time, Py_ssize_t effectors):
    cdef const Phase* rows = rows_of(phases)
    cdef Py_ssize_t i, intervals = time.shape[0] - 1
    found = np.empty((intervals, effectors), np.int64)
    cdef int64_t[:, ::1] at = found
    for i in range(len(phases)):
        if not 0 <= rows[i].effector < effectors:
            raise ValueError("a phase is of no effector")
    if found.size:
        fill_rows_by_interval(&at[0, 0], rows, len(phases), &time[0], intervals, effectors)
    return found


cdef void delay_rows(Phase* rows, Py_ssize_t count, double by, double since) noexcept nogil:
    """Moves every switch from a time on."""
    cdef Py_ssize_t i
    for i in range(count):
        rows[i].start += by if rows[i].start >= since - instant else 0.0
        rows[i].end += by if rows[i].end >= since - instant else 0.0


cdef void retime_rows(
    Phase* rows, Py_ssize_t count, const double* old, const double* new, Py_ssize_t last
) noexcept nogil:
    """Moves the switches, as a `Retiming` of `last` + 1 times says."""
    cdef Py_ssize_t i
    for i in range(count):
        move_switch(&rows[i].start, &rows[i].stretch[0], old, new, last)
        move_switch(&rows[i].end, &rows[i].stretch[1], old, new, last)


def retime(phases, const double[::1] old, const double[::1] new):
    if not old.shape[0] == new.shape[0] > 0:
        raise ValueError("the old and the new times do not fit each other")
    retime_rows(<Phase*>rows_of(phases), len(phases), &old[0], &new[0], old.shape[0] - 1)


cdef void move_switch(
    double* time, double* stretch, const double* old, const double* new, Py_ssize_t last
) noexcept nogil:
    cdef Py_ssize_t j = 1
    cdef double gain
    if time[0] <= old[0] + instant:
        return
    while j <= last and old[j] < time[0] - instant:
        j += 1
    if j > last:
        time[0] += new[last] - old[last]
        return
    gain = new[j] - new[j - 1] - (old[j] - old[j - 1])
    if time[0] >= old[j] - instant:
        time[0] = new[j]
        stretch[0] += gain
    else:
        time[0] += new[j] - old[j] - gain * (old[j] - time[0]) / (old[j] - old[j - 1])
