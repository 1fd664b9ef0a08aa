"""One swing, as a sum of overlapping quintic moves.

The sum is a quintic between the moves' ends, so keyframes at those times reproduce it exactly.
"""

from libc.math cimport INFINITY, M_PI, cos, fmax, fmin, sin, sqrt

from rtplan._core.arc cimport Arc, End, blocks_bow, covered, find_arc, headroom, square_to
from rtplan._core.bow cimport BOW_TIME, STEPS, Passage, find_bows, find_standing, trace
from rtplan._core.corridor cimport Corridor, Extent, clip
from rtplan._core.keyframe cimport POSE, add_between, clear, dot, normalise, stop, to_rotation

cdef enum:
    ROUNDS = 4  # of fitting a bow and an arc to each other

cdef struct Path:
    int count
    Keyframe ends[2 * MAX_MOVES]

cdef double FACING = 0.7  # a limb may leave a surface along a line this close to its normal
cdef double DETOUR = 0.3  # share of the time for getting out from under something
cdef double CLOSEST = 1e-3  # share of the time within which two keyframes are one


cdef Keyframe* add_move(Path* path, double start, double end) noexcept nogil:
    """A move of nothing. The caller fills in its two keyframes."""
    cdef Keyframe* ends = &path.ends[2 * path.count]
    path.count += 1
    clear(&ends[0], start)
    clear(&ends[1], end)
    return ends


cdef void add_shift(
    Path* path, double start, double end, const double* direction, double distance
) noexcept nogil:
    cdef Keyframe* ends
    cdef int i
    if distance != 0.0 and end > start:
        ends = add_move(path, start, end)
        for i in range(3):
            ends[1].pose[i] = distance * direction[i]


cdef void set_end(
    End* end, const Keyframe* frame, bint touching, const Style* style
) noexcept nogil:
    cdef double rotation[9]
    cdef int corner, i
    to_rotation(&frame.pose[3], rotation)
    end.time, end.touching = frame.time, touching
    for i in range(3):
        end.position[i] = frame.pose[i]
        end.normal[i] = rotation[3 * i + 2] if touching else 0.0
        for corner in range(4):
            end.corners[corner][i] = (
                rotation[3 * i] * style.corners[corner][0]
                + rotation[3 * i + 1] * style.corners[corner][1]
            )


cdef void choose_up(const End* start, const End* end, double* up) noexcept nogil:
    """Away from both surfaces: the vertical on uneven ground, and elsewhere their mean normal."""
    cdef double length
    cdef int i
    for i in range(3):
        up[i] = start.normal[i] + end.normal[i]
    length = sqrt(dot(up, up))
    if length < 0.99 or (
        dot(start.normal, end.normal) < 0.9999 and fmin(start.normal[2], end.normal[2]) > FACING
    ):
        up[0], up[1], up[2], length = 0.0, 0.0, 1.0, 1.0
    for i in range(3):
        up[i] /= length


cdef void step_aside(
    Path* path, End* end, double time, const double* direction, double distance
) noexcept nogil:
    """Moves an end, which the limb then passes at `time`."""
    cdef int i
    add_shift(
        path,
        fmin(time, end.time),
        fmax(time, end.time),
        direction,
        distance if time > end.time else -distance,
    )
    for i in range(3):
        end.position[i] += distance * direction[i]
        end.normal[i] = 0.0
    end.time, end.touching = time, False


cdef double way_out(
    const Terrain* terrain, const Style* style, const End* end, double below, Corridor* corridor
) noexcept nogil:
    """How far along the corridor the sole must go to leave what covers it lower than `below`."""
    cdef double distance = 0.0, radius = 1e-3
    cdef Extent extent
    cdef Py_ssize_t region
    cdef int i
    for i in range(4):
        radius = fmax(radius, sqrt(dot(end.corners[i], end.corners[i])))
    corridor.low[0], corridor.high[0] = -radius, 1e9
    corridor.low[1], corridor.high[1] = -radius, radius
    corridor.fence_count = 0
    for region in range(terrain.count):
        if headroom(terrain, region, style, end, corridor.axis[2]) < below:
            if clip(terrain, region, corridor, &extent):
                distance = fmax(distance, extent.last + radius)
    return distance


cdef void get_clear(
    const Terrain* terrain,
    const Style* style,
    End* end,
    const End* other,
    const double* up,
    const double* body,
    double time,
    Path* path,
) noexcept nogil:
    """Brings an end to where it is free to rise: off a wall, or out from under a bar or rung."""
    cdef double below = dot(other.position, up) - dot(end.position, up) + style.clearance
    cdef double room = INFINITY, least = INFINITY, shortest = 0.0, distance, angle, cost
    cdef double toward[3]
    cdef double sideways[3]
    cdef double best[3]
    cdef Corridor corridor
    cdef Py_ssize_t region
    cdef int turn, i
    if end.touching and dot(end.normal, up) < FACING - 0.01:
        step_aside(path, end, time, end.normal, style.clearance)
        return
    for region in range(terrain.count):
        room = fmin(room, headroom(terrain, region, style, end, up))
    if not room < below:
        return
    for i in range(3):
        corridor.origin[i], corridor.axis[2][i] = end.position[i], up[i]
        toward[i] = best[i] = body[i] - end.position[i]
    square_to(up, toward, sideways)
    for turn in range(16):
        angle = turn * M_PI / 8
        for i in range(3):
            corridor.axis[0][i] = cos(angle) * toward[i] + sin(angle) * sideways[i]
            corridor.axis[1][i] = cos(angle) * sideways[i] - sin(angle) * toward[i]
        distance = way_out(terrain, style, end, below, &corridor) + style.clearance
        cost = distance * (3 - cos(angle))  # the body's side is better, if it is not much further
        if cost < least:
            least, shortest = cost, distance
            for i in range(3):
                best[i] = corridor.axis[0][i]
    if shortest > 2 * style.step_over:
        return  # no limb reaches round that; verification reports the collision
    if end.touching:
        step_aside(path, end, (end.time + time) / 2, up, fmin(style.clearance, room / 2))
    step_aside(path, end, time, best, shortest)


