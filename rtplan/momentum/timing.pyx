"""The iterations in which the times of contact switches are variables.

Each is the usual convex problem with the lengths of its intervals linearised too, and moves the
knots. The iterations that follow keep the times, so the plan is as exact as any other.
"""

from libc.math cimport INFINITY, ceil, fabs, fmax, fmin
from libc.string cimport memcpy

from rtplan._core.problem cimport slot_of
from rtplan._native.arena cimport Arena, duplicate, take
from rtplan._native.horizon cimport (
    Waypoint, find_contacts, first_from, interpolate, list_switches, own_phases, schedule_of,
)
from rtplan.momentum.description cimport Spans
from rtplan.momentum.effort cimport ASSEMBLE
from rtplan.momentum.iteration cimport add_soft_bounds
from rtplan.momentum.subproblems cimport Sequence, begin_sequence, solve_next
from rtplan.schedule.phases cimport Phase, instant, retime_rows
from rtplan.verification.retiming cimport keeps_timing_limits

# In √(h / g): the shortest that a span is made, and by how much one iteration may change it.
cdef double SHORTEST = 0.05, TRUST = 0.25


cdef Py_ssize_t list_free(double** kept, const Horizon* horizon, Arena* arena) except -1 nogil:
    """The last fixed time, and the switches after it that may move. Returns their number."""
    cdef double* times = NULL
    cdef Py_ssize_t i, count = 1, total = list_switches(&times, &horizon.schedule, arena)
    cdef double last = fmin(horizon.free[1] + instant, horizon.time[horizon.intervals] - 1e-5)
    kept[0] = <double*>take(arena, total + 2, sizeof(double))
    kept[0][0] = horizon.free[0]
    for i in range(total):
        if kept[0][count - 1] + instant < times[i] <= last:
            kept[0][count] = times[i]
            count += 1
    return count


