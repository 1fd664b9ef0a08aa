"""Shifts the horizon: drops what is over, and cuts the next plan's phases and knots out."""

from libc.math cimport INFINITY, ceil, fmax, fmin, isnan
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from rtplan._native.arena cimport Xyz, reserve, set_xyz, take
from rtplan._native.horizon cimport Waypoint, find_contacts, list_switches, own_phases, sort_times
from rtplan.mpc.timeline cimport Aim
from rtplan.schedule.phases cimport Phase, cut_rows, instant, never

# After this many seconds, the contact that a limb left no longer shapes its motion.
cdef double FORGOTTEN = 30.0
cdef int RETIMED_LANDINGS = 2


cdef double end_of_step(const Schedule* schedule, int64_t step, double now) noexcept nogil:
    """Its last switch: infinite until its landings are measured, and `now` if it has none left."""
    cdef const Phase* phase
    cdef double last = -INFINITY
    cdef Py_ssize_t row
    for row in range(schedule.count):
        phase = &schedule.phases[row]
        if phase.step == step:
            last = INFINITY if isnan(phase.landed) else fmax(last, phase.start)
        if phase.lift_step == step:
            last = fmax(last, phase.end)
    return now if last == -INFINITY else last


cdef void retire(Timeline* timeline, double now) noexcept nogil:
    """Notes the steps that are over, and drops the phases that no limb needs any more."""
    cdef Schedule* schedule = &timeline.schedule
    cdef const Phase* phase
    cdef unsigned standing = 0
    cdef double ends
    cdef Py_ssize_t row, kept = 0
    while timeline.reached < timeline.committed:
        ends = end_of_step(schedule, timeline.reached + 1, now)
        if ends > now:
            break
        timeline.reached, timeline.rested = timeline.reached + 1, ends
    for row in range(schedule.count):
        phase = &schedule.phases[row]
        if phase.step <= timeline.reached < phase.lift_step:
            standing |= 1u << phase.effector
    for row in range(schedule.count):
        phase = &schedule.phases[row]
        if phase.lift_step > timeline.reached or not (
            standing >> phase.effector & 1 or phase.end < now - FORGOTTEN
        ):
            schedule.phases[kept] = phase[0]
            kept += 1
    schedule.count = kept


cdef int add_tail(Schedule* to, const Timeline* timeline, Arena* arena) except -1 nogil:
    """Makes a copy of the schedule that stops after `timeline.step`."""
    cdef const Schedule* whole = &timeline.schedule
    cdef const Schedule* tail = &timeline.tail
    cdef Phase* phase
    cdef Py_ssize_t row
    to.phases = <Phase*>reserve(arena, whole.count + tail.count, sizeof(Phase))
    to.edge_count = whole.edge_count + tail.edge_count
    to.edges = <Xyz*>reserve(arena, to.edge_count, sizeof(Xyz))
    memcpy(to.phases, whole.phases, whole.count * sizeof(Phase))
    memcpy(to.edges, whole.edges, whole.edge_count * sizeof(Xyz))
    memcpy(to.edges + whole.edge_count, tail.edges, tail.edge_count * sizeof(Xyz))
    to.count = cut_rows(to.phases, whole.count, timeline.step)
    for row in range(to.count):
        phase = &to.phases[row]
        if phase.lift_step == never and timeline.lifts[phase.effector].step:
            phase.lift_step = timeline.lifts[phase.effector].step
            phase.end = timeline.lifts[phase.effector].time
    for row in range(tail.count):
        to.phases[to.count] = tail.phases[row]
        to.phases[to.count].first_edge += whole.edge_count
        to.count += 1
    return 0


cdef inline Py_ssize_t at_least_one(double count) noexcept nogil:
    return <Py_ssize_t>fmax(ceil(count), 1)


cdef int cut_out(
    Cut* cut, const Timeline* timeline, const Scenario* scenario, double earliest, double settle,
    Arena* arena,
) except -1 nogil:
    """A knot on each switch, and the spans between them cut evenly, so that no knot moves with
    `earliest`. They go on for `runtime.horizon`, and until `settle` after the last switch."""
    cdef double* switches = NULL
    cdef double high, span, low = -INFINITY, dt = scenario.dt
    cdef Py_ssize_t i, index, parts, last = 0
    add_tail(&cut.schedule, timeline, arena)
    cdef Py_ssize_t count = list_switches(&switches, &cut.schedule, arena) + 1
    switches[count - 1] = timeline.rested
    sort_times(switches, count)
    span = fmax(scenario.runtime.horizon, fmax(switches[count - 1] - earliest, 0.0) + settle)
    cut.knots = <double*>take(arena, <Py_ssize_t>(span / dt) + 2 * count + 6, sizeof(double))
    cut.knots[0] = earliest
    for i in range(count):
        high = switches[i]
        if high <= earliest - instant:
            low = high
            continue
        low = earliest if low == -INFINITY else low
        if high > low + instant:
            parts = at_least_one((high - low - instant) / dt)
            span = (high - low) / parts
            for index in range(at_least_one((earliest - instant - low) / span), parts):
                last += 1
                cut.knots[last] = low + index * span
            last += 1
            cut.knots[last] = low = high
    high = fmax(earliest + scenario.runtime.horizon - dt / 2, fmax(low, earliest) + settle)
    parts = at_least_one((earliest - instant - low) / dt)
    for index in range(parts, max(at_least_one((high - instant - low) / dt), parts + 1) + 1):
        last += 1
        cut.knots[last] = low + index * dt
    # A sliver of a first interval would have wild forces, and merging it would move a knot.
    cdef bint sliver = cut.knots[1] - earliest < 0.1 * dt
    cut.knots, cut.intervals = cut.knots + sliver, last - sliver
    return 0


