"""Finds a limb in the air that passes through the terrain."""

from libc.math cimport INFINITY, fabs, fmax, fmin, rint

from rtplan._native.arena cimport Matrix, Xyz, take
from rtplan._native.bridge cimport rtp_reference
from rtplan._native.horizon cimport KEYFRAME_SIZE, sort_times
from rtplan._native.packing cimport sample
from rtplan._native.scenario cimport Limb
from rtplan._native.terrain cimport Region
from rtplan._native.trajectory cimport Trajectory
from rtplan.verification.checks cimport dot, touches
from rtplan.verification.notes cimport Note, fault, warning

from rtplan.model.terrain import VERTEX_TOLERANCE

cdef enum:
    POINTS = 5  # of a sole: its origin and its corners
    SAMPLES_BETWEEN_KEYFRAMES = 8
    SAMPLES_AT_ONCE = 1024

# How far, in metres, a sole must be through a region, and inside its edges, to have hit it.
cdef double THROUGH = VERTEX_TOLERANCE + 0.001, INSIDE = 0.002

cdef struct Sole:
    double points[POINTS][3]
    bint active

cdef struct Sweep:
    const Case* case
    const rtp_trajectory* packed
    double low[3]  # the box round the soles that were sampled last
    double high[3]
    char* overlapping  # by region: whether that has been warned of
    bint warned


cdef void frame_of(double* rows, const double* quaternion) noexcept nogil:
    cdef double w = quaternion[0], x = quaternion[1], y = quaternion[2], z = quaternion[3]
    rows[0], rows[1], rows[2] = 1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)
    rows[3], rows[4], rows[5] = 2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)
    rows[6], rows[7], rows[8] = 2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)


cdef Py_ssize_t list_times(double** times, const Case* case) except -1 nogil:
    """The keyframes' distinct times within the plan, and even steps between each two."""
    cdef const Trajectory* plan = case.plan
    cdef Py_ssize_t row, part, count = 0, rows = plan.keyframe_offsets[plan.effectors]
    cdef double* edges = <double*>take(case.notes.arena, rows, sizeof(double))
    times[0] = <double*>take(case.notes.arena, rows * SAMPLES_BETWEEN_KEYFRAMES, sizeof(double))
    for row in range(rows):
        edges[row] = fmin(fmax(plan.keyframes[KEYFRAME_SIZE * row], 0), plan.time[plan.intervals])
    sort_times(edges, rows)
    for row in range(rows - 1):
        for part in range(SAMPLES_BETWEEN_KEYFRAMES if edges[row + 1] > edges[row] else 0):
            times[0][count] = (
                edges[row] + (edges[row + 1] - edges[row]) * part / SAMPLES_BETWEEN_KEYFRAMES
            )
            count += 1
    times[0][count] = edges[rows - 1]
    return count + 1


