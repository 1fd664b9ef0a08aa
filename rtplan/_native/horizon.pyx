"""A horizon between Python and C, and the arithmetic of its times."""

from libc.math cimport INFINITY, NAN, isnan
from libc.stdlib cimport qsort

from rtplan._native.arena cimport address_of, copy_in, copy_out, duplicate, take, xyz_of
from rtplan._native.scenario cimport Setting
from rtplan.schedule.phases cimport fill_rows_by_interval, rows_of

from operator import attrgetter

import numpy as np

from rtplan.model import scenario as model
from rtplan.model.values import ZERO
from rtplan.schedule import horizon as horizons
from rtplan.schedule import schedule as schedules


cdef int own_phases(Schedule* schedule, Arena* arena) except -1 nogil:
    """Gives a copy of a schedule phases that it may change."""
    schedule.phases = <Phase*>duplicate(arena, schedule.phases, schedule.count, sizeof(Phase))
    return 0


cdef int find_contacts(Horizon* horizon, Arena* arena) except -1 nogil:
    """Makes `contact_at` from the knots and the schedule."""
    cdef Py_ssize_t effectors = horizon.robot.count
    horizon.contact_at = <int64_t*>take(arena, horizon.intervals * effectors, sizeof(int64_t))
    fill_rows_by_interval(
        horizon.contact_at, horizon.schedule.phases, horizon.schedule.count, horizon.time,
        horizon.intervals, effectors,
    )
    return 0


cdef Py_ssize_t list_switches(
    double** times, const Schedule* schedule, Arena* arena
) except -1 nogil:
    """Every landing and lift-off in order, with room for two more. Returns their number."""
    cdef Py_ssize_t row, count = 0
    times[0] = <double*>take(arena, 2 * schedule.count + 2, sizeof(double))
    for row in range(schedule.count):
        times[0][count], times[0][count + 1] = schedule.phases[row].start, schedule.phases[row].end
        count += 1 + (schedule.phases[row].end < INFINITY)
    sort_times(times[0], count)
    return count


cdef int compare(const void* one, const void* other) noexcept nogil:
    cdef double a = (<const double*>one)[0], b = (<const double*>other)[0]
    return (a > b) - (a < b)


