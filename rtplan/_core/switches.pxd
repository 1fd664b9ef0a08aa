# Contact switches whose times are variables. The knots between two of them stay evenly spread.

from rtplan._core.affine cimport Affine, add_variable

cdef struct Switches:
    # time[0] is fixed. time[j] is delayed by x[first_variable + j − 1] for 1 ≤ j ≤ free. A
    # further one is the plan's fixed end; without it, all that follows is delayed with the last.
    const double* time
    int count, free, first_variable


cdef inline void add_delay(
    Affine* target, const Switches* switches, double time, double scale
) noexcept nogil:
    """target += scale · by how much that moment is delayed."""
    cdef int low = 0, high = switches.count - 1, middle
    cdef double share
    if switches.free == 0 or time <= switches.time[0]:
        return
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if switches.time[middle] <= time else (low, middle)
    share = (time - switches.time[low]) / (switches.time[high] - switches.time[low])
    # A moment on a switch belongs to that one alone, whatever rounding says.
    share = 1.0 if share > 1.0 - 1e-6 else 0.0 if share < 1e-6 else share
    if low > 0:
        add_variable(target, switches.first_variable + low - 1, scale * (1.0 - share))
    if high <= switches.free:
        add_variable(target, switches.first_variable + high - 1, scale * share)
