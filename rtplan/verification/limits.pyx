"""Checks every wrench, the torso's tilt and the heels' lift against the robot's limits."""

from libc.math cimport INFINITY, fabs, hypot

from rtplan._native.arena cimport take
from rtplan._native.horizon cimport phase_at
from rtplan._native.scenario cimport Limb, Robot
from rtplan._native.trajectory cimport Trajectory
from rtplan.verification.checks cimport forbid, touches
from rtplan.verification.notes cimport Note, Sample, fault, note_limit

# In weights and CoM heights.
FORCE_TOLERANCE = 5e-6
cdef double COP_TOLERANCE = 1e-6
cdef double SAME_ANGLE = 1e-9
# Margins of a contact that bears less than this share of the weight mean nothing.
cdef double LOADED = 0.01

cdef enum:
    PULL, FRICTION, MAX_FORCE, LOAD_RATE, TORSION, COP, KINDS = 7  # the last has two axes


cdef inline double middle_of(const Trajectory* plan, Py_ssize_t t) noexcept nogil:
    return (plan.time[t] + plan.time[t + 1]) / 2


cdef inline double force_along(const Trajectory* plan, Py_ssize_t at, int axis) noexcept nogil:
    """Of the contact's own frame."""
    cdef double total = 0.0
    cdef int i
    for i in range(3):
        total += plan.rotation[at][i][axis] * plan.force[at][i]
    return total


cdef bint bears_idly(const Case* case, Py_ssize_t t, Py_ssize_t e) noexcept nogil:
    cdef Py_ssize_t at = t * case.plan.effectors + e
    cdef const double* force = case.plan.force[at]
    return not case.plan.active[at] and (
        force[0] != 0 or force[1] != 0 or force[2] != 0 or case.plan.torque[at] != 0
    )


cdef void time_to_switches(double* nearest, const Trajectory* plan) noexcept nogil:
    """From each interval's middle. The plan's start and end are no switches."""
    cdef Py_ssize_t t, e, at
    cdef double switch
    for e in range(plan.effectors):
        switch = -INFINITY
        for t in range(plan.intervals):
            if t and touches(plan, t, e) != touches(plan, t - 1, e):
                switch = plan.time[t]
            nearest[t * plan.effectors + e] = middle_of(plan, t) - switch
        switch = INFINITY
        for t in range(plan.intervals - 1, -1, -1):
            at = t * plan.effectors + e
            if t + 1 < plan.intervals and touches(plan, t, e) != touches(plan, t + 1, e):
                switch = plan.time[t + 1]
            nearest[at] = min(nearest[at], switch - middle_of(plan, t))


