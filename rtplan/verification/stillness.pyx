"""Checks the wrenches that are to hold a plan's final stance."""

from libc.math cimport INFINITY, fabs, hypot

import math

# In weights and CoM heights.
cdef double ROUNDING = 1e-9


cdef bint within_limits(const double* local, limb, double friction, double weight, double height):
    """`local` is the wrench in the contact's frame, about its origin."""
    cdef double fx = local[0], fy = local[1], normal = local[2], x = 0.0, y = 0.0
    cdef double newtons = ROUNDING * weight, moment = newtons * height
    if normal > 0.0:
        x, y = -local[4] / normal, local[3] / normal
    return (
        -newtons <= normal <= (limb.max_force or INFINITY) + newtons
        and hypot(fx, fy) <= friction * normal + newtons
        and limb.cop_x[0] * normal - moment <= -local[4] <= limb.cop_x[1] * normal + moment
        and limb.cop_y[0] * normal - moment <= local[3] <= limb.cop_y[1] * normal + moment
        and fabs(local[5] - x * fy + y * fx) <= limb.torsion * normal + moment
    )


def measure_holding(scenario, friction, plan, const double[:, :] held not None):
    """The force and the moment that the (E, 6) wrenches leave unbalanced, in N and N·m, and
    whether all of them keep their contacts' limits."""
    cdef const double[:, :] com = plan.com
    cdef const double[:, :, :] position = plan.position
    cdef const double[:, :, :, :] rotation = plan.rotation
    cdef double weight = scenario.robot.mass * scenario.gravity, height = scenario.robot.com_height
    cdef double[3] force = scenario.external_force, moment = [0, 0, 0]
    cdef double[6] local
    cdef Py_ssize_t e, i, j, a, b, last = position.shape[0] - 1
    cdef bint within = True
    if held.shape[0] != position.shape[1] or held.shape[1] != 6:
        raise ValueError("the wrenches must have the shape (E, 6)")
    force[2] -= weight
    for e, active in enumerate(plan.active[last].tolist()):
        local = [0, 0, 0, 0, 0, 0]
        for i in range(3):
            a, b = (i + 1) % 3, (i + 2) % 3
            force[i] += held[e, i]
            moment[i] += held[e, 3 + i] + (position[last, e, a] - com[last + 1, a]) * held[e, b]
            moment[i] -= (position[last, e, b] - com[last + 1, b]) * held[e, a]
            for j in range(3):
                local[j] += rotation[last, e, i, j] * held[e, i]
                local[3 + j] += rotation[last, e, i, j] * held[e, 3 + i]
        if active:
            limb = scenario.robot.effectors[plan.effectors[e]]
            within &= within_limits(local, limb, friction[e], weight, height)
        for i in range(0 if active else 6):
            within &= held[e, i] == 0.0
    return math.hypot(*force), math.hypot(*moment), within
