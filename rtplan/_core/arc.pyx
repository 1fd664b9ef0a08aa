"""The gentlest arc that takes a sole over the terrain between two places."""

from libc.math cimport INFINITY, fabs, fmax, fmin, isfinite, sqrt

from rtplan._core.corridor cimport (
    Corridor,
    Extent,
    clip,
    height_over,
    lies_in_plane,
)
from rtplan._core.keyframe cimport dot

cdef enum:
    DELAYS = 9

cdef double DELAY = 0.05  # travel starts late, and ends early, by up to DELAYS - 1 of these shares
cdef double GRAZE = 1e-3  # m; terrain that the sole only brushes is not in its way
# A limb that is under way keeps its timing if it can. The arc clears the terrain only if the limb
# is on it, and one that joins it from another timing is off it until the landing.
cdef double STEADINESS = 1e4

cdef struct Progress:
    double share  # of the swing's time that is over at time 0; zero unless it is under way
    double along, speed  # in the direction of travel: m, and m per swing

cdef struct Survey:
    Corridor corridor
    double length, level  # where the end lies from the start, along the corridor and up
    double front, back, dip  # how far the sole reaches beyond its origin
    double floor, apex  # the highest terrain under the origin's path, and the path's own top


cdef void square_to(const double* up, double* first, double* second) noexcept nogil:
    """Makes `first` a unit vector square to `up`, near what it was, and `second` square to both."""
    cdef double along = dot(first, up), length
    cdef int i
    if dot(first, first) - along * along < 1e-12:
        first[0], first[1], first[2] = fabs(up[0]) < 0.7, fabs(up[0]) >= 0.7, 0.0
        along = dot(first, up)
    for i in range(3):
        first[i] -= along * up[i]
    length = sqrt(dot(first, first))
    for i in range(3):
        first[i] /= length
    for i in range(3):
        second[i] = up[(i + 1) % 3] * first[(i + 2) % 3] - up[(i + 2) % 3] * first[(i + 1) % 3]


cdef double headroom(
    const Terrain* terrain, Py_ssize_t region, const Style* style, const End* end, const double* up
) noexcept nogil:
    """How far a region lies over the sole's middle or a corner. Infinite if over none."""
    cdef double room = height_over(terrain, region, end.position, up)
    cdef double point[3]
    cdef int corner, i
    for corner in range(4):
        for i in range(3):
            point[i] = end.position[i] + end.corners[corner][i]
        room = fmin(room, height_over(terrain, region, point, up))
    if room < style.sunk and dot(terrain.regions[region].normal, end.normal) > 0.9:
        return INFINITY
    return room


cdef double sole_reach(
    const End* start, const End* end, const double* direction, double sign
) noexcept nogil:
    """A bound over the whole turn: a corner's arc bulges from its chord by at most `bulge`."""
    cdef double reach = 0.0, radius, bulge
    cdef const double* first
    cdef const double* last
    cdef int corner
    for corner in range(4):
        first = start.corners[corner]
        last = end.corners[corner]
        radius = sqrt(dot(first, first))
        bulge = radius - sqrt(fmax(0.0, (radius * radius + dot(first, last)) / 2))
        reach = fmax(reach, fmax(sign * dot(first, direction), sign * dot(last, direction)) + bulge)
    return reach


cdef void lay_corridor(
    const End* start, const End* end, const double* up, Survey* survey
) noexcept nogil:
    cdef Corridor* corridor = &survey.corridor
    cdef double chord[3]
    cdef int i
    for i in range(3):
        corridor.origin[i], corridor.axis[2][i] = start.position[i], up[i]
        chord[i] = corridor.axis[0][i] = end.position[i] - start.position[i]
    square_to(up, corridor.axis[0], corridor.axis[1])
    survey.length, survey.level = dot(chord, corridor.axis[0]), dot(chord, up)
    survey.front = sole_reach(start, end, corridor.axis[0], 1.0)
    survey.back = sole_reach(start, end, corridor.axis[0], -1.0)
    survey.dip = sole_reach(start, end, up, -1.0)
    corridor.low[0], corridor.high[0] = GRAZE - survey.back, survey.length + survey.front - GRAZE
    corridor.low[1] = -fmax(sole_reach(start, end, corridor.axis[1], -1.0) - GRAZE, GRAZE)
    corridor.high[1] = fmax(sole_reach(start, end, corridor.axis[1], 1.0) - GRAZE, GRAZE)
    corridor.fence_count = 0
    for i in range(1, 3):
        add_fences(start, end, start, i, survey)
        add_fences(start, end, end, i, survey)


