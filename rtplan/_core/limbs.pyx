"""Every limb's keyframes over a whole plan: stances, swings, and riding on the torso."""

from libc.math cimport INFINITY, cos, fmin, isnan, sin
from libc.string cimport memcmp, memmove

from rtplan._core.arc cimport Style
from rtplan._core.bow cimport Feet
from rtplan._core.keyframe cimport (
    POSE,
    Keyframe,
    add_between,
    align,
    clear,
    normalise,
    to_quaternion,
    to_rotation,
)
from rtplan._core.stances cimport Stance
from rtplan._core.swerve cimport swerve
from rtplan._core.swing cimport MAX_SWING_KEYFRAMES, shape_swing
from rtplan._native.arena cimport reserve, take
from rtplan._native.scenario cimport Swing
from rtplan._native.terrain cimport Terrain

cdef struct Torso:
    Py_ssize_t knots
    const double* time
    const double* com
    const double* velocity
    const double* heading
    const double* heading_rate
    const double* heading_acceleration

# One limb's keyframes, as they are being made.
cdef struct Track:
    const Torso* torso
    const Terrain* terrain
    const Limb* limb
    Style style
    Feet feet
    double to_rest  # s
    Keyframe* frames
    Py_ssize_t count


cdef Py_ssize_t knot_from(const Torso* torso, double time) noexcept nogil:
    """The first knot at or after a time, or else the last."""
    cdef Py_ssize_t low = 0, high = torso.knots - 1, middle
    while low < high:
        middle = (low + high) // 2
        if torso.time[middle] < time - 1e-9:
            low = middle + 1
        else:
            high = middle
    return low


cdef Keyframe standing(const Stance* stance, double time) noexcept nogil:
    cdef Keyframe frame
    cdef int i
    clear(&frame, time)
    for i in range(3):
        frame.pose[i] = stance.position[i]
    to_quaternion(stance.rotation, &frame.pose[3])
    return frame


cdef Keyframe riding(const Track* track, Py_ssize_t knot) noexcept nogil:
    """The rest pose. The CoM's acceleration jumps at a knot, so the limb takes its mean."""
    cdef const Torso* torso = track.torso
    cdef double yaw = torso.heading[knot], rate = torso.heading_rate[knot]
    cdef double gain = torso.heading_acceleration[knot]
    cdef double w = cos(yaw / 2), z = sin(yaw / 2), cosine = w * w - z * z, sine = 2 * w * z
    cdef double x = cosine * track.limb.rest[0] - sine * track.limb.rest[1]
    cdef double y = sine * track.limb.rest[0] + cosine * track.limb.rest[1]
    cdef Keyframe frame
    cdef int i
    clear(&frame, torso.time[knot])
    frame.pose[0], frame.pose[1], frame.pose[2] = x, y, track.limb.rest[2]
    frame.rate[0], frame.rate[1] = -rate * y, rate * x
    frame.acceleration[0] = -gain * y - rate * rate * x
    frame.acceleration[1] = gain * x - rate * rate * y
    frame.pose[3], frame.pose[6], frame.rate[3], frame.rate[6] = w, z, -rate * z / 2, rate * w / 2
    frame.acceleration[3] = -gain * z / 2 - rate * rate * w / 4
    frame.acceleration[6] = gain * w / 2 - rate * rate * z / 4
    for i in range(3):
        frame.pose[i] += torso.com[3 * knot + i]
        frame.rate[i] += torso.velocity[3 * knot + i]
        if 0 < knot < torso.knots - 1:
            frame.acceleration[i] += (
                torso.velocity[3 * knot + 3 + i] - torso.velocity[3 * knot - 3 + i]
            ) / (torso.time[knot + 1] - torso.time[knot - 1])
    return frame


cdef void append(Track* track, Keyframe frame) noexcept nogil:
    if track.count:
        align(&frame, &track.frames[track.count - 1])
        if memcmp(&frame, &track.frames[track.count - 1], sizeof(Keyframe)) == 0:
            return
    track.frames[track.count] = frame
    track.count += 1


cdef void face(Track* track, double landing) noexcept nogil:
    """A limb's own side is by the heading at its landing, which replanning hardly changes."""
    cdef double yaw = track.torso.heading[knot_from(track.torso, landing)], side = track.limb.side
    track.feet.outward[0], track.feet.outward[1] = -side * sin(yaw), side * cos(yaw)
    track.feet.outward[2] = 0.0


