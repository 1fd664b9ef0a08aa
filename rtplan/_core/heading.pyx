"""The torso's yaw: the mean direction of the limbs that lead it."""

from libc.math cimport M_PI, atan2, cos, fmax, remainder, sin

from rtplan._core.stances cimport Stance

import numpy as np


cdef double yaw_of(const Stance* stance) noexcept nogil:
    return atan2(stance.rotation[3], stance.rotation[0])


cdef void add_direction(
    const Stance* stance, bint swings, double time, double* sums
) noexcept nogil:
    """Adds the limb's unit vector, and its first two derivatives, to three pairs of sums."""
    cdef double yaw = yaw_of(stance), rate = 0.0, acceleration = 0.0, turn, span, u, x, y
    if swings:
        turn = remainder(yaw_of(stance + 1) - yaw, 2 * M_PI)
        span = stance[1].start - stance.end
        u = (time - stance.end) / span
        yaw += turn * u * u * u * (10 + u * (6 * u - 15))
        rate = turn * 30 * u * u * (1 - u) * (1 - u) / span
        acceleration = turn * 60 * u * (1 - u) * (1 - 2 * u) / span / span
    x, y = cos(yaw), sin(yaw)
    sums[0] += x
    sums[1] += y
    sums[2] -= rate * y
    sums[3] += rate * x
    sums[4] -= acceleration * y + rate * rate * x
    sums[5] += acceleration * x - rate * rate * y


def mean_heading(const double[::1] time, const double[:, ::1] table):
    """(3, N+1): the unwrapped heading, its rate and its acceleration, from rows of `Stance`."""
    cdef Py_ssize_t knots = time.shape[0], count = table.shape[0], row, knot = 0
    cdef double[:, ::1] sums = np.zeros((knots, 6)), heading = np.zeros((3, knots))
    cdef const Stance* stance
    cdef const double* total
    cdef double square, before = 0.0
    cdef bint last
    if table.shape[1] * sizeof(double) != sizeof(Stance):
        raise ValueError("the table does not hold stances")
    with nogil:
        for row in range(count):
            stance = <const Stance*>&table[row, 0]
            last = row + 1 == count or stance[1].effector != stance.effector
            while knot < knots and (last or time[knot] < stance[1].start):
                add_direction(
                    stance, not last and time[knot] > stance.end, time[knot], &sums[knot, 0]
                )
                knot += 1
            if last:
                knot = 0
        for knot in range(knots):
            total = &sums[knot, 0]
            # Limbs that point opposite ways have no mean; the floor keeps the rates finite.
            square = fmax(total[0] * total[0] + total[1] * total[1], 1e-2)
            before += remainder(atan2(total[1], total[0]) - before, 2 * M_PI)
            heading[0, knot] = before
            heading[1, knot] = (total[0] * total[3] - total[1] * total[2]) / square
            heading[2, knot] = (
                total[0] * total[5] - total[1] * total[4]
                - 2 * heading[1, knot] * (total[0] * total[2] + total[1] * total[3])
            ) / square
    return heading.base
