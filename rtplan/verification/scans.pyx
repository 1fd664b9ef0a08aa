"""The loops of the checks on a plan's grid, contacts and heading.

A `first_` function returns the earliest place that is wrong, as (step,) or (step, effector), or
None. Nothing here is shared with the core.
"""

from libc.math cimport INFINITY, M_PI, atan2, cos, fabs, hypot, isfinite, sin

import numpy as np


cdef class Arrays:
    """A trajectory's arrays, once it is known that they fit each other."""

    def __init__(self, plan):
        n, e = self.steps, self.effectors = len(plan.time) - 1, len(plan.effectors)
        self.time, self.heading = shaped(plan.time, (n + 1,)), shaped(plan.heading, (n + 1,))
        self.com = shaped(plan.com, (n + 1, 3))
        self.linear_momentum = shaped(plan.linear_momentum, (n + 1, 3))
        self.angular_momentum = shaped(plan.angular_momentum, (n + 1, 3))
        self.active = shaped(plan.active, (n, e), bool).view(np.uint8)
        self.position, self.force = shaped(plan.position, (n, e, 3)), shaped(plan.force, (n, e, 3))
        self.rotation = shaped(plan.rotation, (n, e, 3, 3))
        self.cop, self.torque = shaped(plan.cop, (n, e, 2)), shaped(plan.torque, (n, e))


cdef shaped(values, tuple shape, kind=float):
    array = np.ascontiguousarray(values, kind)
    if array.shape != shape:
        raise ValueError(f"an array has the shape {array.shape} in place of {shape}")
    return array


def all_finite(array):
    cdef const double[::1] values = np.ascontiguousarray(array, float).ravel()
    cdef Py_ssize_t i
    for i in range(values.shape[0]):
        if not isfinite(values[i]):
            return False
    return True


def first_step_outside(Arrays plan, double shortest, double longest):
    """A step no longer than `shortest`, or longer than `longest`."""
    cdef Py_ssize_t t
    for t in range(plan.steps):
        if not shortest < plan.time[t + 1] - plan.time[t] <= longest:
            return (t,)


cdef Py_ssize_t first_after(Arrays plan, double time, double share) noexcept:
    """The first step that is `share` through at `time` or later, or else the number of steps."""
    cdef Py_ssize_t middle, low = 0, high = plan.steps
    while low < high:
        middle = (low + high) // 2
        if (1 - share) * plan.time[middle] + share * plan.time[middle + 1] < time:
            low = middle + 1
        else:
            high = middle
    return low


def first_off_knot(Arrays plan, list times, double tolerance):
    """Of the times inside the plan."""
    cdef Py_ssize_t i, t
    cdef double time
    for i, time in enumerate(times):
        if 0 < time < plan.time[plan.steps]:
            t = first_after(plan, time, 1.0)
            if min(plan.time[t + 1] - time, time - plan.time[t]) > tolerance:
                return (i,)


cdef inline bint differ(
    const double* one, const double* other, int count, double tolerance
) noexcept:
    cdef int i
    for i in range(count):
        if not fabs(one[i] - other[i]) <= tolerance:
            return True
    return False


def compare_contacts(Arrays plan, list contacts, double tolerance):
    """Each contact is (effector, start, end, position, rotation, friction).

    Returns the friction (N, E), and the first contact that is missing, extra, moved and turned.
    """
    friction = np.zeros((plan.steps, plan.effectors))
    cdef double[:, ::1] grip = friction
    cdef unsigned char[:, ::1] expected = np.zeros((plan.steps, plan.effectors), np.uint8)
    cdef double rotation[3][3]
    cdef double position[3]
    cdef double start, end, given
    cdef Py_ssize_t t, e
    missing = extra = moved = turned = None
    for e, start, end, place, turn, given in contacts:
        position = place
        rotation = turn
        for t in range(first_after(plan, start, 0.5), first_after(plan, end, 0.5)):
            expected[t, e], grip[t, e] = True, given
            if not plan.active[t, e]:
                missing = min(missing or (t, e), (t, e))
                continue
            if differ(position, &plan.position[t, e, 0], 3, tolerance):
                moved = min(moved or (t, e), (t, e))
            if differ(&rotation[0][0], &plan.rotation[t, e, 0, 0], 9, tolerance):
                turned = min(turned or (t, e), (t, e))
    for t in range(plan.steps):
        for e in range(plan.effectors):
            if plan.active[t, e] and not expected[t, e] and extra is None:
                extra = t, e
    return friction, missing, extra, moved, turned