cdef void swing_to(
    Track* track, Keyframe last, bint lifts, bint lands, double share
) noexcept nogil:
    cdef const Keyframe* first = &track.frames[track.count - 1]
    cdef Style style = track.style
    cdef double rotation[9]
    cdef int i
    style.clearance *= share
    align(&last, first)
    if lands and style.touchdown_speed > 0.0:
        to_rotation(&last.pose[3], rotation)
        for i in range(3):
            last.rate[i] = -style.touchdown_speed * rotation[3 * i + 2]
    face(track, last.time)
    track.count += shape_swing(
        track.terrain,
        &style,
        &track.feet,
        first,
        lifts,
        &last,
        lands,
        &track.torso.com[3 * knot_from(track.torso, first.time)],
        &track.frames[track.count],
    )
    append(track, last)


cdef double shorten(Keyframe* rest, Keyframe contact, double span, double usual) noexcept nogil:
    """With under half the usual time, a limb covers only a share of the way, and no harder."""
    cdef double share = fmin(1.0, 4 * span * span / (usual * usual))
    cdef int i
    if share < 1.0:
        align(&contact, rest)
        for i in range(POSE):
            rest.pose[i] = contact.pose[i] + share * (rest.pose[i] - contact.pose[i])
            rest.rate[i] *= share
            rest.acceleration[i] *= share
        normalise(rest)
    return share


cdef void cross_gap(Track* track, const Stance* before, const Stance* after) noexcept nogil:
    """From one contact, or the plan's start, to the next, or the plan's end."""
    cdef const Torso* torso = track.torso
    cdef Py_ssize_t first = 0, last = torso.knots - 1, knot
    cdef double share = 1.0
    cdef Keyframe rest
    if before:
        first = knot_from(torso, before.end + track.to_rest)
    if after:
        last = knot_from(torso, after.start - track.to_rest)
        last -= last > 0 and torso.time[last] >= after.start
    if before and after and (after.start - before.end <= track.limb.longest_swing or first > last):
        swing_to(track, standing(after, after.start), True, True, 1.0)
        return
    rest = riding(track, first)
    if before:
        if rest.time > before.end:
            share = shorten(&rest, standing(before, 0), rest.time - before.end, track.to_rest)
            swing_to(track, rest, True, False, share)
    else:
        if after and last == 0:
            share = shorten(&rest, standing(after, 0), after.start, track.to_rest)
        append(track, rest)
    for knot in range(first + 1, last + 1):
        append(track, riding(track, knot))
    if after:
        swing_to(track, standing(after, after.start), False, True, 1.0 if before else share)


cdef void follow(Track* track, const Stance* stances, Py_ssize_t count) noexcept nogil:
    cdef const Stance* before = NULL
    cdef Py_ssize_t i
    for i in range(count):
        if stances[i].start > (before.end if before else 0.0):
            cross_gap(track, before, &stances[i])
        before = &stances[i]
        append(track, standing(before, before.start))
        append(track, standing(before, before.end))
    if not before or before.end < track.torso.time[track.torso.knots - 1]:
        cross_gap(track, before, NULL)


cdef Py_ssize_t evaluate(const Track* track, Py_ssize_t at, Keyframe* frame) noexcept nogil:
    """Fills in a cleared frame. Searches on from keyframe `at`, and returns where it got to."""
    cdef const Keyframe* frames = track.frames
    while at + 2 < track.count and frames[at + 1].time <= frame.time:
        at += 1
    add_between(frame, &frames[at], &frames[at + 1])
    normalise(frame)
    return at


cdef void join(Track* track, Keyframe start, double landing) noexcept nogil:
    """Starts the track from a limb's present motion. The difference fades out by the landing."""
    cdef Keyframe* frames = track.frames
    cdef Keyframe planned, difference, nothing
    cdef Py_ssize_t first, last, i
    clear(&planned, 0.0)
    first = evaluate(track, 0, &planned) + 1
    while first + 1 < track.count and frames[first].time < fmin(1e-5, landing):
        first += 1
    last = first
    while last + 1 < track.count and frames[last].time < fmin(landing, track.to_rest):
        last += 1
    align(&start, &planned)
    clear(&difference, 0.0)
    clear(&nothing, frames[last].time)
    for i in range(POSE):
        difference.pose[i] = start.pose[i] - planned.pose[i]
        difference.rate[i] = start.rate[i] - planned.rate[i]
        difference.acceleration[i] = start.acceleration[i] - planned.acceleration[i]
    for i in range(first, last):
        add_between(&frames[i], &difference, &nothing)
        normalise(&frames[i])
    memmove(&frames[1], &frames[first], (track.count - first) * sizeof(Keyframe))
    frames[0] = start
    track.count -= first - 1


