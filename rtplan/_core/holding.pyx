"""The wrenches that hold a plan's final stance, in weights and CoM heights.

They are loads within the contacts' limits that balance the robot, near the last interval's. Given
the six multipliers of balance, each contact's loads are one projection onto its limits.
"""

from libc.math cimport INFINITY, copysign, fabs, hypot, sqrt

import numpy as np

cdef enum:
    # A contact's loads, in its own frame: the normal force, the shear, the normal force times the
    # centre of pressure's offset from the sole's middle, and the torsional moment.
    NORMAL = 0
    SHEAR = 1
    TIPPING = 3
    TORSION = 5
    MAX_ITERATIONS = 50

cdef double BALANCED = 1e-8
# Of the compliance. The method converges more surely when it is soft.
cdef double SOFTEST = 1e-2, STIFFEST = 1e-9

cdef struct Support:
    double load[6]
    double wanted[6]
    double limit[6]  # on the normal force; on each other load, per unit of that
    double middle[2]  # of the sole
    double to_net[6][6]  # from the loads to their wrench about the CoM, in the world frame
    double transfer[6][6]  # the same, from a wrench in the contact's frame

cdef struct Stance:
    Support* supports
    int count
    double needed[6]  # the net wrench
    double compliance  # imbalance is a slack with the penalty 1 / compliance


cdef void project(double* load, const double* point, const double* limit) noexcept nogil:
    """The loads within the limits that are nearest to `point`."""
    cdef double size[6]
    cdef double total, weight, normal = point[NORMAL]
    cdef int i, _
    for i in range(6):
        size[i] = fabs(point[i])
    size[SHEAR], size[SHEAR + 1] = hypot(point[SHEAR], point[SHEAR + 1]), 0.0
    # Each load beyond its limit pulls the normal force up, which may bring it within the limit.
    for _ in range(5):
        total, weight = point[NORMAL], 1.0
        for i in range(1, 6):
            if size[i] > limit[i] * normal:
                total += limit[i] * size[i]
                weight += limit[i] * limit[i]
        normal = total / weight
    normal = load[NORMAL] = min(max(normal, 0.0), limit[NORMAL])
    for i in range(SHEAR, TIPPING):
        load[i] = point[i]
        if size[SHEAR] > limit[SHEAR] * normal:
            load[i] *= limit[SHEAR] * normal / size[SHEAR]
    for i in range(TIPPING, 6):
        load[i] = copysign(min(size[i], limit[i] * normal), point[i])


cdef void linearise(Support* support) noexcept nogil:
    """The shear acts at the centre of pressure, so its moment is not linear in the loads."""
    cdef const double* load = support.load
    cdef double share = 1 / load[NORMAL] if load[NORMAL] > 1e-12 else 0.0
    cdef double dx = load[TIPPING] * share, dy = load[TIPPING + 1] * share
    cdef double fx = load[SHEAR] * share, fy = load[SHEAR + 1] * share
    cdef double x = support.middle[0], y = support.middle[1]
    cdef double[6][6] columns = [
        [0, 0, 1, y, -x, dy * fx - dx * fy],
        [1, 0, 0, 0, 0, -y - dy],
        [0, 1, 0, 0, 0, x + dx],
        [0, 0, 0, 0, -1, fy],
        [0, 0, 0, 1, 0, -fx],
        [0, 0, 0, 0, 0, 1],
    ]
    cdef int i, j
    for i in range(6):
        for j in range(6):
            support.to_net[i][j] = dot(support.transfer[i], columns[j])


cdef inline double dot(const double* a, const double* b) noexcept nogil:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3] + a[4] * b[4] + a[5] * b[5]


cdef double find_lack(double* lack, Stance* stance, const double* multipliers) noexcept nogil:
    """Sets the loads that the multipliers ask for. Returns the size of what balance then lacks."""
    cdef double[6] point
    cdef Support* support
    cdef int s, i, j
    for i in range(6):
        lack[i] = stance.needed[i] - stance.compliance * multipliers[i]
    for s in range(stance.count):
        support = &stance.supports[s]
        point = support.wanted
        for i in range(6):
            for j in range(6):
                point[j] += support.to_net[i][j] * multipliers[i]
        project(support.load, point, support.limit)
        for i in range(6):
            lack[i] -= dot(support.to_net[i], support.load)
    return sqrt(dot(lack, lack))


