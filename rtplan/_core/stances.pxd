# The table that `heading` and `limbs` both read: a row for each contact, by effector, then by time.

from libc.string cimport memcpy

from rtplan._native.arena cimport Arena, take
from rtplan._native.horizon cimport Horizon, phase_at
from rtplan.schedule.phases cimport Phase

cdef struct Stance:
    Py_ssize_t effector
    double start, end  # s; at or before zero for a foothold that the limb has already left
    double position[3]
    double rotation[9]

cdef struct Stances:
    Stance* rows
    Py_ssize_t count


cdef inline int list_stances(
    Stances* to, const Horizon* horizon, const Phase* phases, Arena* arena
) except -1 nogil:
    """With their times on the knots. `phases` are the horizon's, perhaps at other poses."""
    cdef Py_ssize_t c, e, t, row
    cdef Stance* stance = NULL
    to.rows, to.count = <Stance*>take(arena, horizon.schedule.count + 1, sizeof(Stance)), 0
    for e in range(horizon.robot.count):
        # Interval −1 stands for the foothold that a limb in the air has left.
        for t in range(-1, horizon.intervals):
            c = phase_at(horizon, t, e) if t >= 0 else -1
            for row in range(
                horizon.schedule.count if t < 0 and phase_at(horizon, 0, e) < 0 else 0
            ):
                if phases[row].effector == e and phases[row].start < phases[row].end <= 0:
                    c = row
            if c < 0:
                continue
            if t <= 0 or phase_at(horizon, t - 1, e) != c:
                if to.count == horizon.schedule.count:
                    raise ValueError("two phases of one effector overlap")
                stance = &to.rows[to.count]
                stance.effector, stance.start = e, horizon.time[t] if t >= 0 else phases[c].end - 1
                memcpy(stance.position, phases[c].position, sizeof(stance.position))
                memcpy(stance.rotation, phases[c].rotation, sizeof(stance.rotation))
                to.count += 1
            stance.end = horizon.time[t + 1] if t >= 0 else phases[c].end
    return 0
