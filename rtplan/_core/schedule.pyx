"""What a cycle does to every row of the contact schedule."""

from libc.math cimport fmin, isnan

from rtplan.model.limits import SAME_INSTANT


def seen_from(phases, double start, double commit_time, bint fixed):
    """A copy whose times count from `start`, and in which only footholds that may still move have
    edges. Those are at their nominal places. With `fixed`, only coarse ones may move."""
    found = phases.copy()
    cdef Phase* rows = <Phase*>rows_of(found)
    cdef Phase* row
    cdef double instant = SAME_INSTANT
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