cdef void balance(Stance* stance) noexcept nogil:
    """BFGS, until the slack is nearly all that is lacking."""
    cdef double[6] lack, before, step, turned, trial, multipliers = [0, 0, 0, 0, 0, 0]
    cdef double[6][6] inverse
    cdef double slope, gain, share, short, long, length, size = find_lack(lack, stance, multipliers)
    cdef int i, j, tries, _
    for i in range(36):
        inverse[i // 6][i % 6] = i % 7 == 0
    for _ in range(MAX_ITERATIONS):
        if not size > 1e-9 + 1e-3 * stance.compliance * sqrt(dot(multipliers, multipliers)):
            return
        for i in range(6):
            before[i], step[i] = lack[i], dot(inverse[i], lack)
        # The lack along the step falls steadily: a secant, then bisection, finds where it vanishes.
        slope, short, long, length = dot(lack, step), 0.0, INFINITY, 1.0
        for tries in range(MAX_ITERATIONS):
            for i in range(6):
                trial[i] = multipliers[i] + length * step[i]
            size = find_lack(lack, stance, trial)
            gain = slope - dot(lack, step)
            if not fabs(gain - slope) > 0.01 * slope:
                break
            short, long = (length, long) if gain < slope else (short, length)
            if tries and long < INFINITY:
                length = (short + long) / 2
            else:
                length /= max(gain / slope, 0.01)
        for i in range(6):
            before[i] -= lack[i]
        for i in range(6):
            multipliers[i], turned[i] = trial[i], dot(inverse[i], before)
        length += dot(before, turned) / gain
        for i in range(6):
            share = length * step[i] - turned[i]
            for j in range(6):
                inverse[i][j] += (share * step[j] - step[i] * turned[j]) / gain


cdef void settle(Stance* stance) noexcept nogil:
    """Balances from the last answer, ever more stiffly, while the true imbalance falls."""
    cdef double[6] lack, none = [0, 0, 0, 0, 0, 0]
    cdef double size, before = INFINITY
    cdef int s
    find_lack(lack, stance, none)
    while True:
        for s in range(stance.count):
            stance.supports[s].wanted = stance.supports[s].load
            linearise(&stance.supports[s])
        size = find_lack(lack, stance, none)
        if not size > BALANCED or (stance.compliance == STIFFEST and size > 0.9 * before):
            return
        before, stance.compliance = size, max(0.1 * stance.compliance, STIFFEST)
        balance(stance)


def nearest_holding(scenario, friction, plan):
    """(E, 6) in SI units. If none within the limits balance, those that come nearest to it."""
    cdef const double[:, :] com = plan.com, torque = plan.torque
    cdef const double[:, :, :] position = plan.position, force = plan.force, cop = plan.cop
    cdef double weight = scenario.robot.mass * scenario.gravity, height = scenario.robot.com_height
    cdef double low, high
    cdef double[3] arm
    cdef Py_ssize_t s, e, i, j, a, b, last = force.shape[0] - 1
    cdef const double[:, :, :] axes = plan.rotation[last]
    touching = [e for e, active in enumerate(plan.active[last].tolist()) if active]
    cdef bytearray memory = bytearray(len(touching) * sizeof(Support))
    cdef Support* supports = <Support*><char*>memory
    cdef Support* support
    cdef Stance stance
    stance.supports, stance.count, stance.compliance = supports, len(touching), SOFTEST
    stance.needed = [0, 0, 1, 0, 0, 0]
    for s, e in enumerate(touching):
        support, limb = &supports[s], scenario.robot.effectors[plan.effectors[e]]
        for i in range(3):
            arm[i] = (position[last, e, i] - com[last + 1, i]) / height
        for i in range(3):
            a, b = (i + 1) % 3, (i + 2) % 3
            for j in range(3):
                support.transfer[i][j] = support.transfer[3 + i][3 + j] = axes[e, i, j]
                support.transfer[3 + i][j] = arm[a] * axes[e, b, j] - arm[b] * axes[e, a, j]
                support.wanted[(j + 1) % 3] += axes[e, i, j] * force[last, e, i] / weight
        for i in range(2):
            low, high = limb.cop_y if i else limb.cop_x
            support.middle[i] = (low + high) / 2 / height
            support.limit[TIPPING + i] = (high - low) / 2 / height
            support.wanted[TIPPING + i] = cop[last, e, i] / height - support.middle[i]
            support.wanted[TIPPING + i] *= support.wanted[NORMAL]
        support.wanted[TORSION] = torque[last, e] / weight / height
        support.limit[NORMAL] = (limb.max_force or INFINITY) / weight
        support.limit[SHEAR], support.limit[TORSION] = friction[e], limb.torsion / height
    for i in range(3):
        stance.needed[i] -= scenario.external_force[i] / weight
    settle(&stance)

    found = np.zeros((force.shape[1], 6))
    cdef double[:, ::1] held = found
    for s, e in enumerate(touching):
        for i in range(6):
            held[e, i] = dot(supports[s].to_net[i], supports[s].load) * weight
            held[e, i] *= 1 if i < 3 else height
        for i in range(3):
            a, b = (i + 1) % 3, (i + 2) % 3
            held[e, 3 + i] -= (position[last, e, a] - com[last + 1, a]) * held[e, b]
            held[e, 3 + i] += (position[last, e, b] - com[last + 1, b]) * held[e, a]
    return found