cdef void add_fences(
    const End* start, const End* end, const End* sole, int corner, Survey* survey
) noexcept nogil:
    """Square to one edge of a sole. Without them, a step aside would seem to hit a near riser."""
    cdef Corridor* corridor = &survey.corridor
    cdef double direction[3]
    cdef double* fence
    cdef double along, across, size
    cdef int sign, i
    for i in range(3):
        direction[i] = sole.corners[corner][i] - sole.corners[0][i]
    along, across = dot(direction, corridor.axis[0]), dot(direction, corridor.axis[1])
    size = sqrt(along * along + across * across)
    if size < 2 * GRAZE:
        return
    along, across = along / size, across / size
    for i in range(3):
        direction[i] = along * corridor.axis[0][i] + across * corridor.axis[1][i]
    for sign in range(-1, 2, 2):
        fence = corridor.fences[corridor.fence_count]
        fence[0], fence[1] = sign * along, sign * across
        fence[2] = fmax(fence[0] * survey.length, 0.0) + sole_reach(start, end, direction, sign)
        fence[2] -= GRAZE
        corridor.fence_count += 1


cdef void widen(Survey* survey, const double* bow) noexcept nogil:
    """As if the sole were larger by the bow, all the way."""
    cdef Corridor* corridor = &survey.corridor
    cdef double shift
    cdef int i
    for i in range(2):
        shift = dot(bow, corridor.axis[i])
        corridor.low[i] += fmin(shift, 0.0)
        corridor.high[i] += fmax(shift, 0.0)
    for i in range(corridor.fence_count):
        shift = corridor.fences[i][0] * dot(bow, corridor.axis[0])
        shift += corridor.fences[i][1] * dot(bow, corridor.axis[1])
        corridor.fences[i][2] += fmax(shift, 0.0)
    shift = dot(bow, corridor.axis[0])
    survey.front += fmax(shift, 0.0)
    survey.back -= fmin(shift, 0.0)


cdef bint is_overhead(
    const Terrain* terrain,
    Py_ssize_t region,
    const Style* style,
    const End* start,
    const End* end,
    const Survey* survey,
    const Extent* extent,
) noexcept nogil:
    """Any other region counts as solid beneath, as a kerb or a stair is."""
    cdef const double* up = survey.corridor.axis[2]
    return (
        dot(terrain.regions[region].normal, up) < -0.5
        or extent.top > fmax(0.0, survey.level) + style.step_over
        or isfinite(headroom(terrain, region, style, start, up))
        or isfinite(headroom(terrain, region, style, end, up))
    )


cdef void choose_apex(
    const Terrain* terrain, const Style* style, const End* start, const End* end, Survey* survey
) noexcept nogil:
    """`clearance` over the ends and the terrain; under a low ceiling, the middle of the gap."""
    cdef const double* along = survey.corridor.axis[0]
    cdef double highest, ceiling = INFINITY
    cdef Extent extent
    cdef Py_ssize_t region
    survey.floor = fmax(
        0.0 if start.touching else -INFINITY, survey.level if end.touching else -INFINITY
    )
    for region in range(terrain.count):
        if clip(terrain, region, &survey.corridor, &extent):
            if not is_overhead(terrain, region, style, start, end, survey, &extent):
                survey.floor = fmax(survey.floor, extent.top + survey.dip)
    highest = fmax(survey.floor, fmax(0.0, survey.level))
    for region in range(terrain.count):
        if clip(terrain, region, &survey.corridor, &extent) and extent.bottom > highest:
            ceiling = fmin(ceiling, extent.bottom - survey.dip)
    survey.apex = survey.floor + style.clearance
    # A surface that slopes up toward the other end must not be scraped on the way.
    if start.touching:
        survey.apex = fmax(survey.apex, -dot(start.normal, along) * survey.length / 4)
    if end.touching:
        survey.apex = fmax(survey.apex, survey.level + dot(end.normal, along) * survey.length / 4)
    survey.apex = fmax(highest, fmin(survey.apex, (highest + ceiling) / 2))


cdef bint blocks_bow(
    const Terrain* terrain,
    const Style* style,
    const End* start,
    const End* end,
    const double* up,
    const double* bow,
    bint can_rise,
) noexcept nogil:
    """Whether a bow leads into terrain beside the straight way that the arc will not clear."""
    cdef Survey straight, bowed
    cdef Extent extent, passed
    cdef Py_ssize_t region
    lay_corridor(start, end, up, &straight)
    bowed = straight
    widen(&bowed, bow)
    choose_apex(terrain, style, start, end, &bowed)
    for region in range(terrain.count):
        if not clip(terrain, region, &bowed.corridor, &extent):
            continue
        if extent.bottom > bowed.apex + bowed.dip or extent.top < fmin(0.0, bowed.level) + GRAZE:
            continue
        if can_rise and not is_overhead(terrain, region, style, start, end, &bowed, &extent):
            continue
        if not clip(terrain, region, &straight.corridor, &passed):
            return True
        if extent.top > passed.top + GRAZE or extent.bottom < passed.bottom - GRAZE:
            return True
    return False


cdef double time_to_cover(double part, double whole) noexcept nogil:
    """The share of its time in which a move from rest to rest covers `part` of `whole`."""
    cdef double low = 0.0, high = 1.0, u
    cdef int _halving
    if part <= 0.0 or part >= whole:
        return part > 0.0
    for _halving in range(30):
        u = (low + high) / 2
        if whole * covered(u) < part:
            low = u
        else:
            high = u
    return high


