"""The wrenches that hold a plan's final stance, in weights and CoM heights.

They are loads within the contacts' limits that balance the robot, near the last interval's. Given
the six multipliers of balance, each contact's loads are one projection onto its limits.
"""

from libc.math cimport INFINITY, copysign, fabs, hypot, sqrt

from rtplan._native.arena cimport Memory, copy_in, copy_out, take
from rtplan._native.scenario cimport Limb, Setting
from rtplan._native.trajectory cimport read_trajectory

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


cdef void set_support(
    Support* support, const Limb* limb, const Trajectory* plan, Py_ssize_t at, double friction,
    double weight, double height,
) noexcept nogil:
    """From the limb's last load. A foot whose heel stays lifted presses on its toe alone."""
    cdef bint on_toe = plan.heel_lift != NULL and plan.heel_lift[at + plan.effectors][0] != 0
    cdef double low, high
    cdef double[3] arm
    cdef int i, j, a, b
    for i in range(3):
        arm[i] = (plan.position[at][i] - plan.com[plan.intervals][i]) / height
    for i in range(3):
        a, b = (i + 1) % 3, (i + 2) % 3
        for j in range(3):
            support.transfer[i][j] = support.transfer[3 + i][3 + j] = plan.rotation[at][i][j]
            support.transfer[3 + i][j] = (
                arm[a] * plan.rotation[at][b][j] - arm[b] * plan.rotation[at][a][j]
            )
            support.wanted[(j + 1) % 3] += plan.rotation[at][i][j] * plan.force[at][i] / weight
    for i in range(2):
        low, high = limb.cop[i][on_toe and i == 0], limb.cop[i][1]
        support.middle[i] = (low + high) / 2 / height
        support.limit[TIPPING + i] = (high - low) / 2 / height
        support.wanted[TIPPING + i] = plan.cop[at][i] / height - support.middle[i]
        support.wanted[TIPPING + i] *= support.wanted[NORMAL]
    support.wanted[TORSION] = plan.torque[at] / weight / height
    support.limit[NORMAL] = limb.max_force / weight
    support.limit[SHEAR], support.limit[TORSION] = friction, limb.torsion / height


cdef double* find_holding(
    const Scenario* scenario, const Robot* robot, const Trajectory* plan, const double* friction,
    Arena* arena,
) except NULL nogil:
    """(E, 6) in SI units. If none within the limits balance, those that come nearest to it."""
    cdef double weight = robot.mass * scenario.gravity
    cdef double* held = <double*>take(arena, 6 * plan.effectors, sizeof(double))
    cdef Support* support = <Support*>take(arena, plan.effectors, sizeof(Support))
    cdef const double* com = plan.com[plan.intervals]
    cdef double* wrench
    cdef Py_ssize_t e, i, a, b, last = (plan.intervals - 1) * plan.effectors
    cdef Stance stance
    stance.supports, stance.count, stance.compliance = support, 0, SOFTEST
    for i in range(6):
        stance.needed[i] = (i == 2) - (scenario.external_force[i] / weight if i < 3 else 0.0)
    for e in range(plan.effectors):
        if plan.active[last + e]:
            set_support(
                &support[stance.count], &robot.limbs[e], plan, last + e, friction[e], weight,
                robot.height,
            )
            stance.count += 1
    settle(&stance)
    for e in range(plan.effectors):
        if not plan.active[last + e]:
            continue
        wrench = &held[6 * e]
        for i in range(6):
            wrench[i] = (
                dot(support.to_net[i], support.load) * weight * (1 if i < 3 else robot.height)
            )
        for i in range(3):
            a, b = (i + 1) % 3, (i + 2) % 3
            wrench[3 + i] -= (plan.position[last + e][a] - com[a]) * wrench[b]
            wrench[3 + i] += (plan.position[last + e][b] - com[b]) * wrench[a]
        support += 1
    return held


def nearest_holding(Setting setting not None, friction, plan):
    cdef Memory memory = Memory()
    cdef Trajectory arrays
    cdef Py_ssize_t count = setting.robot.count
    cdef double* grips = <double*>copy_in(&memory.arena, friction, (count,))
    read_trajectory(&arrays, plan, &memory.arena)
    if arrays.effectors != count or arrays.intervals < 1:
        raise ValueError("the plan does not fit the robot")
    return copy_out(
        find_holding(&setting.scenario, &setting.robot, &arrays, grips, &memory.arena), (count, 6)
    )
