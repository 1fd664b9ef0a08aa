"""The least bow that takes a swinging sole around those that stand, in plan view."""

from libc.math cimport INFINITY, fabs, fmax, fmin, sqrt

from rtplan._core.arc cimport covered, square_to
from rtplan._core.keyframe cimport dot, dot4, to_rotation

cdef enum:
    TRIES = 24  # widths that are tried in turn, before the first that is free is narrowed
    HALVINGS = 16

BOW_TIME = 0.35  # share of the travel in which a bow opens, and again closes
# Near a foothold that is itself closer than the gap, a foot keeps this share of what it has there,
# and gains this much for each metre away from it.
cdef double KEPT = 0.75, WIDENING = 0.1
cdef double SHORT = 0.25  # in widest bows; a shorter way has no clear direction to be square to


cdef inline double dot2(const double* a, const double* b) noexcept nogil:
    return a[0] * b[0] + a[1] * b[1]


cdef inline double reach(const Outline* sole, const double* direction) noexcept nogil:
    return fabs(dot2(sole.half[0], direction)) + fabs(dot2(sole.half[1], direction))


cdef void draw(
    Outline* sole,
    const Passage* passage,
    const Limb* limb,
    const double* position,
    const double* rotation,
) noexcept nogil:
    cdef double edge[2]
    cdef double low, high, length
    cdef int k, i
    for i in range(2):
        sole.centre[i] = dot(position, passage.axis[i])
    for k in range(2):
        low = limb.cop_y[0] if k else limb.cop_x[0]
        high = limb.cop_y[1] if k else limb.cop_x[1]
        for i in range(2):
            edge[i] = (
                rotation[k] * passage.axis[i][0]
                + rotation[3 + k] * passage.axis[i][1]
                + rotation[6 + k] * passage.axis[i][2]
            )
            sole.centre[i] += edge[i] * (low + high) / 2
            sole.half[k][i] = edge[i] * (high - low) / 2
        length = fmax(sqrt(dot2(edge, edge)), 1e-9)
        sole.normal[k][0], sole.normal[k][1] = -edge[1] / length, edge[0] / length


cdef void draw_pose(
    Outline* sole, const Passage* passage, const Limb* limb, const double* pose
) noexcept nogil:
    cdef double rotation[9]
    cdef double turn[4]
    cdef double length = sqrt(dot4(&pose[3], &pose[3]))
    cdef int i
    for i in range(4):
        turn[i] = pose[3 + i] / length
    to_rotation(turn, rotation)
    draw(sole, passage, limb, pose, rotation)


cdef void trace(Passage* passage, const Feet* feet, int step, const double* pose) noexcept nogil:
    """Notes where the foot is after so many of the way's even steps of time."""
    draw_pose(&passage.way[step], passage, &feet.limbs[feet.own], pose)


cdef bint find_standing(
    Passage* passage,
    const Feet* feet,
    const Keyframe* first,
    const Keyframe* last,
    const double* up,
    double astray,
) noexcept nogil:
    """Whether feet stand near a way that keeps within `astray` of the straight one. If so, the
    caller sets its times and traces it."""
    cdef const Limb* limb = &feet.limbs[feet.own]
    cdef const Stance* stance
    cdef Standing* other
    cdef Outline ends[2]
    cdef double unit[2]
    cdef double low[2]
    cdef double high[2]
    cdef double x = fmax(-limb.cop_x[0], limb.cop_x[1]), y = fmax(-limb.cop_y[0], limb.cop_y[1])
    cdef double turn = fmin(fabs(dot4(&first.pose[3], &last.pose[3])), 1.0)
    # A corner's arc bulges from its chord, and gaps are measured square to the soles' edges.
    cdef double margin = sqrt(x * x + y * y) * (1 - turn) + 1.5 * feet.gap + astray
    cdef Py_ssize_t row
    cdef bint near
    cdef int i, k
    for i in range(3):
        passage.axis[0][i] = last.pose[i] - first.pose[i]
    square_to(up, passage.axis[0], passage.axis[1])
    passage.length = dot(last.pose, passage.axis[0]) - dot(first.pose, passage.axis[0])
    draw_pose(&ends[0], passage, limb, first.pose)
    draw_pose(&ends[1], passage, limb, last.pose)
    for i in range(2):
        unit[0], unit[1], low[i], high[i] = i == 0, i == 1, INFINITY, -INFINITY
        for k in range(2):
            low[i] = fmin(low[i], ends[k].centre[i] - reach(&ends[k], unit) - margin)
            high[i] = fmax(high[i], ends[k].centre[i] + reach(&ends[k], unit) + margin)

    passage.count, near = 0, False
    for row in range(feet.count):
        stance = &feet.stances[row]
        limb = &feet.limbs[stance.effector]
        if stance.effector == feet.own or not limb.is_foot or passage.count == MAX_STANDING:
            continue
        other = &passage.standing[passage.count]
        other.start = limb.down_since if stance.start == 0.0 else stance.start
        other.end = stance.end
        if other.start >= last.time or other.end <= first.time:
            continue
        passage.count += 1  # even one that is far from the straight way may be in that of a bow
        draw(&other.outline, passage, limb, stance.position, stance.rotation)
        k = 0
        for i in range(2):
            unit[0], unit[1] = i == 0, i == 1
            x, y = other.outline.centre[i], reach(&other.outline, unit)
            k += low[i] - y < x < high[i] + y
        near = near or k == 2
    return near


