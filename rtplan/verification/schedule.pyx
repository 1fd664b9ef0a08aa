"""Checks that a trajectory is finite, and has its horizon's grid and contacts."""

from libc.math cimport fabs, isfinite

from rtplan._native.arena cimport take
from rtplan._native.horizon cimport KEYFRAME_SIZE
from rtplan._native.trajectory cimport Trajectory
from rtplan.schedule.phases cimport Phase
from rtplan.verification.checks cimport differ, touches
from rtplan.verification.notes cimport Note, fault, warning

from rtplan.verification import findings

cdef double SAME_TIME = findings.SAME_TIME
SAME_POSE = findings.SAME_POSE


cdef int check_numbers(
    const Case* case, const char* name, const void* values, Py_ssize_t count
) except -1 nogil:
    cdef Py_ssize_t i
    for i in range(count if values else 0):
        if not isfinite((<const double*>values)[i]):
            fault(case.notes, "{detail} holds a number that is not finite").detail = name
            break
    return 0


cdef int check_finite(const Case* case) except -1 nogil:
    cdef const Trajectory* plan = case.plan
    cdef Py_ssize_t knots = plan.intervals + 1, loads = plan.intervals * plan.effectors
    check_numbers(case, "time", plan.time, knots)
    check_numbers(case, "com", plan.com, 3 * knots)
    check_numbers(case, "linear_momentum", plan.linear_momentum, 3 * knots)
    check_numbers(case, "angular_momentum", plan.angular_momentum, 3 * knots)
    check_numbers(case, "heading", plan.heading, knots)
    check_numbers(case, "position", plan.position, 3 * loads)
    check_numbers(case, "rotation", plan.rotation, 9 * loads)
    check_numbers(case, "force", plan.force, 3 * loads)
    check_numbers(case, "cop", plan.cop, 2 * loads)
    check_numbers(case, "torque", plan.torque, loads)
    if plan.keyframes:
        check_numbers(
            case, "keyframes", plan.keyframes, KEYFRAME_SIZE * plan.keyframe_offsets[plan.effectors]
        )
    check_numbers(case, "heading_rate", plan.heading_rate, knots)
    check_numbers(case, "heading_acceleration", plan.heading_acceleration, knots)
    check_numbers(case, "tilt", plan.tilt, 6 * knots)
    return check_numbers(case, "heel_lift", plan.heel_lift, 3 * knots * plan.effectors)


cdef Py_ssize_t first_after(const Trajectory* plan, double time, double share) noexcept nogil:
    """The first interval that is `share` through at `time` or later, or else their number."""
    cdef Py_ssize_t middle, low = 0, high = plan.intervals
    while low < high:
        middle = (low + high) // 2
        if (1 - share) * plan.time[middle] + share * plan.time[middle + 1] < time:
            low = middle + 1
        else:
            high = middle
    return low


cdef int check_grid(const Case* case, const double* switches, Py_ssize_t count) except -1 nogil:
    """Each of those `switches` that lies inside the plan must be on a knot."""
    cdef const double* time = case.plan.time
    cdef Py_ssize_t i, t, n = case.plan.intervals
    cdef double duration = case.horizon.time[case.horizon.intervals], dt = case.horizon.scenario.dt
    cdef Note* note
    if fabs(time[0]) > 1e-9 or fabs(time[n] - duration) > SAME_TIME:
        note = fault(case.notes, "it runs from {time:g} to {value:g} s, not from 0 to {limit:g} s")
        note.time, note.value, note.limit = time[0], time[n], duration
        return 0
    for t in range(n):
        if not time[t + 1] > time[t]:
            fault(case.notes, "{when} time does not advance", time[t])
            break
    for t in range(n):
        if time[t + 1] - time[t] > dt + 2 * SAME_TIME * case.horizon.receding + 1e-9:
            fault(case.notes, "{when} an interval is over dt ({limit:g} s)", time[t]).limit = dt
            break
    for i in range(count):
        if 0 < switches[i] < time[n]:
            t = first_after(case.plan, switches[i], 1.0)
            if min(time[t + 1] - switches[i], switches[i] - time[t]) > SAME_TIME:
                fault(case.notes, "{when} a contact switches between two knots", switches[i])
                break
    return 0


cdef double* check_contacts(const Case* case) except NULL nogil:
    """The plan's contacts are the schedule's. Returns their friction, (N, E)."""
    cdef const Trajectory* plan = case.plan
    cdef Py_ssize_t row, t, at, kind, loads = plan.intervals * plan.effectors
    cdef double* friction = <double*>take(case.notes.arena, loads, sizeof(double))
    cdef char* expected = <char*>take(case.notes.arena, loads, 1)
    cdef const Phase* phase
    cdef Py_ssize_t[4] first = [loads, loads, loads, loads]
    cdef (const char*)[4] words
    words[0] = "{when} {who} should be in contact, and is not"
    words[1] = "{when} {who} is in contact, and should not be"
    words[2] = "{when} {who} is not at its contact's position"
    words[3] = "{when} {who} is not turned as its contact is"
    for row in range(case.horizon.schedule.count):
        phase = &case.horizon.schedule.phases[row]
        for t in range(first_after(plan, phase.start, 0.5), first_after(plan, phase.end, 0.5)):
            at = t * plan.effectors + phase.effector
            expected[at], friction[at] = True, phase.friction
            if not plan.active[at]:
                first[0] = min(first[0], at)
                continue
            if differ(phase.position, plan.position[at], 3, SAME_POSE):
                first[2] = min(first[2], at)
            if differ(&phase.rotation[0][0], &plan.rotation[at][0][0], 9, SAME_POSE):
                first[3] = min(first[3], at)
    for at in range(loads):
        if plan.active[at] and not expected[at]:
            first[1] = min(first[1], at)
    for kind in range(4):
        if first[kind] < loads:
            t = first[kind] // plan.effectors
            fault(case.notes, words[kind], plan.time[t], first[kind] % plan.effectors)
    warn_of_leap(case)
    return friction


cdef int warn_of_leap(const Case* case) except -1 nogil:
    cdef const Trajectory* plan = case.plan
    cdef Py_ssize_t t, e, at
    for t in range(1, plan.intervals):
        for e in range(plan.effectors):
            at = t * plan.effectors + e
            if touches(plan, t - 1, e) and touches(plan, t, e) and differ(
                plan.position[at - plan.effectors], plan.position[at], 3, SAME_POSE
            ):
                warning(
                    case.notes,
                    "{when} {who} goes from one contact to the next with no time to swing",
                    plan.time[t], e,
                )
                return 0
    return 0