cdef void sort_times(double* times, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef double time
    if count > 128:  # qsort would allocate, which only a long plan can afford
        qsort(times, count, sizeof(double), compare)
        return
    for i in range(1, count):
        j, time = i, times[i]
        while j and times[j - 1] > time:
            times[j] = times[j - 1]
            j -= 1
        times[j] = time


cdef Py_ssize_t first_from(const double* times, Py_ssize_t count, double time) noexcept nogil:
    """The first of rising times that is at or after this one, or else `count`."""
    cdef Py_ssize_t middle, low = 0, high = count
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if times[middle] < time else (low, middle)
    return low


cdef double interpolate(
    const double* times, const double* values, Py_ssize_t count, Py_ssize_t stride, double time
) noexcept nogil:
    """Linearly, and constant beyond the ends."""
    cdef Py_ssize_t i = first_from(times, count, time)
    if i == 0 or i == count or times[i] == time:
        return values[stride * min(i, count - 1)]
    cdef double before = values[stride * (i - 1)]
    return (
        before + (values[stride * i] - before) / (times[i] - times[i - 1]) * (time - times[i - 1])
    )


cdef view_schedule(Schedule* to, schedule):
    """In place: valid while the schedule keeps these arrays."""
    cdef const Phase* phase
    cdef Py_ssize_t row
    if schedule.edges.shape[1:] != (3,) or schedule.edges.dtype != float:
        raise ValueError("the schedule's edges are not rows of three numbers")
    to.phases, to.count = <Phase*>rows_of(schedule.phases), len(schedule.phases)
    to.edges, to.edge_count = <Xyz*>address_of(schedule.edges), len(schedule.edges)
    for row in range(to.count):
        phase = &to.phases[row]
        if phase.edges and not 0 <= phase.first_edge <= to.edge_count - phase.edges:
            raise ValueError("a phase's edges are not among the schedule's")


cdef schedule_of(const Schedule* schedule):
    return schedules.Schedule(
        copy_out(schedule.phases, schedule.count, schedules.PHASE),
        copy_out(schedule.edges, (schedule.edge_count, 3)),
    )


cdef centroid_of(const Centroid* centroid):
    return horizons.Centroid(
        xyz_of(centroid.com), xyz_of(centroid.linear_momentum), xyz_of(centroid.angular_momentum)
    )


cdef Xyz* optional(Arena* arena, values, Py_ssize_t rows) except? NULL:
    return NULL if values is None else <Xyz*>copy_in(arena, values, (rows, 3))


cdef read_horizon(Horizon* to, horizon, Arena* arena):
    """Valid while the horizon lives."""
    cdef Py_ssize_t i, n = len(horizon.time) - 1, e = len(horizon.robot.effectors)
    scenario, goal, initial = horizon.scenario, horizon.goal, horizon.initial
    if horizon.setting is None:
        horizon.setting = Setting(scenario, horizon.robot, horizon.terrain)
    cdef Setting setting = horizon.setting
    to.scenario, to.robot, to.terrain = &setting.scenario, setting.robot, setting.terrain
    to.initial.com = initial.com
    to.initial.linear_momentum = initial.linear_momentum
    to.initial.angular_momentum = initial.angular_momentum
    to.intervals, to.time = n, <double*>copy_in(arena, horizon.time, (n + 1,))
    view_schedule(&to.schedule, horizon.schedule)
    own_phases(&to.schedule, arena)
    to.schedule.edges = <Xyz*>duplicate(
        arena, to.schedule.edges, to.schedule.edge_count, sizeof(Xyz)
    )
    if (
        n < 1
        or not all([0 <= to.schedule.phases[i].effector < e for i in range(to.schedule.count)])
    ):
        raise ValueError("the horizon has no interval, or a phase of no effector")
    find_contacts(to, arena)
    to.goal.has_com, to.goal.has_velocity = goal.com is not None, goal.velocity is not None
    com, velocity = goal.com or ZERO, goal.velocity or ZERO
    to.goal.com = com
    to.goal.velocity = velocity
    to.goal.moves = any(goal.velocity or ())
    to.goal.tolerance = model.position_tolerance(scenario, goal)
    to.waypoint_count = len(horizon.waypoints)
    to.waypoints = <Waypoint*>take(arena, to.waypoint_count, sizeof(Waypoint))
    for i, point in enumerate(sorted(horizon.waypoints, key=attrgetter("time"))):
        to.waypoints[i].time = point.time
        to.waypoints[i].com = point.com
        to.waypoints[i].tolerance = model.position_tolerance(scenario, point)
    airborne = np.full((e, KEYFRAME_SIZE), NAN) if horizon.airborne is None else horizon.airborne
    to.airborne = <double*>copy_in(arena, airborne, (e, KEYFRAME_SIZE))
    to.heading = NAN if horizon.heading is None else horizon.heading
    to.tilt, to.heel_lift = optional(arena, horizon.tilt, 2), optional(arena, horizon.heel_lift, e)
    to.wanted_momentum = optional(arena, horizon.wanted_momentum, n + 1)
    to.receding, to.clock, to.relative = horizon.receding, horizon.clock, horizon.relative
    to.free = horizon.free
    to.rotation = horizon.rotation


cdef horizon_of(const Horizon* horizon, scenario, robot, goal, terrain):
    """The other arguments are what compiled code has only read."""
    cdef Py_ssize_t i, e = horizon.robot.count
    waypoints = [
        model.Waypoint.model_construct(
            time=horizon.waypoints[i].time,
            com=xyz_of(horizon.waypoints[i].com),
            tolerance=horizon.waypoints[i].tolerance,
        )
        for i in range(horizon.waypoint_count)
    ]
    return horizons.Horizon(
        scenario=scenario,
        robot=robot,
        initial=centroid_of(&horizon.initial),
        time=copy_out(horizon.time, horizon.intervals + 1),
        schedule=schedule_of(&horizon.schedule),
        goal=goal,
        waypoints=waypoints,
        terrain=terrain,
        receding=horizon.receding,
        airborne=copy_out(horizon.airborne, (e, KEYFRAME_SIZE)),
        heading=None if isnan(horizon.heading) else horizon.heading,
        tilt=copy_out(horizon.tilt, (2, 3)),
        heel_lift=copy_out(horizon.heel_lift, (e, 3)),
        clock=horizon.clock,
        free=(horizon.free[0], horizon.free[1]),
        relative=horizon.relative,
        rotation=(horizon.rotation[0], horizon.rotation[1]),
    )