cdef void see_from(Phase* phase, double start, double commit_time, bint fixed) noexcept nogil:
    """Its times then count from `start`, and it keeps its edges only if it may still move. Then it
    is at its nominal place. With `fixed`, only coarse ones may move."""
    phase.start, phase.end = phase.start - start, phase.end - start
    phase.landed -= start
    if not isnan(phase.landed) or phase.start <= instant:
        phase.landed = fmin(phase.start if isnan(phase.landed) else phase.landed, 0.0)
        phase.start = fmin(phase.start, 0.0)
    if phase.end <= instant:
        phase.end = fmin(phase.end, 0.0)
    if phase.start <= commit_time + instant or not isnan(phase.overdue) or fixed > phase.coarse:
        phase.edges = 0
    if phase.edges:
        phase.position = phase.nominal


cdef void free_times(Horizon* horizon, int64_t step) noexcept nogil:
    """From the last landing that is frozen or late, over the next few and the lift-offs that follow
    them. The tail after `step` keeps its timing: it is not in the schedule, which would drift."""
    cdef const Phase* phases = horizon.schedule.phases
    cdef double following, first = 0.0
    cdef Py_ssize_t row, landing
    for row in range(horizon.schedule.count):
        if (
            phases[row].start <= horizon.scenario.runtime.commit_time + instant
            or not isnan(phases[row].overdue)
        ):
            first = fmax(first, phases[row].start)
    horizon.free[0] = horizon.free[1] = first
    for landing in range(RETIMED_LANDINGS + 1):
        following = INFINITY
        for row in range(horizon.schedule.count):
            if (
                phases[row].step <= step
                and phases[row].start > fmax(horizon.free[1], first + instant)
            ):
                following = fmin(following, phases[row].start)
        if following < INFINITY:
            horizon.free[1] = following - 3 * instant * (landing == RETIMED_LANDINGS)


cdef int add_waypoints(
    Horizon* horizon, const Cut* cut, const Timeline* timeline, Arena* arena
) except -1 nogil:
    """An aim that stays is a waypoint at every knot from its time on."""
    cdef const Aim* aim
    cdef Waypoint point
    cdef Py_ssize_t i, t, place, room = 0
    cdef double time
    for i in range(timeline.aim_count):
        room += cut.intervals if timeline.aims[i].stays else 1
    horizon.waypoints, horizon.waypoint_count = <Waypoint*>take(arena, room, sizeof(Waypoint)), 0
    for i in range(timeline.aim_count):
        aim = &timeline.aims[i]
        for t in range(cut.intervals if aim.stays else 1):
            time = cut.knots[t + 1] if aim.stays else aim.time
            if not fmax(aim.time - instant, cut.knots[1]) <= time <= cut.knots[cut.intervals]:
                continue
            point.time = time - cut.knots[0]
            point.tolerance = aim.tolerance
            place = horizon.waypoint_count
            set_xyz(point.com, aim.com)
            while place and horizon.waypoints[place - 1].time > point.time:
                horizon.waypoints[place] = horizon.waypoints[place - 1]
                place -= 1
            horizon.waypoints[place] = point
            horizon.waypoint_count += 1
    return 0


cdef int shift(
    Horizon* horizon, const Cut* cut, const Timeline* timeline, bint fixed_steps, bint retimes,
    Arena* arena,
) except -1 nogil:
    """Gives a horizon the knots, phases and waypoints of a cut, with times from its first knot."""
    cdef double start = cut.knots[0], commit_time = horizon.scenario.runtime.commit_time
    cdef Py_ssize_t i
    horizon.intervals, horizon.schedule = cut.intervals, cut.schedule
    horizon.time = <double*>take(arena, cut.intervals + 1, sizeof(double))
    for i in range(cut.intervals + 1):
        horizon.time[i] = cut.knots[i] - start
    own_phases(&horizon.schedule, arena)
    for i in range(horizon.schedule.count):
        see_from(&horizon.schedule.phases[i], start, commit_time, fixed_steps)
    if retimes:
        free_times(horizon, timeline.step)
    add_waypoints(horizon, cut, timeline, arena)
    return find_contacts(horizon, arena)