cdef int check_wrenches(const Case* case, const double* friction) except -1 nogil:
    cdef const Trajectory* plan = case.plan
    cdef const Robot* robot = &case.horizon.robot
    cdef Py_ssize_t at, count = 0, row = 0, loads = plan.intervals * plan.effectors
    for at in range(loads):
        count += plan.active[at] != 0
    cdef Sample* samples = <Sample*>take(case.notes.arena, KINDS * count, sizeof(Sample))
    cdef double* to_switch = <double*>take(case.notes.arena, loads, sizeof(double))
    cdef double now, normal, most, size, weight = robot.mass * case.horizon.scenario.gravity
    cdef const Limb* limb
    cdef bint bears
    cdef int e, i
    forbid(case, bears_idly, "{when} {who} bears a load without touching")
    time_to_switches(to_switch, plan)
    for at in range(loads):
        if not plan.active[at]:
            continue
        e, now = <int>(at % plan.effectors), plan.time[at // plan.effectors]
        limb, normal = &robot.limbs[e], force_along(plan, at, 2)
        bears = normal > LOADED * weight
        samples[PULL * count + row] = Sample(normal, 0.0, now, e, -1, True)
        most = friction[at] * max(normal, 0.0)
        size = hypot(force_along(plan, at, 0), force_along(plan, at, 1))
        samples[FRICTION * count + row] = Sample(most - size, most, now, e, -1, bears)
        most = limb.max_force
        samples[MAX_FORCE * count + row] = Sample(most - normal, most, now, e, -1, True)
        most = limb.load_rate * to_switch[at]
        samples[LOAD_RATE * count + row] = Sample(most - normal, most, now, e, -1, True)
        most, size = limb.torsion * max(normal, 0.0), fabs(plan.torque[at])
        samples[TORSION * count + row] = Sample(most - size, most, now, e, -1, bears)
        for i in range(2):
            most = (limb.cop[i][1] - limb.cop[i][0]) / 2
            size = min(plan.cop[at][i] - limb.cop[i][0], limb.cop[i][1] - plan.cop[at][i])
            samples[COP * count + 2 * row + i] = Sample(size, most, now, e, -1, bears)
        row += 1
    most = FORCE_TOLERANCE * weight
    note_limit(case.notes, "pull", samples + PULL * count, count, most)
    note_limit(case.notes, "friction", samples + FRICTION * count, count, most)
    note_limit(case.notes, "max_force", samples + MAX_FORCE * count, count, most)
    note_limit(case.notes, "load_rate", samples + LOAD_RATE * count, count, most)
    note_limit(case.notes, "torsion", samples + TORSION * count, count, most * robot.height)
    note_limit(case.notes, "cop", samples + COP * count, 2 * count, COP_TOLERANCE * robot.height)
    return 0


cdef bint is_off_toe(const Case* case, Py_ssize_t t, Py_ssize_t e) noexcept nogil:
    cdef const Trajectory* plan = case.plan
    cdef const Robot* robot = &case.horizon.robot
    cdef Py_ssize_t at = t * plan.effectors + e
    return (
        plan.active[at] != 0
        and plan.heel_lift[at][0] + plan.heel_lift[at + plan.effectors][0] > 0
        and robot.limbs[e].cop[0][1] - plan.cop[at][0] > COP_TOLERANCE * robot.height
    )


cdef int check_attitude(const Case* case) except -1 nogil:
    cdef const Trajectory* plan = case.plan
    cdef const Robot* robot = &case.horizon.robot
    cdef Py_ssize_t at, e, knots = plan.intervals + 1
    cdef Note* note
    for at in range(2 * knots if plan.tilt else 0):
        if fabs(plan.tilt[at][0]) > robot.max_tilt + SAME_ANGLE:
            note = fault(case.notes, "{when} the torso tilts past max_tilt ({limit:g} rad)")
            note.time, note.limit = plan.time[at // 2], robot.max_tilt
            break
    if plan.heel_lift == NULL:
        return 0
    for at in range(knots * plan.effectors):
        e = at % plan.effectors
        if not 0 <= plan.heel_lift[at][0] <= robot.limbs[e].heel_lift + SAME_ANGLE:
            fault(
                case.notes, "{when} {who} is pitched otherwise than its heel_lift allows",
                plan.time[at // plan.effectors], e,
            )
            break
    return forbid(case, is_off_toe, "{when} {who} lifts its heel, and does not press on its toe")


cdef bint is_loaded_fast(const Case* case, Py_ssize_t t, Py_ssize_t e) noexcept nogil:
    cdef const Robot* robot = &case.horizon.robot
    cdef Py_ssize_t earlier, row = phase_at(case.horizon, 0, e)
    if row < 0 or not force_along(case.plan, t * robot.count + e, 2) > (
        robot.limbs[e].load_rate * (
            middle_of(case.plan, t) - case.horizon.schedule.phases[row].landed
        )
        + FORCE_TOLERANCE * robot.mass * case.horizon.scenario.gravity
    ):
        return False
    for earlier in range(t + 1):
        if not touches(case.plan, earlier, e):
            return False
    return True


cdef int check_ramps(const Case* case) except -1 nogil:
    """A limb that landed just before the plan is still being loaded."""
    return forbid(case, is_loaded_fast, "{when} {who} is loaded faster than its load_rate allows")