cdef void measure(
    const Outline* sole, const double* shift, const Outline* other, double* gaps
) noexcept nogil:
    """Eight gaps, one for each edge of two soles. The largest is how far apart they are."""
    cdef const double* normal
    cdef double apart, both
    cdef int k
    for k in range(4):
        normal = (other if k < 2 else sole).normal[k % 2]
        apart = dot2(sole.centre, normal) + dot2(shift, normal) - dot2(other.centre, normal)
        both = reach(sole, normal) + reach(other, normal)
        gaps[2 * k], gaps[2 * k + 1] = apart - both, -apart - both


cdef void choose_end_gaps(const Passage* passage, Standing* other, double gap) noexcept nogil:
    """No bow can open a gap at a foothold, so less is asked there."""
    cdef double gaps[8]
    cdef double still[2]
    cdef double apart, time
    cdef int end, k
    still[0] = still[1] = 0.0
    for end in range(2):
        time, apart = passage.end if end else passage.start, -INFINITY
        other.gaps[end] = gap
        if other.start - 1e-9 <= time <= other.end + 1e-9:
            measure(&passage.way[end * STEPS], still, &other.outline, gaps)
            for k in range(8):
                apart = fmax(apart, gaps[k])
            other.gaps[end] = fmin(KEPT * apart, apart / KEPT) - 1e-9


cdef bint meets(
    const Passage* passage, const Standing* other, double gap, double share, const double* bow
) noexcept nogil:
    """The gaps are taken as linear within each step, so that no graze falls between two."""
    cdef double before[8]
    cdef double after[8]
    cdef double shift[2]
    cdef double pace = (passage.end - passage.start) / STEPS, opened, gone, wanted, since, until
    cdef int step, k
    for step in range(STEPS + 1):
        opened = covered(fmin(min(step, STEPS - step) / (BOW_TIME * STEPS), 1.0))
        shift[0], shift[1] = opened * bow[0], opened * bow[1]
        measure(&passage.way[step], shift, &other.outline, after)
        gone = covered(<double>step / STEPS) * passage.length
        wanted = fmin(
            other.gaps[0] + WIDENING * gone, other.gaps[1] + WIDENING * (passage.length - gone)
        )
        wanted = fmin(wanted, share * fmin(wanted, gap))
        # The part of the last step in which the other foot stands and every gap is too small.
        since = fmax((other.start - passage.start) / pace - (step - 1), 0.0)
        until = fmin((other.end - passage.start) / pace - (step - 1), 1.0) if step else -1.0
        for k in range(8):
            after[k] -= wanted
            if since < until:
                if before[k] >= 0.0 and after[k] >= 0.0:
                    until = -1.0
                elif before[k] >= 0.0:
                    since = fmax(since, before[k] / (before[k] - after[k]))
                elif after[k] >= 0.0:
                    until = fmin(until, before[k] / (before[k] - after[k]))
            before[k] = after[k]
        if since < until:
            return True
    return False


cdef bint is_free(
    const Passage* passage, double gap, double share, const double* direction, double width
) noexcept nogil:
    cdef double bow[2]
    cdef int i
    bow[0], bow[1] = width * direction[0], width * direction[1]
    for i in range(passage.count):
        if meets(passage, &passage.standing[i], gap, share, bow):
            return False
    return True


cdef double least_width(
    const Passage* passage, double gap, double share, const double* direction, double widest
) noexcept nogil:
    cdef double low = 0.0, high, middle
    cdef int tried, _halving
    for tried in range(1, TRIES + 1):
        high = widest * tried / TRIES
        if is_free(passage, gap, share, direction, high):
            for _halving in range(HALVINGS):
                middle = (low + high) / 2
                if is_free(passage, gap, share, direction, middle):
                    high = middle
                else:
                    low = middle
            return high
        low = high
    return INFINITY


cdef int find_bows(
    Passage* passage, const Feet* feet, double share, double widest, double* bows
) noexcept nogil:
    """Writes up to two bows that keep this `share` of the gap, the better first, and returns their
    number. None if the way is free as it is, or if no bow frees it."""
    cdef double outward[2]
    cdef double direction[2]
    cdef double lean = fmax(SHORT * feet.widest - passage.length, 0.0)
    cdef double least = INFINITY, length, width, cost
    cdef int count = 0, side, i
    for i in range(passage.count):
        choose_end_gaps(passage, &passage.standing[i], feet.gap)
    for i in range(2):
        outward[i] = dot(feet.outward, passage.axis[i])
    if is_free(passage, feet.gap, share, outward, 0.0):
        return 0
    for side in range(2):
        direction[0] = lean * outward[0]
        direction[1] = lean * outward[1] + (1 - 2 * side) * fmax(passage.length, 1e-6)
        length = fmax(sqrt(dot2(direction, direction)), 1e-12)
        direction[0], direction[1] = direction[0] / length, direction[1] / length
        width = least_width(passage, feet.gap, share, direction, widest)
        if width == INFINITY:
            continue
        # Straight outward costs nothing. Across the body, neither side is outward: the nearer wins.
        cost = width * (1 - dot2(direction, outward))
        for i in range(3):
            bows[3 * count + i] = width * (
                direction[0] * passage.axis[0][i] + direction[1] * passage.axis[1][i]
            )
            if count and cost < least:
                bows[i], bows[3 + i] = bows[3 + i], bows[i]
        count, least = count + 1, cost
    return count
