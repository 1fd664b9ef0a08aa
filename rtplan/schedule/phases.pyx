"""What a cycle does to every row of the contact schedule."""

from libc.math cimport INFINITY, ceil, fmax, fmin, isnan
from libc.stdint cimport int64_t

import numpy as np

from rtplan.model.limits import SAME_INSTANT

NEVER = 2**62
cdef int64_t never = NEVER
cdef double instant = SAME_INSTANT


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


def cut_after(phases, int64_t step):
    """A copy of the phases that land up to that step, of which none lifts later."""
    found = copy_of(phases)
    cdef Phase* rows = <Phase*>rows_of(found)
    cdef Py_ssize_t i, count = 0
    for i in range(len(found)):
        if rows[i].step <= step:
            rows[count] = rows[i]
            if rows[count].lift_step > step:
                rows[count].lift_step, rows[count].end = never, INFINITY
            count += 1
    return found[:count]


def rows_by_interval(phases, const double[::1] time, Py_ssize_t effectors):
    """(N, E): the phase in force at the middle of each interval, or −1."""
    cdef const Phase* rows = rows_of(phases)
    cdef Py_ssize_t i, t, low, high, intervals = time.shape[0] - 1
    found = np.empty((intervals, effectors), np.int64)
    cdef int64_t[:, ::1] at = found
    at[:, :] = -1
    for i in range(len(phases)):
        if not 0 <= rows[i].effector < effectors:
            raise ValueError("a phase is of no effector")
        low, high = 0, intervals
        while low < high:
            t = (low + high) // 2
            low, high = (t + 1, high) if time[t] + time[t + 1] < 2 * rows[i].start else (low, t)
        while low < intervals and time[low] + time[low + 1] < 2 * rows[i].end:
            at[low, rows[i].effector] = i
            low += 1
    return found


def knots_from(list switches, double earliest, double dt, double length, double settle):
    """A knot on each switch, and the spans between them cut evenly, so that no knot moves with
    `earliest`. They go on for `length`, and until `settle` after the last switch."""
    cdef double high, span, low = -INFINITY
    cdef Py_ssize_t index, count
    cdef list knots = [earliest]
    for high in sorted(switches):
        if high <= earliest - instant:
            low = high
            continue
        low = earliest if low == -INFINITY else low
        if high > low + instant:
            count = <Py_ssize_t>fmax(ceil((high - low - instant) / dt), 1)
            span = (high - low) / count
            for index in range(<Py_ssize_t>fmax(ceil((earliest - instant - low) / span), 1), count):
                knots.append(low + index * span)
            knots.append(high)
            low = high
    high = fmax(earliest + length - dt / 2, fmax(low, earliest) + settle)
    count = <Py_ssize_t>fmax(ceil((earliest - instant - low) / dt), 1)
    for index in range(count, <Py_ssize_t>fmax(ceil((high - instant - low) / dt), count + 1) + 1):
        knots.append(low + index * dt)
    # A sliver of a first interval would have wild forces, and merging it would move a knot.
    return knots[1:] if knots[1] - earliest < 0.1 * dt else knots


def seen_from(phases, double start, double commit_time, bint fixed):
    """A copy whose times count from `start`, and in which only footholds that may still move have
    edges. Those are at their nominal places. With `fixed`, only coarse ones may move."""
    found = copy_of(phases)
    cdef Phase* rows = <Phase*>rows_of(found)
    cdef Phase* row
    cdef Py_ssize_t i
    for i in range(len(found)):
        row = &rows[i]
        row.start, row.end, row.landed = row.start - start, row.end - start, row.landed - start
        if not isnan(row.landed) or row.start <= instant:
            row.landed = fmin(row.start if isnan(row.landed) else row.landed, 0.0)
            row.start = fmin(row.start, 0.0)
        if row.end <= instant:
            row.end = fmin(row.end, 0.0)
        if row.start <= commit_time + instant or not isnan(row.overdue) or fixed > row.coarse:
            row.edges = 0
        if row.edges:
            row.position = row.nominal
    return found


def retime(phases, const double[::1] old, const double[::1] new):
    """Moves the switches in place, as a `Retiming` says."""
    cdef Phase* rows = <Phase*>rows_of(phases)
    cdef Py_ssize_t i
    if not old.shape[0] == new.shape[0] > 0:
        raise ValueError("the old and the new times do not fit each other")
    for i in range(len(phases)):
        move_switch(&rows[i].start, &rows[i].stretch[0], old, new)
        move_switch(&rows[i].end, &rows[i].stretch[1], old, new)


cdef void move_switch(
    double* time, double* stretch, const double[::1] old, const double[::1] new
) noexcept:
    cdef Py_ssize_t j = 1, last = old.shape[0] - 1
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
