"""The torso's yaw: the mean direction of the limbs that lead it."""

from libc.math cimport M_PI, atan2, copysign, cos, fabs, fmax, isnan, remainder, rint, sin

from rtplan._core.stances cimport Stance
from rtplan._native.arena cimport take
from rtplan._native.horizon cimport KEYFRAME_SIZE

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


cdef double* mean_heading(const Horizon* horizon, Stances stances, Arena* arena) except NULL nogil:
    """(3, N+1): the unwrapped heading, its rate and its acceleration.

    The feet lead it, or all limbs if no foot touches.
    """
    cdef const double* time = horizon.time
    cdef unsigned long long leading = 0
    cdef Py_ssize_t row, knots = horizon.intervals + 1, knot = 0
    cdef double* sums = <double*>take(arena, 6 * knots, sizeof(double))
    cdef double* heading = <double*>take(arena, 3 * knots, sizeof(double))
    cdef const Stance* stance
    cdef const Stance* earlier = NULL
    cdef const double* total
    cdef double square, turn, yaw, rate, before = 0.0
    cdef Yaw left
    cdef bint last
    for row in range(stances.count):
        stance = &stances.rows[row]
        if horizon.robot.limbs[stance.effector].is_foot and stance.end > 0.0:
            leading |= 1ULL << stance.effector
    for row in range(stances.count):
        stance = &stances.rows[row]
        if leading and not leading >> stance.effector & 1:
            continue
        last = row + 1 == stances.count or stance[1].effector != stance.effector
        turn = present_yaw(&horizon.airborne[KEYFRAME_SIZE * stance.effector])
        turn, yaw = turn_onto(stance, earlier, turn), yaw_of(stance)
        while knot < knots and stance.end > 0.0 and (last or time[knot] <= stance.end):
            left = Yaw(0.0, 0.0, 0.0)
            if time[knot] < stance.start:
                left = turn_left(earlier.end if earlier else 0.0, stance.start, time[knot])
            add_direction(
                yaw - turn * left.angle, -turn * left.rate, -turn * left.acceleration,
                &sums[6 * knot],
            )
            knot += 1
        earlier = stance
        if last:
            earlier, knot = NULL, 0
    for knot in range(knots):
        total = &sums[6 * knot]
        # Limbs that point opposite ways have no mean; the floor keeps the rates finite.
        square = fmax(total[0] * total[0] + total[1] * total[1], 1e-2)
        before += remainder(atan2(total[1], total[0]) - before, 2 * M_PI)
        rate = (total[0] * total[3] - total[1] * total[2]) / square
        heading[knot], heading[knots + knot] = before, rate
        heading[2 * knots + knot] = (
            total[0] * total[5] - total[1] * total[4]
            - 2 * rate * (total[0] * total[2] + total[1] * total[3])
        ) / square
    turn = 0.0 if isnan(horizon.heading) else rint((horizon.heading - heading[0]) / (2 * M_PI))
    for knot in range(knots):
        heading[knot] += 2 * M_PI * turn
    return heading
