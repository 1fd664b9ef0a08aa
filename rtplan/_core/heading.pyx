"""The torso's yaw: the mean direction of the limbs that lead it."""

from libc.math cimport M_PI, NAN, atan2, copysign, cos, fabs, fmax, isnan, remainder, sin

from rtplan._core.stances cimport Stance

import numpy as np

# rad. A swing's keyframes and the quintic here turn a limb alike to within this.
cdef double ALIKE = 4e-3

cdef struct Yaw:
    double angle, rate, acceleration


cdef double yaw_of(const Stance* stance) noexcept nogil:
    return atan2(stance.rotation[3], stance.rotation[0])


cdef Yaw turn_left(double since, double until, double time) noexcept nogil:
    """The share of a swing's turn that is still to come."""
    cdef double span = until - since, u = (time - since) / span, v = 1 - u
    return Yaw(
        v * v * v * (10 + v * (6 * v - 15)),
        -30 * u * u * v * v / span,
        -60 * u * v * (1 - 2 * u) / span / span,
    )


cdef double turn_onto(const Stance* stance, const Stance* before, double present) noexcept nogil:
    """Of the swing onto a stance. One that is under way passes through its `present` yaw."""
    cdef double turn = remainder(yaw_of(stance) - yaw_of(before), 2 * M_PI) if before else 0.0
    cdef double since = before.end if before else 0.0, left, off
    if isnan(present) or not since <= 0.0 < stance.start:
        return turn
    left = fmax(turn_left(since, stance.start, 0.0).angle, 1e-6)
    off = remainder(yaw_of(stance) - turn * left - present, 2 * M_PI)
    return turn + copysign(fmax(fabs(off) - ALIKE, 0.0), off) / left


cdef void add_direction(double yaw, double rate, double acceleration, double* sums) noexcept nogil:
    """Adds a limb's unit vector, and its first two derivatives, to three pairs of sums."""
    cdef double x, y
    x, y = cos(yaw), sin(yaw)
    sums[0] += x
    sums[1] += y
    sums[2] -= rate * y
    sums[3] += rate * x
    sums[4] -= acceleration * y + rate * rate * x
    sums[5] += acceleration * x - rate * rate * y


cdef double present_yaw(const double* keyframe) noexcept nogil:
    cdef double w = keyframe[4], x = keyframe[5], y = keyframe[6], z = keyframe[7]
    return atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def mean_heading(
    const double[::1] time, const double[:, ::1] table, const double[:, ::1] airborne, list is_foot
):
    """(3, N+1): the unwrapped heading, its rate and its acceleration, from rows of `Stance`.

    The feet lead it, or all limbs if no foot touches. `airborne` is as in `Horizon`.
    """
    cdef unsigned long long leading = 0
    cdef Py_ssize_t limb
    cdef Py_ssize_t knots = time.shape[0], count = table.shape[0], row, knot = 0
    cdef double[:, ::1] sums = np.zeros((knots, 6)), heading = np.zeros((3, knots))
    cdef const Stance* stance
    cdef const Stance* earlier = NULL
    cdef const double* total
    cdef double square, turn, before = 0.0
    cdef Yaw left
    cdef bint last
    if table.shape[1] * sizeof(double) != sizeof(Stance):
        raise ValueError("the table does not hold stances")
    if airborne is not None and (airborne.shape[0] != len(is_foot) or airborne.shape[1] < 8):
        raise ValueError("the arrays do not fit each other")
    for row in range(count):
        limb = <Py_ssize_t>table[row, 0]
        if not 0 <= limb < min(len(is_foot), 64):
            raise ValueError("a stance is of no effector")
        if is_foot[limb] and table[row, 2] > 0.0:
            leading |= 1ULL << limb
    with nogil:
        for row in range(count):
            stance, limb = <const Stance*>&table[row, 0], <Py_ssize_t>table[row, 0]
            if leading and not leading >> limb & 1:
                continue
            last = row + 1 == count or stance[1].effector != stance.effector
            turn = NAN if airborne is None else present_yaw(&airborne[limb, 0])
            turn = turn_onto(stance, earlier, turn)
            while knot < knots and stance.end > 0.0 and (last or time[knot] <= stance.end):
                left = Yaw(0.0, 0.0, 0.0)
                if time[knot] < stance.start:
                    left = turn_left(earlier.end if earlier else 0.0, stance.start, time[knot])
                add_direction(
                    yaw_of(stance) - turn * left.angle, -turn * left.rate,
                    -turn * left.acceleration, &sums[knot, 0],
                )
                knot += 1
            earlier = stance
            if last:
                earlier, knot = NULL, 0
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
