"""Finds a foot in the air that passes through one that stands. Nothing is shared with the core."""

from libc.math cimport fabs, sqrt

from rtplan.verification.scans cimport Arrays

import numpy as np

cdef enum:
    SAMPLES = 16  # between two keyframes

cdef double UPWARD = 0.5  # the least z of the normal of a sole that can be seen from above

cdef struct Sole:
    double centre[2]  # in its contact frame
    double half[2]
    double radius  # about the frame's origin; negative for a hand


cdef void interpolate(
    const double* first, const double* last, double u, int start, int end, double* pose
) noexcept:
    """These numbers of the pose between two keyframes, by the quintic Hermite basis."""
    cdef double span = last[0] - first[0], v = 1 - u
    cdef int i
    for i in range(start, end):
        pose[i] = v * v * v * (
            (1 + 3 * u + 6 * u * u) * first[1 + i]
            + span * u * ((1 + 3 * u) * first[8 + i] + span * u / 2 * first[15 + i])
        ) + u * u * u * (
            (1 + 3 * v + 6 * v * v) * last[1 + i]
            - span * v * ((1 + 3 * v) * last[8 + i] - span * v / 2 * last[15 + i])
        )


cdef inline double along(const double* vector, const double* frame, int axis) noexcept:
    return vector[0] * frame[axis] + vector[1] * frame[3 + axis] + vector[2] * frame[6 + axis]


cdef bint overlap(
    const Sole* sole, const double* turn, const double* origin, const Sole* other,
    const double* frame, double inside,
) noexcept:
    """Seen along the normal of the other's `frame`, in which the sole has its `origin`."""
    cdef double w = turn[0], x = turn[1], y = turn[2], z = turn[3]
    cdef double size = w * w + x * x + y * y + z * z, room
    cdef double[3] forward = [2 * (w * w + x * x) - size, 2 * (x * y + w * z), 2 * (x * z - w * y)]
    cdef double[3] left = [2 * (x * y - w * z), 2 * (w * w + y * y) - size, 2 * (y * z + w * x)]
    cdef double[2][2] edges
    cdef double[2] apart
    cdef int i, k
    for i in range(2):
        edges[0][i], edges[1][i] = along(forward, frame, i) / size, along(left, frame, i) / size
        apart[i] = origin[i] - other.centre[i]
        apart[i] += sole.centre[0] * edges[0][i] + sole.centre[1] * edges[1][i]
    for k in range(4):
        x = 1.0 - k if k < 2 else -edges[k - 2][1]
        y = <double>k if k < 2 else edges[k - 2][0]
        room = other.half[0] * fabs(x) + other.half[1] * fabs(y) - inside * sqrt(x * x + y * y)
        for i in range(2):
            room += sole.half[i] * fabs(edges[i][0] * x + edges[i][1] * y)
        if not fabs(apart[0] * x + apart[1] * y) < room:
            return False
    return True


cdef tuple first_meeting(
    Arrays plan, const double[:, ::1] rows, Py_ssize_t foot, const Sole* soles, double inside,
    double height,
):
    cdef double[7] pose
    cdef double[3] offset, origin
    cdef const double* frame
    cdef double u, time, near
    cdef Py_ssize_t row, other, t = 0
    cdef int sample, i
    for row in range(rows.shape[0] - 1):
        for sample in range(SAMPLES if rows[row + 1, 0] > rows[row, 0] else 0):
            u = (sample + 0.5) / SAMPLES
            time = (1 - u) * rows[row, 0] + u * rows[row + 1, 0]
            while t + 1 < plan.steps and plan.time[t + 1] <= time:
                t += 1
            if plan.active[t, foot] or not 0 <= time <= plan.time[plan.steps]:
                continue
            interpolate(&rows[row, 0], &rows[row + 1, 0], u, 0, 3, pose)
            for other in range(plan.effectors):
                if soles[other].radius < 0 or not plan.active[t, other]:
                    continue
                frame = &plan.rotation[t, other, 0, 0]
                near = soles[foot].radius + soles[other].radius
                for i in range(3):
                    offset[i] = pose[i] - plan.position[t, other, i]
                for i in range(3):
                    origin[i] = along(offset, frame, i)
                if fabs(origin[2]) > height or origin[0] ** 2 + origin[1] ** 2 > near * near:
                    continue
                interpolate(&rows[row, 0], &rows[row + 1, 0], u, 3, 7, pose)
                if not overlap(&soles[foot], &pose[3], origin, &soles[other], frame, inside):
                    continue
                # A leg does not lean with a tilted sole, so they must overlap from above as well.
                for i in range(2 if frame[8] > UPWARD else 0):
                    origin[i] -= origin[2] * frame[6 + i] / frame[8]
                if overlap(&soles[foot], &pose[3], origin, &soles[other], frame, inside):
                    return time, foot, other
    return None


def feet_that_meet(Arrays plan, keyframes, offsets, list soles, double inside, double height):
    """The first (time, foot, standing foot) of each foot that gets `inside` another's outline,
    within `height` of its plane. A sole is back, front, right and left, or None for a hand."""
    cdef const double[:, ::1] rows = np.ascontiguousarray(keyframes, float)
    cdef double[:, ::1] memory = np.empty((plan.effectors, sizeof(Sole) // sizeof(double)))
    cdef Sole* table = <Sole*>&memory[0, 0]
    cdef list bounds = offsets.tolist()
    cdef double back, front, right, left
    cdef Py_ssize_t e, first, end
    if rows.shape[1] != 22 or not len(soles) == len(bounds) - 1 == plan.effectors:
        raise ValueError("the arrays do not fit each other")
    for e in range(plan.effectors):
        table[e].radius = -1
        if soles[e] is not None:
            back, front, right, left = soles[e]
            table[e].centre[0], table[e].half[0] = (back + front) / 2, (front - back) / 2
            table[e].centre[1], table[e].half[1] = (right + left) / 2, (left - right) / 2
            table[e].radius = sqrt(max(-back, front) ** 2 + max(-right, left) ** 2)
    found = []
    for e in range(plan.effectors):
        if table[e].radius >= 0:
            first, end = bounds[e], bounds[e + 1]
            meeting = first_meeting(plan, rows[first:end], e, table, inside, height)
            if meeting:
                found.append(meeting)
    return found