cdef void hurry(double* allowed, double travel, double lift, bint rising) noexcept nogil:
    """Shortens the rise, or the fall, so that `lift` of it is over when `travel` of the way is."""
    cdef int late, early
    for late in range(DELAYS):
        for early in range(DELAYS):
            allowed[late * DELAYS + early] = fmin(
                allowed[late * DELAYS + early],
                DELAY * (late if rising else early) / lift
                + (1 - DELAY * (late + early)) * travel / lift,
            )


cdef double effort(double distance, double time) noexcept nogil:
    """Proportional to the integral of the squared acceleration."""
    return distance * distance / (time * time * time) if distance > 0.0 else 0.0


cdef double departure(
    const Progress* now, double length, double leaves, double width
) noexcept nogil:
    """The effort of joining a travel with this timing from the limb's present motion."""
    cdef double u = fmin(fmax((now.share - leaves) / width, 0.0), 1.0), left = 1 - now.share
    cdef double behind = length * covered(u) - now.along
    cdef double slower = length * 30 * u * u * (1 - u) * (1 - u) / width - now.speed
    return effort(fabs(behind), left) + effort(fabs(slower) * left / 2, left)


cdef void choose_timing(
    const double* to_rise, const double* to_fall, double length, const Progress* now, Arc* arc
) noexcept nogil:
    cdef double least = INFINITY, total, width
    cdef int late, early, at
    for late in range(DELAYS):
        for early in range(DELAYS):
            at, width = late * DELAYS + early, 1 - DELAY * (late + early)
            total = effort(length, width)
            total += effort(arc.rise, to_rise[at]) + effort(arc.fall, to_fall[at])
            if now.share > 0.0:
                total += STEADINESS * departure(now, length, DELAY * late, width)
            if total < least or at == 0:
                least, arc.leaves, arc.arrives = total, DELAY * late, 1 - DELAY * early
                arc.risen, arc.falls = to_rise[at], 1 - to_fall[at]


cdef Progress progress(
    const Style* style, const End* start, const End* end, const double* along
) noexcept nogil:
    cdef double span = end.time - start.time
    if style.present == NULL or not start.time < 0.0 < end.time:
        return Progress(0.0, 0.0, 0.0)
    return Progress(
        -start.time / span,
        dot(style.present.pose, along) - dot(start.position, along),
        dot(style.present.rate, along) * span,
    )


cdef void find_arc(
    const Terrain* terrain,
    const Style* style,
    const End* start,
    const End* end,
    const double* up,
    const double* bow,
    Arc* arc,
) noexcept nogil:
    cdef Survey survey
    cdef Extent extent
    cdef double to_rise[DELAYS * DELAYS]
    cdef double to_fall[DELAYS * DELAYS]
    cdef double split, needed
    cdef Py_ssize_t region
    cdef int i
    lay_corridor(start, end, up, &survey)
    widen(&survey, bow)
    choose_apex(terrain, style, start, end, &survey)
    arc.rise, arc.fall = survey.apex, survey.apex - survey.level
    for i in range(3):
        arc.across[i] = end.position[i] - start.position[i] - survey.level * up[i]
    split = sqrt(arc.rise) / fmax(sqrt(arc.rise) + sqrt(arc.fall), 1e-12)
    for i in range(DELAYS * DELAYS):
        to_rise[i] = fmin(fmax(split, 0.25), 0.75)
        to_fall[i] = 1 - to_rise[i]

    # The sole is at full clearance from when its front reaches higher ground until its back leaves.
    for region in range(terrain.count):
        if not clip(terrain, region, &survey.corridor, &extent):
            continue
        if is_overhead(terrain, region, style, start, end, &survey, &extent):
            continue
        needed = extent.top + survey.dip + style.clearance
        if extent.top > GRAZE and not lies_in_plane(terrain, region, start.position, start.normal):
            hurry(
                to_rise,
                time_to_cover(extent.first - survey.front, survey.length),
                time_to_cover(needed, arc.rise),
                True,
            )
        if extent.top > survey.level + GRAZE and not lies_in_plane(
            terrain, region, end.position, end.normal
        ):
            hurry(
                to_fall,
                time_to_cover(survey.length - extent.last - survey.back, survey.length),
                time_to_cover(needed - survey.level, arc.fall),
                False,
            )
    # A surface that slopes up toward the bow: the sole is over that before it travels, and after.
    needed = -dot(start.normal, bow) / fmax(dot(start.normal, up), 0.5)
    if needed > GRAZE:
        hurry(to_rise, 0.0, time_to_cover(needed, arc.rise), True)
    needed = -dot(end.normal, bow) / fmax(dot(end.normal, up), 0.5)
    if needed > GRAZE:
        hurry(to_fall, 0.0, time_to_cover(needed, arc.fall), False)
    cdef Progress now = progress(style, start, end, survey.corridor.axis[0])
    choose_timing(to_rise, to_fall, survey.length, &now, arc)
