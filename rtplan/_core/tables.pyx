"""Small tables that NumPy would take longer to set about than a loop takes to fill."""

from libc.math cimport INFINITY, cos, sin
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from rtplan._core.problem cimport Contact
from rtplan.schedule.phases cimport Phase, rows_of
from rtplan._core.stances cimport Stance

import numpy as np

from rtplan._core.problem import CONTACT


cdef check(bint fits):
    if not fits:
        raise ValueError("the arrays do not fit each other")


cdef inline void turn(double* to, const double* vector, double cosine, double sine, double scale):
    to[0] = (cosine * vector[0] - sine * vector[1]) * scale
    to[1] = (sine * vector[0] + cosine * vector[1]) * scale
    to[2] = vector[2] * scale


def turned(vectors, double yaw, double scale):
    """Vectors (..., 3), turned about z and scaled."""
    found = np.array(vectors, float, order="C")
    check(found.ndim > 0 and found.shape[found.ndim - 1] == 3)
    cdef double[::1] values = found.ravel()
    cdef double[3] vector
    cdef double cosine = cos(yaw), sine = sin(yaw)
    cdef Py_ssize_t at
    for at in range(0, values.shape[0], 3):
        memcpy(vector, &values[at], sizeof(vector))
        turn(&values[at], vector, cosine, sine, scale)
    return found


def fill_contacts(list limbs, horizon, units, double most_grip):
    """A row of `CONTACT` for each phase, in the solver's `units`. Each limb gives, in those, its
    range of the centre of pressure, its torsion, max_force, load_rate, offset, max_reach and
    min_height, and whether it is a foot. Movable phases get two variables each, in order."""
    cdef const Phase* phases = rows_of(horizon.schedule.phases)
    cdef double[3] vector, origin = units.origin
    cdef double length = units.length
    cdef double cosine = cos(units.heading), sine = -sin(units.heading)
    cdef Py_ssize_t c, moving = 0, count = len(horizon.schedule.phases)
    check(CONTACT.itemsize == sizeof(Contact))
    cdef bytearray memory = bytearray(count * sizeof(Contact))
    cdef Contact* rows = <Contact*><char*>memory
    cdef Contact* row
    cdef int i, j
    for c in range(count):
        check(0 <= phases[c].effector < len(limbs))
        row, limb = &rows[c], limbs[phases[c].effector]
        row.cop = limb[0]
        row.offset = limb[4]
        row.torsion, row.max_force, row.load_rate = limb[1:4]
        row.max_reach, row.min_height, row.is_foot = limb[5:]
        row.friction = min(phases[c].friction, most_grip)
        for i in range(3):
            vector[i] = phases[c].position[i] - origin[i]
        turn(row.position, vector, cosine, sine, 1 / length)
        for i in range(3):
            for j in range(3):
                vector[j] = phases[c].rotation[j][i]
            turn(row.axes[i], vector, cosine, sine, 1.0)
        memcpy(row.cone, row.axes, sizeof(row.axes))
        if phases[c].edges:
            row.freedom, row.first_shift = 2, 2 * moving
            memcpy(row.shifts, row.axes, sizeof(row.axes))
            moving += 1
    fill_ramps(rows, phases, count, horizon.time, horizon.contact_at, units.time)
    return np.frombuffer(memory, CONTACT)


cdef fill_ramps(
    Contact* rows, const Phase* phases, Py_ssize_t count, const double[::1] time,
    const int64_t[:, ::1] contact_at, double unit,
):
    """Contacts that follow each other without a gap share their load ramps.

    The plan's end is no switch, and nor is its start, unless a phase says when it landed.
    """
    cdef Py_ssize_t c, e, t, steps = contact_at.shape[0]
    cdef double switch
    check(time.shape[0] == steps + 1 > 1)
    for e in range(contact_at.shape[1]):
        c = contact_at[0, e]
        switch = phases[c].landed if 0 <= c < count and phases[c].landed <= 0 else -INFINITY
        for t in range(steps):
            c = contact_at[t, e]
            if c >= count:
                check(False)
            if c < 0:
                switch = time[t + 1]
            else:
                rows[c].landing = switch / unit
        switch = INFINITY
        for t in range(steps - 1, -1, -1):
            if contact_at[t, e] < 0:
                switch = time[t]
            else:
                rows[contact_at[t, e]].lift_off = switch / unit


def poses_by_interval(
    const int64_t[:, ::1] contact_at, const double[:, :] position,
    const double[:, :, :] rotation, const double[:, :] com,
):
    """(N, E, 3) and (N, E, 3, 3): each limb at its contact, or level at the CoM if it has none."""
    cdef Py_ssize_t t, e, c, steps = contact_at.shape[0], effectors = contact_at.shape[1]
    check(com.shape[0] >= steps and position.shape[0] == rotation.shape[0])
    check(com.shape[1] == position.shape[1] == rotation.shape[1] == rotation.shape[2] == 3)
    places, frames = np.empty((steps, effectors, 3)), np.zeros((steps, effectors, 3, 3))
    cdef double[:, :, ::1] place = places
    cdef double[:, :, :, ::1] frame = frames
    cdef int i, j
    for t in range(steps):
        for e in range(effectors):
            c = contact_at[t, e]
            if c >= position.shape[0]:
                check(False)
            for i in range(3):
                place[t, e, i] = com[t, i] if c < 0 else position[c, i]
                for j in range(3):
                    frame[t, e, i, j] = i == j if c < 0 else rotation[c, i, j]
    return places, frames


def stance_table(horizon, const double[:, :] position, const double[:, :, :] rotation):
    """Rows of `Stance` for the phases at these poses, with their times on the knots."""
    cdef const Phase* phases = rows_of(horizon.schedule.phases)
    cdef const double[::1] time = horizon.time
    cdef const int64_t[:, ::1] contact_at = horizon.contact_at
    cdef Py_ssize_t c, e, t, row, size = 0, count = len(horizon.schedule.phases)
    check(position.shape[0] == rotation.shape[0] == count)
    check(position.shape[1] == rotation.shape[1] == rotation.shape[2] == 3)
    check(time.shape[0] == contact_at.shape[0] + 1 > 1)
    table = np.empty((count + 1, sizeof(Stance) // sizeof(double)))
    cdef double[:, ::1] memory = table
    cdef Stance* stances = <Stance*>&memory[0, 0]
    cdef int i, j
    for e in range(contact_at.shape[1]):
        # Interval −1 stands for the foothold that a limb in the air has left.
        for t in range(-1, contact_at.shape[0]):
            c = contact_at[t, e] if t >= 0 else -1
            for row in range(count if t < 0 and contact_at[0, e] < 0 else 0):
                if phases[row].effector == e and phases[row].start < phases[row].end <= 0:
                    c = row
            if c < 0:
                continue
            if t <= 0 or contact_at[t - 1, e] != c:
                if c >= count or size >= count:
                    check(False)
                stances[size].effector = e
                stances[size].start = time[t] if t >= 0 else phases[c].end - 1
                for i in range(3):
                    stances[size].position[i] = position[c, i]
                    for j in range(3):
                        stances[size].rotation[3 * i + j] = rotation[c, i, j]
                size += 1
            stances[size - 1].end = time[t + 1] if t >= 0 else phases[c].end
    return table[:size]