cdef int sample_soles(
    Sweep* sweep, Sole* soles, const double* times, Py_ssize_t count
) except -1 nogil:
    """A sole is a limb's ranges of the centre of pressure."""
    cdef Py_ssize_t t, e, effectors = sweep.case.plan.effectors
    cdef rtp_reference sampled
    cdef const Limb* limb
    cdef Matrix frame
    cdef Sole* sole
    cdef double x, y, place
    cdef int p, i
    for i in range(3):
        sweep.low[i], sweep.high[i] = INFINITY, -INFINITY
    for t in range(count):
        sample(sweep.packed, times[t], &sampled)
        for e in range(effectors):
            sole, limb = &soles[t * effectors + e], &sweep.case.horizon.robot.limbs[e]
            sole.active = sampled.effectors[e].active
            if sole.active and (t == 0 or sole[-effectors].active):
                continue
            frame_of(&frame[0][0], sampled.effectors[e].quaternion)
            for p in range(POINTS):
                x, y = (limb.cop[0][p // 2], limb.cop[1][p % 2]) if p < 4 else (0.0, 0.0)
                for i in range(3):
                    place = sampled.effectors[e].position[i] + frame[i][0] * x + frame[i][1] * y
                    sole.points[p][i] = place
                    sweep.low[i] = min(sweep.low[i], place)
                    sweep.high[i] = max(sweep.high[i], place)
    return 0


cdef bint is_inside(const Region* region, const double* point, double depth) noexcept nogil:
    cdef Py_ssize_t edge
    for edge in range(region.corners):
        if not dot(region.inward[edge], point) > region.offsets[edge] + depth:
            return False
    return True


cdef bint crosses(const Region* region, const Sole* start, const Sole* end) noexcept nogil:
    """Whether the straight path of one of its points goes through the region, from either side."""
    cdef double before, after, level = dot(region.vertices[0], region.normal) - THROUGH
    cdef Xyz point
    cdef int p, i
    for p in range(POINTS):
        before = dot(start.points[p], region.normal) - level
        after = dot(end.points[p], region.normal) - level
        if (before < 0) == (after < 0):
            continue
        for i in range(3):
            point[i] = start.points[p][i]
            point[i] += before / (before - after) * (end.points[p][i] - start.points[p][i])
        if is_inside(region, point, INSIDE):
            return True
    return False


cdef double facing(const Case* case, Py_ssize_t at, const Region* region) noexcept nogil:
    cdef double total = 0.0
    cdef int i
    for i in range(3):
        total += case.plan.rotation[at][i][2] * region.normal[i]
    return total


cdef inline double depth_under(const Region* region, const double* point) noexcept nogil:
    return dot(region.vertices[0], region.normal) - dot(point, region.normal)


cdef bint leaves_or_meets(
    const Case* case, Py_ssize_t at, const Region* region, const double* here
) noexcept nogil:
    """Whether the limb is only passing the surface of a foothold that lies a little under it."""
    cdef double sunk = case.horizon.scenario.swing.sunk_depth
    cdef Xyz off
    cdef int i
    for i in range(3):
        off[i] = case.plan.position[at][i] - here[i]
    return (
        facing(case, at, region) > 0.9
        and dot(off, off) < 9 * sunk * sunk
        and fabs(depth_under(region, case.plan.position[at])) < sunk
    )


cdef bint overlaps_foothold(const Case* case, Py_ssize_t at, const Region* region) noexcept nogil:
    """Whether the region lies just over a sole at an end of the swing, so none could miss it."""
    cdef const Limb* limb = &case.horizon.robot.limbs[at % case.plan.effectors]
    cdef double x, y, height, cosine = facing(case, at, region)
    cdef Matrix frame
    cdef Xyz point
    cdef int spot, i
    frame = case.plan.rotation[at]
    for spot in range(17 * 9 if cosine >= 0.5 else 0):
        x = limb.cop[0][0] + (limb.cop[0][1] - limb.cop[0][0]) * (spot % 17) / 16
        y = limb.cop[1][0] + (limb.cop[1][1] - limb.cop[1][0]) * (spot // 17) / 8
        for i in range(3):
            point[i] = case.plan.position[at][i] + frame[i][0] * x + frame[i][1] * y
        height = depth_under(region, point) / cosine
        for i in range(3):
            point[i] += height * frame[i][2]
        if 0 < height < case.horizon.scenario.swing.overlap_height and is_inside(region, point, 0):
            return True
    return False


cdef int judge_hit(Sweep* sweep, Py_ssize_t r, Py_ssize_t e, double time) except -1 nogil:
    """Returns whether it is a fault. A limb on its way from or to its rest pose only gets a
    warning: that pose is a guess."""
    cdef const Case* case = sweep.case
    cdef const Trajectory* plan = case.plan
    cdef const Region* region = &case.horizon.terrain.regions[r]
    cdef Py_ssize_t[2] ends = [-1, -1]  # the contacts' intervals before and after
    cdef Py_ssize_t t, side
    cdef double rounded = rint(1e3 * time) / 1e3
    cdef bint overlaps = False
    cdef rtp_reference sampled
    cdef Note* note
    for t in range(plan.intervals):
        if touches(plan, t, e):
            ends[plan.time[t] >= time] = t
            if ends[1] >= 0:
                break
    sample(sweep.packed, time, &sampled)
    for side in range(2):
        if ends[side] >= 0:
            t = ends[side] * plan.effectors + e
            if leaves_or_meets(case, t, region, sampled.effectors[e].position):
                return False
            overlaps |= overlaps_foothold(case, t, region)
    if overlaps:
        if not sweep.overlapping[r]:
            warning(
                case.notes,
                "{when} {who} passes through region {region!r}, which overlaps its foothold",
                rounded, e,
            ).region = r
        sweep.overlapping[r] = True
    elif min(ends[0], ends[1]) >= 0 and (
        plan.time[ends[1]] - plan.time[ends[0] + 1] <= case.horizon.robot.limbs[e].longest_swing
    ):
        note = fault(
            case.notes, "{when} {who} passes through region {region!r} on its swing", rounded, e
        )
        note.region, note.value = r, time
        return True
    elif not sweep.warned:
        warning(
            case.notes, "{when} {who} passes through region {region!r}, at or near its rest pose",
            rounded, e,
        ).region = r
        sweep.warned = True
    return False


cdef bint may_meet(const Sweep* sweep, const Region* region) noexcept nogil:
    cdef int i
    for i in range(3):
        if region.low[i] - THROUGH > sweep.high[i] or region.high[i] + THROUGH < sweep.low[i]:
            return False
    return True


cdef int check_terrain(const Case* case, const rtp_trajectory* packed) except -1 nogil:
    if not case.horizon.terrain.count:
        return 0
    cdef double* times = NULL
    cdef Py_ssize_t r, at, t, size, first = 0, count = list_times(&times, case)
    cdef Py_ssize_t effectors = case.plan.effectors
    cdef const Region* region
    cdef Sole* soles = <Sole*>take(
        case.notes.arena, min(count, SAMPLES_AT_ONCE + 1) * effectors, sizeof(Sole)
    )
    cdef Sweep sweep
    sweep.case, sweep.packed, sweep.warned = case, packed, False
    sweep.overlapping = <char*>take(case.notes.arena, case.horizon.terrain.count, 1)
    while first < count - 1:
        size = min(count - 1 - first, SAMPLES_AT_ONCE)
        sample_soles(&sweep, soles, times + first, size + 1)
        for r in range(case.horizon.terrain.count):
            region = &case.horizon.terrain.regions[r]
            for at in range(size * effectors if may_meet(&sweep, region) else 0):
                if soles[at].active or not crosses(region, &soles[at], &soles[at + effectors]):
                    continue
                t = first + at // effectors
                if judge_hit(&sweep, r, at % effectors, (times[t] + times[t + 1]) / 2):
                    return 0
        first += size
    return 0
