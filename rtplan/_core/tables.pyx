"""Small tables that NumPy would take longer to set about than a loop takes to fill."""

from libc.math cimport INFINITY, cos, sin
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from rtplan._core.problem cimport Contact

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


def fill_contacts(
    list limbs, timeline, const double[:, ::1] ramps, units, double most_grip, list movable
):
    """Rows of `CONTACT`, in the solver's `units`. Each limb gives, in those, its range of the
    centre of pressure, its torsion, max_force, load_rate, offset, max_reach and min_height, and
    whether it is a foot. `movable` is as in `Shifts`."""
    cdef const Py_ssize_t[::1] effector = timeline.effector
    cdef const double[:, ::1] position = timeline.position
    cdef const double[:, :, ::1] rotation = timeline.rotation
    cdef list friction = timeline.friction.tolist()
    cdef double[3] vector, origin = units.origin
    cdef double length = units.length, time = units.time
    cdef double cosine = cos(units.heading), sine = -sin(units.heading)
    cdef Py_ssize_t c, place, count = effector.shape[0]
    check(count == position.shape[0] == rotation.shape[0] == len(friction) == ramps.shape[1])
    check(position.shape[1] == rotation.shape[1] == rotation.shape[2] == 3 and ramps.shape[0] == 2)
    check(CONTACT.itemsize == sizeof(Contact))
    cdef bytearray memory = bytearray(count * sizeof(Contact))
    cdef Contact* rows = <Contact*><char*>memory
    cdef Contact* row
    cdef int i, j
    for c in range(count):
        check(0 <= effector[c] < len(limbs))
        row, limb = &rows[c], limbs[effector[c]]
        row.cop = limb[0]
        row.offset = limb[4]
        row.torsion, row.max_force, row.load_rate = limb[1:4]
        row.max_reach, row.min_height, row.is_foot = limb[5:]
        row.friction = min(<double>friction[c], most_grip)
        row.landing, row.lift_off = ramps[0, c] / time, ramps[1, c] / time
        for i in range(3):
            vector[i] = position[c, i] - origin[i]
        turn(row.position, vector, cosine, sine, 1 / length)
        for i in range(3):
            for j in range(3):
                vector[j] = rotation[c, j, i]
            turn(row.axes[i], vector, cosine, sine, 1.0)
        memcpy(row.cone, row.axes, sizeof(row.axes))
    for place, c in enumerate(movable):
        check(0 <= c < count)
        rows[c].freedom, rows[c].first_shift = 2, 2 * place
        memcpy(rows[c].shifts, rows[c].axes, sizeof(row.axes))
    return np.frombuffer(memory, CONTACT)


def switches_around(
    const double[::1] time, const int64_t[:, ::1] contact_at, const Py_ssize_t[::1] effector,
    const Py_ssize_t[:] first, const double[:] landed,
):
    """(2, C): when the limb of each contact, which begins in step `first`, landed and lifts off.

    The plan's start and end are no switches: there these are infinite, unless `landed` says when
    each limb that touches at the start landed.
    """
    cdef Py_ssize_t c, e, t, inside, steps = contact_at.shape[0]
    check(time.shape[0] == steps + 1 > 1 and effector.shape[0] == first.shape[0])
    check(landed is None or landed.shape[0] == contact_at.shape[1])
    found = np.empty((2, effector.shape[0]))
    cdef double[:, ::1] switches = found
    cdef Py_ssize_t[:, :, ::1] knots = np.empty((2, steps, contact_at.shape[1]), np.intp)
    for e in range(contact_at.shape[1]):
        inside = 0
        for t in range(steps):
            knots[0, t, e] = inside = inside if contact_at[t, e] >= 0 else t + 1
        inside = steps
        for t in range(steps - 1, -1, -1):
            knots[1, t, e] = inside = inside if contact_at[t, e] >= 0 else t
    for c in range(effector.shape[0]):
        check(0 <= effector[c] < contact_at.shape[1] and first[c] >= 0)
        for e in range(2):
            t = knots[e, min(first[c], steps - 1), effector[c]]
            switches[e, c] = -INFINITY if t == 0 else INFINITY if t == steps else time[t]
        if landed is not None and switches[0, c] == -INFINITY:
            switches[0, c] = landed[effector[c]]
    return found


def poses_by_step(
    const int64_t[:, ::1] contact_at, const double[:, :] position,
    const double[:, :, ::1] rotation, const double[:, :] com,
):
    """(N, E, 3) and (N, E, 3, 3): each limb at its contact, or level at the CoM if it has none."""
    cdef Py_ssize_t t, e, c, steps = contact_at.shape[0], effectors = contact_at.shape[1]
    check(com.shape[0] >= steps and position.shape[0] == rotation.shape[0])
    check(com.shape[1] == position.shape[1] == rotation.shape[1] == rotation.shape[2] == 3)
    places, frames = np.empty((steps, effectors, 3)), np.zeros((steps, effectors, 3, 3))
    cdef double[:, :, ::1] place = places
    cdef double[:, :, :, ::1] frame = frames
    cdef int i
    for t in range(steps):
        for e in range(effectors):
            c = contact_at[t, e]
            if c >= position.shape[0]:
                check(False)
            for i in range(3):
                place[t, e, i] = com[t, i] if c < 0 else position[c, i]
                frame[t, e, i, i] = 1.0
            if c >= 0:
                memcpy(&frame[t, e, 0, 0], &rotation[c, 0, 0], 9 * sizeof(double))
    return places, frames


def find_stances(
    const double[:] time, const unsigned char[:, :] active, const double[:, :, :] position,
    const double[:, :, :, :] rotation,
):
    """Rows of `Stance`, in order: the runs of steps that a limb spends in contact at one pose."""
    cdef Py_ssize_t t, e, count = 0, steps = active.shape[0], effectors = active.shape[1]
    check(time.shape[0] - 1 == steps == position.shape[0] == rotation.shape[0])
    check(effectors == position.shape[1] == rotation.shape[1])
    check(position.shape[2] == rotation.shape[2] == rotation.shape[3] == 3)
    table = np.empty((steps * effectors + 1, 15))
    cdef double[:, ::1] rows = table
    cdef bint stays
    cdef int i, j
    for e in range(effectors):
        for t in range(steps):
            if not active[t, e]:
                continue
            rows[count, 0], rows[count, 1], rows[count, 2] = e, time[t], time[t + 1]
            for i in range(3):
                rows[count, 3 + i] = position[t, e, i]
                for j in range(3):
                    rows[count, 6 + 3 * i + j] = rotation[t, e, i, j]
            stays = t > 0 and active[t - 1, e]
            for i in range(3, 15):
                stays = stays and rows[count, i] == rows[count - 1, i]
            if stays:
                rows[count - 1, 2] = time[t + 1]
            else:
                count += 1
    return table[:count]