def first_leap(Arrays plan, double tolerance):
    """A limb that touches in two steps in a row, at two places."""
    cdef Py_ssize_t t, e
    for t in range(1, plan.steps):
        for e in range(plan.effectors):
            if plan.active[t - 1, e] and plan.active[t, e] and differ(
                &plan.position[t - 1, e, 0], &plan.position[t, e, 0], 3, tolerance
            ):
                return t, e


def first_other_pose(Arrays plan, position, rotation, double tolerance):
    cdef const double[:, :, ::1] places = shaped(position, (plan.steps, plan.effectors, 3))
    cdef const double[:, :, :, ::1] frames = shaped(rotation, (plan.steps, plan.effectors, 3, 3))
    cdef Py_ssize_t t, e
    for t in range(plan.steps):
        for e in range(plan.effectors):
            if differ(&places[t, e, 0], &plan.position[t, e, 0], 3, tolerance) or differ(
                &frames[t, e, 0, 0], &plan.rotation[t, e, 0, 0], 9, tolerance
            ):
                return t, e


def first_idle_load(Arrays plan):
    cdef Py_ssize_t t, e
    for t in range(plan.steps):
        for e in range(plan.effectors):
            if not plan.active[t, e] and (
                plan.force[t, e, 0] or plan.force[t, e, 1] or plan.force[t, e, 2]
                or plan.torque[t, e]
            ):
                return t, e


def first_heading_jump(Arrays plan):
    cdef Py_ssize_t t
    for t in range(plan.steps):
        if fabs(plan.heading[t + 1] - plan.heading[t]) > M_PI + 1e-9:
            return (t,)


cdef inline void set_direction(double* direction, double x, double y) noexcept:
    cdef double length = hypot(x, y)
    direction[0] = x / length if length else 1.0
    direction[1] = y / length if length else 0.0


cdef inline double angle_between(const double* one, double x, double y) noexcept:
    return atan2(fabs(one[0] * y - one[1] * x), one[0] * x + one[1] * y)


cdef bint note_yaws(
    double[:, :, ::1] yaws, Py_ssize_t column, Arrays plan, Py_ssize_t e, bint swings
) noexcept:
    """For each knot, the directions of the limb's last contact and of its next, in two columns.

    Where it has only one of them, that counts twice; but in a plan with `swings`, the limb's first
    pose stands in for a last contact. False if it never touches.
    """
    cdef Py_ssize_t knot, t, last = -1, coming = -1
    for knot in range(plan.steps + 1):
        if knot and plan.active[knot - 1, e]:
            last = knot - 1
        while coming < plan.steps and (coming < knot or not plan.active[coming, e]):
            coming += 1
        if last < 0 and coming == plan.steps:
            return False
        t = last if last >= 0 else 0 if swings else coming
        set_direction(&yaws[knot, column, 0], plan.rotation[t, e, 0, 0], plan.rotation[t, e, 1, 0])
        t = last if coming == plan.steps else coming
        set_direction(
            &yaws[knot, column + 1, 0], plan.rotation[t, e, 0, 0], plan.rotation[t, e, 1, 0]
        )
    return True


def first_stray_heading(Arrays plan, list feet, bint swings, double tolerance, double widest):
    """The heading lies among the yaws of the feet, or of all limbs if no foot ever touches.

    Yaws that are spread more than `widest` from their mean bind nothing.
    """
    cdef double[:, :, ::1] yaws = np.empty((plan.steps + 1, 2 * plan.effectors, 2))
    cdef double centre[2]
    cdef double x, y, near, nearest, spread
    cdef Py_ssize_t knot, e, i, farthest, count = 0
    for limbs in (feet, range(plan.effectors)):
        if count == 0:
            for e in limbs:
                count += 2 * note_yaws(yaws, count, plan, e, swings)
    for knot in range(plan.steps + 1 if count else 0):
        x, y, nearest, farthest = 0.0, 0.0, INFINITY, 0
        for i in range(count):
            x, y = x + yaws[knot, i, 0], y + yaws[knot, i, 1]
        set_direction(centre, x, y)
        for i in range(count):
            near = centre[0] * yaws[knot, i, 0] + centre[1] * yaws[knot, i, 1]
            if near < nearest:
                nearest, farthest = near, i
        spread = angle_between(centre, yaws[knot, farthest, 0], yaws[knot, farthest, 1])
        x, y = cos(plan.heading[knot]), sin(plan.heading[knot])
        if spread < widest and angle_between(centre, x, y) - spread > tolerance:
            return (knot,)
