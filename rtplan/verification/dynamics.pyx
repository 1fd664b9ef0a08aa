"""Checks the states: that the wrenches produce them, and that they are what was asked for."""

from libc.math cimport cos, fabs, sin, sqrt

from rtplan._native.arena cimport Memory, take
from rtplan._native.horizon cimport Centroid, Goal, Waypoint
from rtplan._native.scenario cimport Scenario, Setting
from rtplan._native.trajectory cimport Trajectory, read_trajectory
from rtplan.verification.checks cimport dot, touches
from rtplan.verification.notes cimport Note, Sample, fault, note_limit, note_once, warning

# In each state's natural unit.
cdef double STATE_TOLERANCE = 2e-6
# A share of the bound, and the error in k that a plan's iterations leave, in M h √(g h).
cdef double ROTATION_TOLERANCE = 1.05, SPIN_ERROR = 3e-4


cdef void integrate(
    Centroid* state, const Scenario* scenario, const Trajectory* plan, const double* origin,
    Py_ssize_t t,
) noexcept nogil:
    """Over one interval. The state's CoM counts from `origin`."""
    cdef double[3] mean, arm
    cdef double total, velocity, acceleration, mass = scenario.robot.mass
    cdef double dt = plan.time[t + 1] - plan.time[t]
    cdef Py_ssize_t at, first = t * plan.effectors
    cdef int i, j, k
    for i in range(3):
        total = scenario.external_force[i] - (mass * scenario.gravity if i == 2 else 0.0)
        for at in range(first, first + plan.effectors):
            total += plan.force[at][i] if plan.active[at] else 0.0
        velocity, acceleration = state.linear_momentum[i] / mass, total / mass
        state.linear_momentum[i] += total * dt
        if scenario.euler:
            state.com[i] += state.linear_momentum[i] / mass * dt
            mean[i] = state.com[i]
        else:
            mean[i] = state.com[i] + velocity * dt / 2 + acceleration * dt * dt / 6
            state.com[i] += velocity * dt + acceleration * dt * dt / 2
    for at in range(first, first + plan.effectors):
        if not plan.active[at]:
            continue
        for i in range(3):
            arm[i] = plan.position[at][i] - origin[i] - mean[i]
            arm[i] += plan.rotation[at][i][0] * plan.cop[at][0]
            arm[i] += plan.rotation[at][i][1] * plan.cop[at][1]
        for i in range(3):
            j, k = (i + 1) % 3, (i + 2) % 3
            total = arm[j] * plan.force[at][k] - arm[k] * plan.force[at][j]
            state.angular_momentum[i] += dt * (total + plan.torque[at] * plan.rotation[at][i][2])


cdef int check_dynamics(const Case* case) except -1 nogil:
    """Integrates from the initial state, taking moments about the initial CoM."""
    cdef const Trajectory* plan = case.plan
    cdef const Scenario* scenario = case.horizon.scenario
    cdef const double* origin = &case.horizon.initial.com[0]
    cdef Centroid state = case.horizon.initial
    cdef double height = scenario.robot.height, spin = STATE_TOLERANCE * scenario.momentum_unit
    cdef double[3] off, allowed = [STATE_TOLERANCE * height, spin / height, spin]
    cdef Py_ssize_t[3] wrong = [-1, -1, -1]
    cdef (const char*)[3] names
    cdef Py_ssize_t t
    cdef int i, kind
    names[0], names[1], names[2] = "com", "linear_momentum", "angular_momentum"
    state.com[0] = state.com[1] = state.com[2] = 0.0
    for t in range(plan.intervals + 1):
        for i in range(3):
            off[0] = plan.com[t][i] - origin[i] - state.com[i]
            off[1] = plan.linear_momentum[t][i] - state.linear_momentum[i]
            off[2] = plan.angular_momentum[t][i] - state.angular_momentum[i]
            for kind in range(3):
                if wrong[kind] < 0 and not fabs(off[kind]) <= allowed[kind]:
                    wrong[kind] = t
        if t < plan.intervals:
            integrate(&state, scenario, plan, origin, t)
    for kind in range(3):
        if wrong[kind] >= 0:
            fault(
                case.notes, "{when} {detail} does not follow from the wrenches",
                plan.time[wrong[kind]],
            ).detail = names[kind]
    return 0


