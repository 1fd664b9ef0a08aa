"""Turns a horizon into the dimensionless tables that the core assembles."""

from libc.math cimport INFINITY, cos, fabs, fmax, fmin, sin
from libc.string cimport memset

from rtplan._core.problem cimport Contact, Target, Task
from rtplan._native.arena cimport Xy, duplicate, set_xyz, take
from rtplan._native.horizon cimport Waypoint, first_from, phase_at
from rtplan._native.scenario cimport Bound, Bounds, Limb, Scenario
from rtplan.schedule.phases cimport Phase

from rtplan.model.scenario import momentum_unit

# A comfortable motion keeps its angular momentum under, and its height over, these.
cdef double EASY_MOMENTUM = 0.04, EASY_HEIGHT = 0.75
# A body that has turned as far as it may is the controller's to right, and keeps this share.
cdef double LEAST_ROOM = 0.1
# Bounds are drawn in a little, so that the solver's tolerance and the gap fit inside them.
cdef double HARD_SHARE = 0.998
soft_share = 0.95
# More friction than this changes no plan, and spoils the conditioning.
MOST_GRIP = 100.0
cdef double most_grip = MOST_GRIP


def easy_angular_momentum(scenario):
    """The most that still counts as balancing with ease, N·m·s."""
    initial = max([fabs(part) for part in scenario.initial.angular_momentum])
    return EASY_MOMENTUM * momentum_unit(scenario) + initial