cdef void write_poses(
    const Track* track,
    const Stance* stance,
    const Stance* end,
    Py_ssize_t effectors,
    double* position,
    double* rotation,
) noexcept nogil:
    cdef Py_ssize_t step, at = 0, i
    cdef Keyframe frame
    for step in range(track.torso.knots - 1):
        clear(&frame, track.torso.time[step])
        while stance < end and stance.end <= frame.time:
            stance += 1
        if stance < end and stance.start <= frame.time:
            memmove(position, stance.position, sizeof(stance.position))
            memmove(rotation, stance.rotation, sizeof(stance.rotation))
        else:
            at = evaluate(track, at, &frame)
            for i in range(3):
                position[i] = frame.pose[i]
            to_rotation(&frame.pose[3], rotation)
        position += 3 * effectors
        rotation += 9 * effectors


cdef void make_track(
    Track* track, const Stance* stances, Py_ssize_t count, const Keyframe* start
) noexcept nogil:
    cdef double landing = INFINITY, lifted = 0.0
    cdef Py_ssize_t i
    for i in range(4):
        track.style.corners[i][0] = track.limb.cop_x[i // 2]
        track.style.corners[i][1] = track.limb.cop_y[i % 2]
    track.count = 0
    track.style.present = NULL
    if not isnan(start.time):
        track.style.present = start
    follow(track, stances, count)
    for i in range(count):
        if stances[i].end > 0.0:
            landing = fmin(landing, stances[i].start)
        else:
            lifted = stances[i].end
    if not isnan(start.time) and landing > 0.0:
        join(track, start[0], landing)
        if track.limb.is_foot and landing < INFINITY:
            face(track, landing)
            track.count = swerve(
                track.terrain, &track.style, &track.feet, track.frames, track.count, lifted, landing
            )


cdef int move_limbs(
    Trajectory* plan, const Horizon* horizon, const Limb* limbs, Stances stances, Arena* arena
) except -1 nogil:
    """Gives a plan its keyframes, and replaces its poses out of contact."""
    cdef const Swing* swing = &horizon.scenario.swing
    cdef Py_ssize_t e, i, first = 0, end = 0, knots = plan.intervals + 1
    cdef Py_ssize_t room = plan.effectors * knots + stances.count * (2 * MAX_SWING_KEYFRAMES + 4)
    cdef double* velocity = <double*>take(arena, 3 * knots, sizeof(double))
    cdef Torso torso = Torso(
        knots, plan.time, <double*>plan.com, velocity, plan.heading, plan.heading_rate,
        plan.heading_acceleration,
    )
    cdef Track track
    for i in range(3 * knots):
        velocity[i] = (<double*>plan.linear_momentum)[i] / horizon.robot.mass
    plan.keyframes = <double*>reserve(arena, room, sizeof(Keyframe))
    plan.keyframe_offsets = <Py_ssize_t*>take(arena, plan.effectors + 1, sizeof(Py_ssize_t))
    track.torso, track.terrain, track.to_rest = &torso, &horizon.terrain, swing.time_to_rest
    track.style.clearance, track.style.step_over = swing.clearance, swing.step_over
    track.style.sunk, track.style.touchdown_speed = swing.sunk_depth, swing.touchdown_speed
    track.feet.limbs, track.feet.stances, track.feet.count = limbs, stances.rows, stances.count
    track.feet.gap, track.feet.widest = swing.foot_gap, swing.widest_bow
    for e in range(plan.effectors):
        first = end
        while end < stances.count and stances.rows[end].effector == e:
            end += 1
        track.limb, track.feet.own = &limbs[e], e
        track.frames = <Keyframe*>plan.keyframes + plan.keyframe_offsets[e]
        make_track(&track, stances.rows + first, end - first, <Keyframe*>horizon.airborne + e)
        write_poses(
            &track, stances.rows + first, stances.rows + end, plan.effectors, plan.position[e],
            &plan.rotation[e][0][0],
        )
        plan.keyframe_offsets[e + 1] = plan.keyframe_offsets[e] + track.count
    return 0
