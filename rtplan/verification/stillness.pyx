"""Checks the wrenches that are to hold a plan's final stance."""

from libc.math cimport fabs, hypot, rint, sqrt

from rtplan._native.arena cimport Memory, copy_in
from rtplan._native.scenario cimport Limb, Setting
from rtplan._native.trajectory cimport read_trajectory
from rtplan.verification.checks cimport dot
from rtplan.verification.notes cimport Note, clear_notes, fault, hand_over

# In weights and CoM heights.
cdef double ROUNDING = 1e-9, BALANCED = 1e-5


cdef bint within_limits(
    const double* local, const Limb* limb, bint on_toe, double friction, double weight,
    double height,
) noexcept nogil:
    """`local` is the wrench in the contact's frame, about its origin."""
    cdef double fx = local[0], fy = local[1], normal = local[2], x = 0.0, y = 0.0
    cdef double newtons = ROUNDING * weight, moment = newtons * height
    if normal > 0.0:
        x, y = -local[4] / normal, local[3] / normal
    return (
        -newtons <= normal <= limb.max_force + newtons
        and hypot(fx, fy) <= friction * normal + newtons
        and limb.cop[0][on_toe] * normal - moment <= -local[4] <= limb.cop[0][1] * normal + moment
        and limb.cop[1][0] * normal - moment <= local[3] <= limb.cop[1][1] * normal + moment
        and fabs(local[5] - x * fy + y * fx) <= limb.torsion * normal + moment
    )


cdef int check_holding(
    Notes* notes, const Scenario* scenario, const Robot* robot, const Trajectory* plan,
    const double* friction, const double* held,
) except -1 nogil:
    """The (E, 6) wrenches balance the robot within their contacts' limits."""
    cdef const double* com = plan.com[plan.intervals]
    cdef const double* wrench
    cdef double weight = robot.mass * scenario.gravity
    cdef double[3] force, moment = [0, 0, 0]
    cdef double[6] local
    cdef Py_ssize_t e, at, i, j, a, b
    cdef bint on_toe, within = True
    cdef Note* note
    for i in range(3):
        force[i] = scenario.external_force[i] - (weight if i == 2 else 0.0)
    for e in range(plan.effectors):
        at, wrench = (plan.intervals - 1) * plan.effectors + e, &held[6 * e]
        local = [0, 0, 0, 0, 0, 0]
        for i in range(3):
            a, b = (i + 1) % 3, (i + 2) % 3
            force[i] += wrench[i]
            moment[i] += wrench[3 + i] + (plan.position[at][a] - com[a]) * wrench[b]
            moment[i] -= (plan.position[at][b] - com[b]) * wrench[a]
            for j in range(3):
                local[j] += plan.rotation[at][i][j] * wrench[i]
                local[3 + j] += plan.rotation[at][i][j] * wrench[3 + i]
        if plan.active[at]:
            on_toe = plan.heel_lift != NULL and plan.heel_lift[at + plan.effectors][0] != 0
            within &= within_limits(
                local, &robot.limbs[e], on_toe, friction[e], weight, robot.height
            )
        for i in range(0 if plan.active[at] else 6):
            within &= wrench[i] == 0.0
    cdef double pushed = sqrt(dot(force, force)), turned = sqrt(dot(moment, moment))
    if not within:
        fault(notes, "the solver could not tell whether the plan can hold its final stance")
    elif not hypot(pushed, turned / robot.height) <= BALANCED * weight:
        note = fault(
            notes,
            "the plan ends in a stance that it cannot hold: its last contacts leave "
            "{value:force} and {limit:moment} unbalanced",
        )
        note.value, note.limit = rint(1e3 * pushed) / 1e3, rint(1e3 * turned) / 1e3
    return 0


def inspect_holding(Setting setting not None, friction, plan, held, findings):
    cdef Memory memory = Memory()
    cdef Trajectory arrays
    cdef Notes notes
    cdef Py_ssize_t count = setting.robot.count
    read_trajectory(&arrays, plan, &memory.arena)
    clear_notes(&notes, &memory.arena)
    if arrays.effectors != count or arrays.intervals < 1:
        raise ValueError("the plan does not fit the robot")
    check_holding(
        &notes, &setting.scenario, &setting.robot, &arrays,
        <double*>copy_in(&memory.arena, friction, (count,)),
        <double*>copy_in(&memory.arena, held, (count, 6)),
    )
    hand_over(&notes, findings, None, ())