cdef double miss_at(
    const Scenario* scenario, const Trajectory* plan, double time, const double* target
) noexcept nogil:
    """How far the CoM is from a point, at any time."""
    cdef Py_ssize_t middle, t = 0, high = plan.intervals - 1
    cdef double[3] off
    cdef int i
    while t < high:
        middle = (t + high) // 2
        t, high = (middle + 1, high) if plan.time[middle + 1] < time else (t, middle)
    cdef double dt = plan.time[t + 1] - plan.time[t], share = (time - plan.time[t]) / dt
    cdef double sag = 0.0 if scenario.euler else dt * share * (1 - share) / 2 / scenario.robot.mass
    for i in range(3):
        off[i] = (1 - share) * plan.com[t][i] + share * plan.com[t + 1][i] - target[i]
        off[i] -= (plan.linear_momentum[t + 1][i] - plan.linear_momentum[t][i]) * sag
    return sqrt(dot(off, off))


def distance_at(Setting setting not None, plan, double time, point):
    """How far a plan's CoM is from a point, at any time."""
    cdef Memory memory = Memory()
    cdef Trajectory arrays
    cdef double[3] target = point
    read_trajectory(&arrays, plan, &memory.arena)
    return miss_at(&setting.scenario, &arrays, time, target)


cdef int check_targets(const Case* case) except -1 nogil:
    cdef const Trajectory* plan = case.plan
    cdef const Scenario* scenario = case.horizon.scenario
    cdef const Goal* goal = &case.horizon.goal
    cdef const Waypoint* point
    cdef Py_ssize_t i, n = plan.intervals, count = case.horizon.waypoint_count
    cdef Sample* samples = <Sample*>take(case.notes.arena, count, sizeof(Sample))
    cdef double[3] off
    for i in range(count):
        point = &case.horizon.waypoints[i]
        samples[i] = Sample(point.tolerance, point.tolerance, point.time, -1, -1, True)
        samples[i].margin -= miss_at(scenario, plan, point.time, point.com)
    note_limit(case.notes, "waypoint", samples, count, 0.0)
    if goal.has_com:
        for i in range(3):
            off[i] = plan.com[n][i] - goal.com[i]
        note_once(case.notes, "goal", sqrt(dot(off, off)), goal.tolerance, plan.time[n])
    for i in range(3):
        off[i] = plan.linear_momentum[n][i] / scenario.robot.mass - goal.velocity[i]
    note_once(
        case.notes, "velocity", sqrt(dot(off, off)), scenario.velocity_tolerance, plan.time[n]
    )
    return 0


cdef inline double largest(const double* vector) noexcept nogil:
    return max(fabs(vector[0]), fabs(vector[1]), fabs(vector[2]))


cdef int check_spin(const Case* case) except -1 nogil:
    cdef const Trajectory* plan = case.plan
    cdef Py_ssize_t t, e, peak = 0, n = plan.intervals
    for t in range(n + 1):
        if largest(plan.angular_momentum[t]) > largest(plan.angular_momentum[peak]):
            peak = t
    note_once(
        case.notes, "balance", largest(plan.angular_momentum[peak]),
        case.horizon.robot.max_angular_momentum, plan.time[peak],
    )
    for e in range(0 if case.horizon.goal.moves else plan.effectors):
        if touches(plan, n - 1, e):
            note_once(
                case.notes, "rest", largest(plan.angular_momentum[n]),
                case.horizon.scenario.resting_momentum, plan.time[n],
            )
            break
    return 0


cdef int check_rotation(const Case* case) except -1 nogil:
    """A warning, since the inertia is only an estimate, and plans were stored without the bound."""
    cdef const Trajectory* plan = case.plan
    cdef const double* bound = &case.horizon.robot.max_rotation[0]
    cdef double cosine = cos(plan.heading[0]), sine = sin(plan.heading[0])
    cdef double share, most = -1.0, time = 0.0
    cdef double[2] turned = [0.0, 0.0]
    cdef Py_ssize_t t
    cdef int i, axis = 0
    cdef Note* note
    for t in range(plan.intervals):
        for i in range(2):
            share = (plan.angular_momentum[t][i] + plan.angular_momentum[t + 1][i]) / 2
            turned[i] += share * (plan.time[t + 1] - plan.time[t])
        for i in range(2):
            share = fabs(cosine * turned[i] + (1 - 2 * i) * sine * turned[1 - i]) / bound[i]
            if share > most:
                most, axis, time = share, i, plan.time[t + 1]
    share = SPIN_ERROR * case.horizon.scenario.momentum_unit * time / bound[axis]
    if most > ROTATION_TOLERANCE + share:
        note = warning(
            case.notes,
            "{when} the body has {detail} {value:.2g} times as far as max_rotation allows",
            time, -1,
        )
        note.value, note.detail = most, "rolled"
        if axis:
            note.detail = "pitched"
    return 0