cdef void fill_contact(
    Contact* row, const Phase* phase, const Limb* limb, Units units
) noexcept nogil:
    cdef double[3] axis
    cdef int i, j
    for i in range(4):
        row.cop[i // 2][i % 2] = limb.cop[i // 2][i % 2] / units.length
    row.torsion = fmin(limb.torsion / units.length, most_grip)
    row.max_force = limb.max_force / units.force
    row.load_rate = limb.load_rate * units.time / units.force
    row.max_reach, row.min_height = limb.max_reach / units.length, limb.min_height / units.length
    row.is_foot, row.friction = limb.is_foot, fmin(phase.friction, most_grip)
    units.place(row.position, phase.position)
    for i in range(3):
        row.offset[i] = limb.offset[i] / units.length
        for j in range(3):
            axis[j] = phase.rotation[j][i]
        units.inward(row.axes[i], axis, 1.0)
    row.cone = row.axes
    if phase.edges:
        row.freedom = 2
        row.shifts = row.axes


cdef void fill_ramps(Contact* rows, const Horizon* horizon, double unit) noexcept nogil:
    """Contacts that follow each other without a gap share their load ramps.

    The plan's end is no switch, and nor is its start, unless a phase says when it landed.
    """
    cdef const Phase* phases = horizon.schedule.phases
    cdef Py_ssize_t c, e, t
    cdef double switch
    for e in range(horizon.robot.count):
        c = phase_at(horizon, 0, e)
        switch = phases[c].landed if c >= 0 and phases[c].landed <= 0 else -INFINITY
        for t in range(horizon.intervals):
            if phase_at(horizon, t, e) < 0:
                switch = horizon.time[t + 1]
            else:
                rows[phase_at(horizon, t, e)].landing = switch / unit
        switch = INFINITY
        for t in range(horizon.intervals - 1, -1, -1):
            if phase_at(horizon, t, e) < 0:
                switch = horizon.time[t]
            else:
                rows[phase_at(horizon, t, e)].lift_off = switch / unit


cdef void add_target(
    Problem* problem, const Horizon* horizon, const Waypoint* point, double weight, Units units
) noexcept nogil:
    cdef Target* target = &problem.targets[problem.target_count]
    target.step = first_from(horizon.time + 1, horizon.intervals - 1, point.time)
    target.into = (point.time - horizon.time[target.step]) / units.time
    target.tolerance, target.weight = point.tolerance * HARD_SHARE / units.length, weight
    units.place(target.com, point.com)
    problem.target_count += 1


cdef int fill_targets(
    Problem* problem, const Horizon* horizon, Units units, Arena* arena
) except -1 nogil:
    cdef Py_ssize_t i
    cdef Waypoint goal
    problem.targets = <Target*>take(arena, horizon.waypoint_count + 1, sizeof(Target))
    for i in range(horizon.waypoint_count):
        if horizon.waypoints[i].time > 0:  # the initial state is given: verification judges those
            add_target(
                problem, horizon, &horizon.waypoints[i], horizon.scenario.weights.waypoint, units
            )
    if horizon.goal.has_com:
        goal.time, goal.tolerance = INFINITY, horizon.goal.tolerance
        set_xyz(goal.com, horizon.goal.com)
        add_target(problem, horizon, &goal, horizon.scenario.weights.goal, units)
    return 0


cdef int scale_bounds(Bounds* to, Bounds given, double unit, Arena* arena) except -1 nogil:
    cdef Py_ssize_t row
    to.rows = <Bound*>duplicate(arena, given.rows, given.count, sizeof(Bound))
    to.count = given.count
    for row in range(to.count):
        to.rows[row].limit /= unit
        to.rows[row].per_heel_lift /= unit
    return 0


cdef int fill_limbs(
    Problem* problem, const Horizon* horizon, const Attitude* attitude, Units units, Arena* arena
) except -1 nogil:
    cdef const Limb* limbs = horizon.robot.limbs
    cdef Py_ssize_t e, t, bounds = 0, count = horizon.robot.count
    cdef double* angles
    for e in range(count):
        bounds += limbs[e].workspace.count + limbs[e].force_limits.count
    if not (bounds or attitude.tilt or attitude.heel_lift):
        return 0
    problem.angles = <double*>take(arena, (horizon.intervals + 1) * (3 + count), sizeof(double))
    problem.workspace = <Bounds*>take(arena, count, sizeof(Bounds))
    problem.force_limits = <Bounds*>take(arena, count, sizeof(Bounds))
    for e in range(count):
        scale_bounds(&problem.workspace[e], limbs[e].workspace, units.length, arena)
        scale_bounds(&problem.force_limits[e], limbs[e].force_limits, units.force, arena)
    for t in range(horizon.intervals + 1):
        angles = problem.angles + t * (3 + count)
        angles[0] = attitude.heading[t] - units.heading
        if attitude.tilt:
            angles[1], angles[2] = attitude.tilt[2 * t][0], attitude.tilt[2 * t + 1][0]
        for e in range(count if attitude.heel_lift else 0):
            angles[3 + e] = attitude.heel_lift[t * count + e][0]
    return 0


cdef void fill_soft_bounds(Task* task, const Horizon* horizon, Units units) noexcept nogil:
    """A motion passes the easy ones only at a penalty, and the others not at all."""
    cdef const double* spin = &horizon.initial.angular_momentum[0]
    cdef double most, unit = units.momentum * units.time
    cdef double[3] turned = [horizon.rotation[0], horizon.rotation[1], 0.0]
    cdef Py_ssize_t e, axis
    task.easy_momentum = max(fabs(spin[0]), fabs(spin[1]), fabs(spin[2])) / units.momentum
    task.easy_momentum += soft_share * EASY_MOMENTUM
    task.max_momentum = soft_share * horizon.robot.max_angular_momentum / units.momentum
    task.resting_momentum, task.easy_height = INFINITY, EASY_HEIGHT / HARD_SHARE
    for e in range(0 if horizon.goal.moves else horizon.robot.count):
        if phase_at(horizon, horizon.intervals - 1, e) >= 0:
            task.resting_momentum = soft_share * horizon.scenario.resting_momentum / units.momentum
    units.inward(turned, turned, unit)
    for axis in range(2):
        most = INFINITY
        if horizon.scenario.weights.rotation:
            most = horizon.robot.max_rotation[axis] / unit
        task.rotation_room[axis][0] = fmax(most + turned[axis], LEAST_ROOM * most)
        task.rotation_room[axis][1] = fmax(most - turned[axis], LEAST_ROOM * most)


cdef void fill_task(Task* task, const Horizon* horizon, Units units) noexcept nogil:
    cdef const Scenario* scenario = horizon.scenario
    cdef int i
    units.inward(task.velocity, horizon.initial.linear_momentum, units.impulse)
    units.inward(task.momentum, horizon.initial.angular_momentum, units.momentum)
    units.inward(task.bias, scenario.external_force, units.force)
    task.bias[2] -= 1
    units.inward(task.final_velocity, horizon.goal.velocity, units.speed)
    if not horizon.goal.has_com:
        task.tracked_velocity = task.final_velocity
    task.velocity_tolerance = scenario.velocity_tolerance * HARD_SHARE / units.speed
    task.euler, task.holds = scenario.euler, horizon.receding
    for i in range(3):
        task.world_axes[i][i] = 1.0
        units.inward(task.world_axes[i], task.world_axes[i], 1.0)
    fill_soft_bounds(task, horizon, units)


cdef int fill_problem(
    Problem* problem, const Horizon* horizon, const Attitude* attitude, Units units, Arena* arena
) except -1 nogil:
    """Movable phases get two reserved variables each, in order."""
    cdef const Phase* phase
    cdef Py_ssize_t t, c, knots = horizon.intervals + 1
    memset(problem, 0, sizeof(Problem))
    problem.intervals, problem.effectors = horizon.intervals, horizon.robot.count
    problem.contact_at, problem.contact_count = horizon.contact_at, horizon.schedule.count
    fill_task(&problem.task, horizon, units)
    problem.time = <double*>take(arena, knots, sizeof(double))
    problem.facing = <Xy*>take(arena, knots, sizeof(Xy))
    problem.wanted_momentum = <Xyz*>take(arena, knots, sizeof(Xyz))
    for t in range(knots):
        problem.time[t] = horizon.time[t] / units.time
        problem.facing[t][0] = cos(attitude.heading[t] - units.heading)
        problem.facing[t][1] = sin(attitude.heading[t] - units.heading)
        if horizon.wanted_momentum:
            units.inward(problem.wanted_momentum[t], horizon.wanted_momentum[t], units.momentum)
    problem.contacts = <Contact*>take(arena, problem.contact_count, sizeof(Contact))
    for c in range(problem.contact_count):
        phase = &horizon.schedule.phases[c]
        fill_contact(&problem.contacts[c], phase, &horizon.robot.limbs[phase.effector], units)
        if phase.edges:
            problem.contacts[c].first_shift = problem.task.reserved
            problem.task.reserved += 2
    fill_ramps(problem.contacts, horizon, units.time)
    fill_targets(problem, horizon, units, arena)
    return fill_limbs(problem, horizon, attitude, units, arena)
