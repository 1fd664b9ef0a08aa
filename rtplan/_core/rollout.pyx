"""The states that a sequence of wrenches really produces, with the true cross product."""

from rtplan._native.arena cimport Memory, copy_out
from rtplan._native.scenario cimport Setting
from rtplan._native.trajectory cimport read_trajectory


cdef void roll_out(
    Trajectory* plan, const Scenario* scenario, const Centroid* initial
) noexcept nogil:
    """Writes the plan's CoM, linear and angular momentum."""
    cdef Py_ssize_t t, at, effectors = plan.effectors
    # The CoM is integrated from the initial one, which may lie far from the origin.
    cdef double[3] travel, mean, lever, body_force
    cdef double dt, before, after, mass = scenario.robot.mass
    cdef bint euler = scenario.euler
    cdef int i, j, k
    for i in range(3):
        travel[i], plan.com[0][i] = 0.0, initial.com[i]
        plan.linear_momentum[0][i] = initial.linear_momentum[i]
        plan.angular_momentum[0][i] = initial.angular_momentum[i]
        body_force[i] = scenario.external_force[i] - (mass * scenario.gravity if i == 2 else 0.0)
    for t in range(plan.intervals):
        dt = plan.time[t + 1] - plan.time[t]
        for i in range(3):
            before = plan.linear_momentum[t][i]
            after = before + dt * body_force[i]
            for at in range(t * effectors, (t + 1) * effectors):
                if plan.active[at]:
                    after += dt * plan.force[at][i]
            mean[i] = travel[i] + dt * (after if euler else (2 * before + after) / 6) / mass
            travel[i] += dt * (after if euler else (before + after) / 2) / mass
            plan.com[t + 1][i] = initial.com[i] + travel[i]
            plan.linear_momentum[t + 1][i] = after
            plan.angular_momentum[t + 1][i] = plan.angular_momentum[t][i]
        for at in range(t * effectors, (t + 1) * effectors):
            if not plan.active[at]:
                continue
            for i in range(3):
                lever[i] = (plan.position[at][i] - initial.com[i]) - mean[i]
                for j in range(2):
                    lever[i] += plan.rotation[at][i][j] * plan.cop[at][j]
            for i in range(3):
                j, k = (i + 1) % 3, (i + 2) % 3
                plan.angular_momentum[t + 1][i] += dt * (
                    lever[j] * plan.force[at][k] - lever[k] * plan.force[at][j]
                    + plan.rotation[at][i][2] * plan.torque[at]
                )


def states_of(Setting setting not None, plan):
    """The CoM, linear and angular momentum that a plan's wrenches give, from its first knot."""
    cdef Memory memory = Memory()
    cdef Trajectory arrays
    cdef Centroid initial
    read_trajectory(&arrays, plan, &memory.arena)
    initial.com = arrays.com[0]
    initial.linear_momentum = arrays.linear_momentum[0]
    initial.angular_momentum = arrays.angular_momentum[0]
    with nogil:
        roll_out(&arrays, &setting.scenario, &initial)
    shape = arrays.intervals + 1, 3
    return (
        copy_out(arrays.com, shape),
        copy_out(arrays.linear_momentum, shape),
        copy_out(arrays.angular_momentum, shape),
    )
