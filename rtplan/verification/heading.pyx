"""Checks that the heading is unwrapped, and among the yaws of each foot's last and next contact."""

from libc.math cimport INFINITY, M_PI, atan2, cos, fabs, hypot, sin

from rtplan._native.arena cimport Xy, take
from rtplan._native.scenario cimport Robot
from rtplan._native.trajectory cimport Trajectory
from rtplan.verification.checks cimport touches
from rtplan.verification.notes cimport fault

# rad. Limbs that point all round have no mean direction to keep to.
cdef double SAME_HEADING = 0.01, WIDEST_SPREAD = 1.5
# rad. How far a step can turn the shape of a stance against the body.
cdef double STAGGER = 0.35

cdef struct Neighbours:
    # The last interval before a knot in which a limb touches, and the first from it on; or −1.
    Py_ssize_t last, coming


cdef inline void move_on(
    Neighbours* at, const Trajectory* plan, Py_ssize_t knot, Py_ssize_t e
) noexcept nogil:
    """To each knot in turn, from 0."""
    if knot == 0:
        at.last, at.coming = -1, 0
    elif touches(plan, knot - 1, e):
        at.last = knot - 1
    while at.coming >= 0 and (
        at.coming < knot or at.coming == plan.intervals or not touches(plan, at.coming, e)
    ):
        at.coming = -1 if at.coming == plan.intervals else at.coming + 1


cdef inline void set_direction(double* direction, double x, double y) noexcept nogil:
    cdef double length = hypot(x, y)
    direction[0] = x / length if length else 1.0
    direction[1] = y / length if length else 0.0


cdef inline double angle_between(const double* one, double x, double y) noexcept nogil:
    return atan2(fabs(one[0] * y - one[1] * x), one[0] * x + one[1] * y)


cdef bint note_yaws(Xy* yaws, const Trajectory* plan, Py_ssize_t e, bint swings) noexcept nogil:
    """For each knot, the directions of the limb's last contact and of its next, in two columns.

    Where it has only one of them, that counts twice; but in a plan with `swings`, the limb's first
    pose stands in for a last contact. False if it never touches.
    """
    cdef Py_ssize_t knot, side, t
    cdef Neighbours at = Neighbours(-1, 0)
    for knot in range(plan.intervals + 1):
        move_on(&at, plan, knot, e)
        if at.last < 0 and at.coming < 0:
            return False
        for side in range(2):
            if side:
                t = at.last if at.coming < 0 else at.coming
            else:
                t = at.last if at.last >= 0 else 0 if swings else at.coming
            t = t * plan.effectors + e
            set_direction(
                yaws[2 * knot * plan.effectors + side], plan.rotation[t][0][0],
                plan.rotation[t][1][0],
            )
    return True


cdef Py_ssize_t first_stray(const Case* case, bint swings) except -2 nogil:
    """Among the yaws of the feet, or of all limbs if no foot ever touches. Returns a knot or −1."""
    cdef const Trajectory* plan = case.plan
    cdef Py_ssize_t knot, e, i, farthest, count = 0, width = 2 * plan.effectors
    cdef Xy* table = <Xy*>take(case.notes.arena, (plan.intervals + 1) * width, sizeof(Xy))
    cdef Xy* yaws
    cdef double[2] centre
    cdef double x, y, near, nearest, spread
    for i in range(2):
        for e in range(0 if count else plan.effectors):
            if i or case.horizon.robot.limbs[e].is_foot:
                count += 2 * note_yaws(table + count, plan, e, swings)
    for knot in range(plan.intervals + 1 if count else 0):
        x, y, nearest, farthest, yaws = 0.0, 0.0, INFINITY, 0, table + knot * width
        for i in range(count):
            x, y = x + yaws[i][0], y + yaws[i][1]
        set_direction(centre, x, y)
        for i in range(count):
            near = centre[0] * yaws[i][0] + centre[1] * yaws[i][1]
            if near < nearest:
                nearest, farthest = near, i
        spread = angle_between(centre, yaws[farthest][0], yaws[farthest][1])
        x, y = cos(plan.heading[knot]), sin(plan.heading[knot])
        if spread < WIDEST_SPREAD and angle_between(centre, x, y) - spread > SAME_HEADING:
            return knot
    return -1


cdef int faces_as_points_stand(const Case* case) except -1 nogil:
    """Point feet have no yaw to keep to. The hips, turned by the heading, must lie about the CoM
    as those feet do, each somewhere between its last contact and its next."""
    cdef const Trajectory* plan = case.plan
    cdef const Robot* robot = &case.horizon.scenario.robot
    cdef Neighbours* at = <Neighbours*>take(case.notes.arena, robot.count, sizeof(Neighbours))
    cdef double[2] place, places, hips
    cdef const double* hip
    cdef double along, across, share
    cdef Py_ssize_t knot, e, i, first, second, count
    for knot in range(plan.intervals + 1):
        along = across = places[0] = places[1] = hips[0] = hips[1] = 0.0
        count = 0
        for e in range(robot.count):
            move_on(&at[e], plan, knot, e)
            if not (robot.has_point_feet and robot.limbs[e].is_foot):
                continue
            first = at[e].coming if at[e].last < 0 else at[e].last
            second = at[e].last if at[e].coming < 0 else at[e].coming
            if first < 0:
                continue
            share = <double>(knot - first) / (second - first) if second > first else 0.0
            hip = robot.limbs[e].offset
            for i in range(2):
                place[i] = (1 - share) * plan.position[first * plan.effectors + e][i]
                place[i] += share * plan.position[second * plan.effectors + e][i] - plan.com[0][i]
                places[i], hips[i] = places[i] + place[i], hips[i] + hip[i]
            along += hip[0] * place[0] + hip[1] * place[1]
            across += hip[0] * place[1] - hip[1] * place[0]
            count += 1
        if count < 2:
            return False
        along -= (hips[0] * places[0] + hips[1] * places[1]) / count
        across -= (hips[0] * places[1] - hips[1] * places[0]) / count
        set_direction(place, along, across)
        if not angle_between(place, cos(plan.heading[knot]), sin(plan.heading[knot])) <= STAGGER:
            return False
    return True


cdef int check_heading(const Case* case, bint swings) except -1 nogil:
    """With `swings`, a foot may be part of the way through its turn when the plan starts."""
    cdef const Trajectory* plan = case.plan
    cdef Py_ssize_t t
    for t in range(plan.intervals):
        if fabs(plan.heading[t + 1] - plan.heading[t]) > M_PI + 1e-9:
            fault(case.notes, "{when} the heading jumps", plan.time[t])
            break
    t = first_stray(case, swings)
    if t >= 0 and not faces_as_points_stand(case):
        fault(case.notes, "{when} the heading is not that of the feet", plan.time[t])
    return 0