cdef void limit_spans(Spans* spans, const Horizon* horizon, const double* trust) noexcept nogil:
    cdef double unit = horizon.scenario.time_unit, length, least, most, reach, off, nearest
    cdef double total = 0.0
    cdef const Phase* phase
    cdef Py_ssize_t span, switch, closing
    for span in range(spans.count):
        nearest, closing = INFINITY, 0
        for switch in range(2 * horizon.schedule.count):
            phase = &horizon.schedule.phases[switch // 2]
            off = fabs((phase.end if switch % 2 else phase.start) - spans.switches[span + 1])
            if off < nearest:
                nearest, closing = off, switch
        spans.stretch[span] = horizon.schedule.phases[closing // 2].stretch[closing % 2]
        length, least = spans.switches[span + 1] - spans.switches[span], SHORTEST * unit
        most = reach = trust[span] * fmax(length, unit)
        if horizon.receding:
            # A landing stays far enough ahead to be planned again, and no step is put off for ever.
            if span == 0 and closing % 2 == 0:
                least = fmax(least, horizon.scenario.runtime.commit_time)
            most = fmax(length - spans.stretch[span], unit) - spans.stretch[span]
        elif span + 1 == spans.count:
            spans.stretch[span] = -total
        total += spans.stretch[span]
        spans.least[span] = fmin(fmax(least - length, -reach), 0.0)
        spans.most[span] = fmin(fmax(most, instant), reach)


cdef int move(
    Horizon* horizon, const double* old, const double* new, Py_ssize_t count, Arena* arena
) except -1 nogil:
    cdef double* delays = <double*>take(arena, count, sizeof(double))
    cdef Py_ssize_t i
    for i in range(count):
        delays[i] = new[i] - old[i]
    own_phases(&horizon.schedule, arena)
    retime_rows(horizon.schedule.phases, horizon.schedule.count, old, new, count - 1)
    horizon.waypoints = <Waypoint*>duplicate(
        arena, horizon.waypoints, horizon.waypoint_count, sizeof(Waypoint)
    )
    for i in range(horizon.waypoint_count if horizon.receding else 0):  # they go with the steps
        horizon.waypoints[i].time += interpolate(old, delays, count, 1, horizon.waypoints[i].time)
    horizon.time = <double*>duplicate(arena, horizon.time, horizon.intervals + 1, sizeof(double))
    for i in range(horizon.intervals + 1):
        horizon.time[i] += interpolate(old, delays, count, 1, horizon.time[i])
    return find_contacts(horizon, arena)


cdef int place_knots(Horizon* horizon, Arena* arena) except -1 nogil:
    """As a single plan has them: one on every switch, and the spans between cut evenly."""
    cdef double* switches = NULL
    cdef Py_ssize_t i, part, parts, count = list_switches(&switches, &horizon.schedule, arena)
    cdef double low = 0.0, duration = horizon.time[horizon.intervals], dt = horizon.scenario.dt
    horizon.time = <double*>take(arena, count + <Py_ssize_t>(duration / dt) + 3, sizeof(double))
    horizon.intervals, switches[count] = 0, duration
    for i in range(count + 1):
        if i < count and not low + instant < switches[i] < duration - instant:
            continue
        parts = <Py_ssize_t>fmax(ceil((switches[i] - low - 5e-10) / dt), 1)
        for part in range(parts):
            horizon.time[horizon.intervals + part] = (switches[i] - low) / parts * part + low
        horizon.intervals, low = horizon.intervals + parts, switches[i]
    horizon.time[horizon.intervals] = duration
    return find_contacts(horizon, arena)


cdef int find_times(
    Retimed* retimed, ControlProblem motion, const Formulation* how, TimingRules rules
) except -1 nogil:
    """Moves the horizon and the new times. Returns whether any problem had an answer."""
    cdef Arena* arena = &motion.arena
    cdef Py_ssize_t i, count = retimed.count
    cdef double* numbers = <double*>take(arena, 6 * count, sizeof(double))
    cdef Spans spans = Spans(
        count - 1, numbers, not retimed.horizon.receding, numbers + count, numbers + 2 * count,
        numbers + 3 * count,
    )
    cdef double* trust = numbers + 4 * count
    cdef double* gained = numbers + 5 * count
    cdef double gain, largest, unit = retimed.horizon.scenario.time_unit
    cdef bint answered = False
    cdef int _
    for i in range(count):
        trust[i] = TRUST
    for _ in range(rules.max_iterations):
        motion.effort.enter(ASSEMBLE)
        memcpy(spans.switches, retimed.new, count * sizeof(double))
        limit_spans(&spans, &retimed.horizon, trust)
        motion.describe(&retimed.horizon, &spans)
        if not motion.solve_convex(how, rules.accuracy, retimed.probes):
            break
        retimed.probes, answered, largest = motion.answer.probes, True, 0.0
        for i in range(motion.problem.switches.free):
            retimed.new[i + 1] += (
                motion.answer.reserved[motion.problem.switches.first_variable + i] * unit
            )
        move(&retimed.horizon, spans.switches, retimed.new, count, arena)
        for i in range(spans.count):
            gain = retimed.new[i + 1] - spans.switches[i + 1] - (retimed.new[i] - spans.switches[i])
            # A span that turns back has overshot.
            trust[i] /= 2 if gain * gained[i] < 0 else 1
            gained[i], largest = gain, fmax(largest, fabs(gain))
        if largest < rules.settled * unit or motion.effort.heed():
            break
    return answered


cdef int optimize_timing(
    Retimed* retimed, ControlProblem motion, const Formulation* how, TimingRules rules,
    const double* probes,
) except -1 nogil:
    """Iterates from the answer `probes`, and leaves the motion to be described again.

    Returns False if no switch is free, or no good times are found.
    """
    cdef Arena* arena = &motion.arena
    cdef Horizon given = motion.posed
    cdef Horizon* horizon = &retimed.horizon
    cdef Py_ssize_t t, same, size = slot_of(&motion.problem, 1, 0)
    retimed.horizon, retimed.probes = given, <double*>probes
    retimed.count = list_free(&retimed.old, &given, arena)
    if retimed.count < 2:
        return False
    if not given.receding:
        retimed.old[retimed.count] = given.time[given.intervals]
        retimed.count += 1
    retimed.new = <double*>duplicate(arena, retimed.old, retimed.count, sizeof(double))
    if not (find_times(retimed, motion, how, rules) and keeps_timing_limits(&given, horizon)):
        return False
    cdef const double* moved = horizon.time
    place_knots(horizon, arena)
    probes = retimed.probes
    retimed.probes = <double*>take(arena, horizon.intervals * size, sizeof(double))
    for t in range(horizon.intervals):
        same = first_from(
            moved + 1, given.intervals - 1, (horizon.time[t] + horizon.time[t + 1]) / 2
        )
        memcpy(retimed.probes + t * size, probes + same * size, size * sizeof(double))
    return True


def retimed_schedule(
    ControlProblem motion not None, how, accuracy, double settled, int max_iterations
):
    """Of a single plan, from its relaxation on. None if no good times are found."""
    cdef Formulation formulation = how.for_core()
    cdef TimingRules rules = TimingRules(
        Accuracy(accuracy[0], accuracy[1]), settled, max_iterations
    )
    cdef Sequence first
    cdef Retimed retimed
    cdef bint found
    motion.borrow_workspace()
    try:
        with nogil:
            add_soft_bounds(&formulation, motion)
            begin_sequence(&first, motion, NULL, True, False, 0.0)
            found = solve_next(&first, motion, &formulation, rules.accuracy)
            found = found and optimize_timing(&retimed, motion, &formulation, rules, first.guess)
    finally:
        motion.finish()
    return schedule_of(&retimed.horizon.schedule) if found else None
