"""The quick way to a plan's holding wrenches, when its last step is nearly still."""

from libc.math cimport INFINITY, fabs, hypot

from rtplan.verification.scans cimport Arrays

import numpy as np

# In weights and CoM heights.
cdef double BALANCED = 1e-6
cdef double ROUNDING = 1e-9

cdef struct Support:
    # A contact's wrench is in its own frame, about its centre of pressure.
    double wrench[6]
    double ease[6]  # how readily each part of it changes
    double to_net[6][6]
    double pressed[3]


cdef void describe(
    Support* support, Arrays plan, Py_ssize_t e, limb, double weight, double height
):
    cdef Py_ssize_t last = plan.steps - 1
    cdef double arm[3]
    cdef int i, j, a, b
    for i in range(3):
        support.pressed[i] = plan.rotation[last, e, i, 0] * plan.cop[last, e, 0]
        support.pressed[i] += plan.rotation[last, e, i, 1] * plan.cop[last, e, 1]
        arm[i] = (plan.position[last, e, i] + support.pressed[i] - plan.com[last + 1, i]) / height
    for i in range(3):
        a, b = (i + 1) % 3, (i + 2) % 3
        for j in range(3):
            support.wrench[j] += plan.rotation[last, e, i, j] * plan.force[last, e, i] / weight
            support.to_net[i][j] = support.to_net[3 + i][3 + j] = plan.rotation[last, e, i, j]
            support.to_net[3 + i][j] = arm[a] * plan.rotation[last, e, b, j]
            support.to_net[3 + i][j] -= arm[b] * plan.rotation[last, e, a, j]
    support.wrench[5] = plan.torque[last, e] / height / weight
    support.ease[0] = support.ease[1] = support.ease[2] = height
    support.ease[3] = limb.cop_y[1] - limb.cop_y[0]
    support.ease[4] = limb.cop_x[1] - limb.cop_x[0]
    support.ease[5] = limb.torsion
    for i in range(6):
        support.ease[i] *= max(support.wrench[2], 0.0) / height


cdef void find_lack(
    double* lack, const double* needed, const Support* supports, Py_ssize_t count
) noexcept:
    cdef Py_ssize_t i, j, s
    for i in range(6):
        lack[i] = needed[i]
        for s in range(count):
            for j in range(6):
                lack[i] -= supports[s].to_net[i][j] * supports[s].wrench[j]


cdef void make_up(Support* supports, Py_ssize_t count, double* lack) noexcept:
    """The least change, weighed by ease, that makes up what is lacking or all of it that it can."""
    cdef double gram[6][6]
    cdef double share
    cdef Py_ssize_t i, j, k, s
    for i in range(6):
        for j in range(6):
            gram[i][j] = 1e-14 * (i == j)  # feet on a line cannot turn the robot about it
            for s in range(count):
                for k in range(6):
                    share = supports[s].ease[k] * supports[s].ease[k]
                    gram[i][j] += supports[s].to_net[i][k] * share * supports[s].to_net[j][k]
    for k in range(6):
        for i in range(k + 1, 6):
            share = gram[i][k] / gram[k][k]
            lack[i] -= share * lack[k]
            for j in range(k, 6):
                gram[i][j] -= share * gram[k][j]
    for k in range(5, -1, -1):
        for j in range(k + 1, 6):
            lack[k] -= gram[k][j] * lack[j]
        lack[k] /= gram[k][k]
    for s in range(count):
        for k in range(6):
            share = supports[s].ease[k] * supports[s].ease[k]
            for i in range(6):
                supports[s].wrench[k] += share * supports[s].to_net[i][k] * lack[i]


cdef bint within_limits(
    const double* wrench, const double* cop, limb, double friction, double weight, double height
):
    cdef double fx = wrench[0], fy = wrench[1], normal = wrench[2], dx = 0.0, dy = 0.0
    if normal > ROUNDING:
        dx, dy = -wrench[4] / normal, wrench[3] / normal
    return (
        hypot(fx, fy) <= friction * normal + ROUNDING
        and -ROUNDING <= normal <= (limb.max_force or INFINITY) / weight
        and limb.cop_x[0] - ROUNDING <= cop[0] + dx * height <= limb.cop_x[1] + ROUNDING
        and limb.cop_y[0] - ROUNDING <= cop[1] + dy * height <= limb.cop_y[1] + ROUNDING
        and fabs(wrench[5] - dx * fy + dy * fx) <= limb.torsion / height * normal + ROUNDING
    )


def nearby_holding(scenario, friction, trajectory):
    """(E, 6): the last step's wrenches, changed as little as possible so that they balance.

    None if that passes a limit, which does not mean that no other wrenches would do.
    """
    cdef Arrays plan = Arrays(trajectory)
    cdef double weight = scenario.robot.mass * scenario.gravity, height = scenario.robot.com_height
    cdef Py_ssize_t s, e, i, j, a, b, last = plan.steps - 1
    touching = [e for e in range(plan.effectors) if last >= 0 and plan.active[last, e]]
    if not touching:
        return None
    names = [trajectory.effectors[e] for e in touching]
    limbs = [scenario.robot.effectors[name] for name in names]
    cdef bytearray memory = bytearray(len(limbs) * sizeof(Support))
    cdef Support* supports = <Support*><char*>memory
    cdef double[6] lack, needed = [0.0, 0.0, 1.0, 0.0, 0.0, 0.0]
    for i in range(3):
        needed[i] -= scenario.external_force[i] / weight
    for s, e in enumerate(touching):
        describe(&supports[s], plan, e, limbs[s], weight, height)
    find_lack(lack, needed, supports, len(limbs))
    make_up(supports, len(limbs), lack)
    find_lack(lack, needed, supports, len(limbs))
    for i in range(6):
        if not fabs(lack[i]) <= BALANCED:
            return None

    found = np.zeros((plan.effectors, 6))
    cdef double[:, ::1] held = found
    cdef const Support* support
    for s, e in enumerate(touching):
        support, grip = &supports[s], friction[e]
        if not within_limits(support.wrench, &plan.cop[last, e, 0], limbs[s], grip, weight, height):
            return None
        for i in range(3):
            for j in range(3):
                held[e, i] += support.to_net[i][j] * support.wrench[j] * weight
                held[e, 3 + i] += support.to_net[i][j] * support.wrench[3 + j] * weight * height
        for i in range(3):
            a, b = (i + 1) % 3, (i + 2) % 3
            held[e, 3 + i] += support.pressed[a] * held[e, b] - support.pressed[b] * held[e, a]
    return found