cdef void trace_travel(
    Passage* passage,
    const Feet* feet,
    const Keyframe* first,
    const Keyframe* last,
    const End* start,
    const End* end,
    const Arc* arc,
) noexcept nogil:
    cdef double pose[POSE]
    cdef double span = end.time - start.time, u, time, turned
    cdef int step, i
    passage.start, passage.end = start.time + arc.leaves * span, start.time + arc.arrives * span
    for step in range(STEPS + 1):
        u = <double>step / STEPS
        time = passage.start + u * (passage.end - passage.start)
        turned = covered((time - first.time) / (last.time - first.time))
        for i in range(3):
            pose[i] = start.position[i] + covered(u) * arc.across[i]
        for i in range(3, POSE):
            pose[i] = first.pose[i] + turned * (last.pose[i] - first.pose[i])
        trace(passage, feet, step, pose)


cdef void pass_feet(
    const Terrain* terrain,
    const Style* style,
    const Feet* feet,
    const Keyframe* first,
    const Keyframe* last,
    const End* start,
    const End* end,
    const double* up,
    Arc* arc,
    double* bow,
) noexcept nogil:
    """Bows a straight arc. The terrain under the bow may change its timing, and that the bow."""
    cdef Passage passage
    cdef Keyframe leaving = first[0], arriving = last[0]
    cdef double bows[6]
    cdef double leaves, arrives
    cdef int _round, count, choice, i
    for i in range(3):
        leaving.pose[i], arriving.pose[i] = start.position[i], end.position[i]
    if not find_standing(&passage, feet, &leaving, &arriving, up, 0.0):
        return
    for _round in range(ROUNDS):
        trace_travel(&passage, feet, first, last, start, end, arc)
        count = find_bows(&passage, feet, 1.0, feet.widest, bows)
        for choice in range(count):
            if not blocks_bow(terrain, style, start, end, up, &bows[3 * choice], True):
                break
        else:
            return
        for i in range(3):
            bow[i] = bows[3 * choice + i]
        leaves, arrives = arc.leaves, arc.arrives
        find_arc(terrain, style, start, end, up, bow, arc)
        if arc.leaves == leaves and arc.arrives == arrives:
            return


cdef int keyframes_of(
    const Path* path, const Keyframe* first, double until, Keyframe* between
) noexcept nogil:
    cdef double closest = CLOSEST * (until - first.time), time = first.time, following
    cdef int count = 0, i
    while True:
        following = until
        for i in range(2 * path.count):
            if path.ends[i].time > time + closest:
                following = fmin(following, path.ends[i].time)
        if following > until - closest:
            return count
        between[count] = first[0]
        stop(&between[count])
        time = between[count].time = following
        for i in range(path.count):
            add_between(&between[count], &path.ends[2 * i], &path.ends[2 * i + 1])
        normalise(&between[count])
        count += 1


cdef int shape_swing(
    const Terrain* terrain,
    const Style* style,
    const Feet* feet,
    const Keyframe* first,
    bint lifts,
    const Keyframe* last,
    bint lands,
    const double* body,
    Keyframe* between,
) noexcept nogil:
    """Writes the keyframes strictly between two aligned ones, and returns their number.

    Either end may be in motion. `lifts` and `lands` say which ends are contacts.
    """
    cdef Path path
    cdef End start, end
    cdef Arc arc
    cdef Keyframe* ends
    cdef double up[3]
    cdef double bow[3]
    cdef double span = last.time - first.time, leaves, arrives
    cdef int i
    path.count = 0
    set_end(&start, first, lifts, style)
    set_end(&end, last, lands, style)
    choose_up(&start, &end, up)
    get_clear(terrain, style, &start, &end, up, body, first.time + DETOUR * span, &path)
    get_clear(terrain, style, &end, &start, up, body, last.time - DETOUR * span, &path)

    bow[0] = bow[1] = bow[2] = 0.0
    find_arc(terrain, style, &start, &end, up, bow, &arc)
    if lifts and lands and feet.limbs[feet.own].is_foot:
        pass_feet(terrain, style, feet, first, last, &start, &end, up, &arc, bow)
    span = end.time - start.time
    leaves, arrives = start.time + arc.leaves * span, start.time + arc.arrives * span
    add_shift(&path, start.time, start.time + arc.risen * span, up, arc.rise)
    add_shift(&path, leaves, arrives, arc.across, 1)
    add_shift(&path, start.time + arc.falls * span, end.time, up, -arc.fall)
    if dot(bow, bow) > 0.0:
        add_shift(&path, leaves, leaves + BOW_TIME * (arrives - leaves), bow, 1)
        add_shift(&path, arrives - BOW_TIME * (arrives - leaves), arrives, bow, -1)

    # The turn, and the rates at the start. Those at the end act only during the fall.
    ends = add_move(&path, first.time, last.time)
    for i in range(POSE):
        ends[0].rate[i], ends[0].acceleration[i] = first.rate[i], first.acceleration[i]
        ends[1].pose[i] = last.pose[i] - first.pose[i] if i >= 3 else 0.0
    ends = add_move(&path, start.time + fmin(arc.falls, 0.9) * span, last.time)
    for i in range(POSE):
        ends[1].rate[i], ends[1].acceleration[i] = last.rate[i], last.acceleration[i]
    return keyframes_of(&path, first, last.time, between)
