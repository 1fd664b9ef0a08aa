"""Finds a foot in the air that passes through one that stands."""

from libc.math cimport fabs, rint, sqrt

from rtplan._native.arena cimport take
from rtplan._native.horizon cimport KEYFRAME_SIZE
from rtplan._native.scenario cimport Limb
from rtplan._native.trajectory cimport Trajectory
from rtplan.verification.checks cimport touches
from rtplan.verification.notes cimport warning

cdef enum:
    SAMPLES = 16  # between two keyframes

cdef double UPWARD = 0.5  # the least z of the normal of a sole that can be seen from above
cdef double INSIDE = 0.002  # m; how far one outline must be in the other
# In CoM heights: a foot that passes over another any lower than this meets its ankle or shin.
cdef double SHIN = 0.25

cdef struct Meeting:
    double time
    Py_ssize_t other  # the foot that stands, or −1

cdef struct Sole:
    double centre[2]  # in its contact frame
    double half[2]
    double radius  # about the frame's origin; negative for a hand


cdef void interpolate(
    const double* first, const double* last, double u, int start, int end, double* pose
) noexcept nogil:
    """These numbers of the pose between two keyframes, by the quintic Hermite basis."""
    cdef double span = last[0] - first[0], v = 1 - u
    cdef int i
    for i in range(start, end):
        pose[i] = v * v * v * (
            (1 + 3 * u + 6 * u * u) * first[1 + i]
            + span * u * ((1 + 3 * u) * first[8 + i] + span * u / 2 * first[15 + i])
        ) + u * u * u * (
            (1 + 3 * v + 6 * v * v) * last[1 + i]
            - span * v * ((1 + 3 * v) * last[8 + i] - span * v / 2 * last[15 + i])
        )


cdef inline double along(const double* vector, const double* frame, int axis) noexcept nogil:
    return vector[0] * frame[axis] + vector[1] * frame[3 + axis] + vector[2] * frame[6 + axis]


cdef bint overlap(
    const Sole* sole, const double* turn, const double* origin, const Sole* other,
    const double* frame,
) noexcept nogil:
    """Seen along the normal of the other's `frame`, in which the sole has its `origin`."""
    cdef double w = turn[0], x = turn[1], y = turn[2], z = turn[3]
    cdef double size = w * w + x * x + y * y + z * z, room
    cdef double[3] forward = [2 * (w * w + x * x) - size, 2 * (x * y + w * z), 2 * (x * z - w * y)]
    cdef double[3] left = [2 * (x * y - w * z), 2 * (w * w + y * y) - size, 2 * (y * z + w * x)]
    cdef double[2][2] edges
    cdef double[2] apart
    cdef int i, k
    for i in range(2):
        edges[0][i], edges[1][i] = along(forward, frame, i) / size, along(left, frame, i) / size
        apart[i] = origin[i] - other.centre[i]
        apart[i] += sole.centre[0] * edges[0][i] + sole.centre[1] * edges[1][i]
    for k in range(4):
        x = 1.0 - k if k < 2 else -edges[k - 2][1]
        y = <double>k if k < 2 else edges[k - 2][0]
        room = other.half[0] * fabs(x) + other.half[1] * fabs(y) - INSIDE * sqrt(x * x + y * y)
        for i in range(2):
            room += sole.half[i] * fabs(edges[i][0] * x + edges[i][1] * y)
        if not fabs(apart[0] * x + apart[1] * y) < room:
            return False
    return True


cdef Meeting first_meeting(
    const Trajectory* plan, Py_ssize_t foot, const Sole* soles, double height
) noexcept nogil:
    """With a sole whose plane is within `height`."""
    cdef double[7] pose
    cdef double[3] offset, origin
    cdef const double* frame
    cdef const double* first
    cdef const double* last
    cdef double u, time, near
    cdef Py_ssize_t row, other, t = 0
    cdef int sample, i
    for row in range(plan.keyframe_offsets[foot], plan.keyframe_offsets[foot + 1] - 1):
        first = &plan.keyframes[KEYFRAME_SIZE * row]
        last = &plan.keyframes[KEYFRAME_SIZE * (row + 1)]
        for sample in range(SAMPLES if last[0] > first[0] else 0):
            u = (sample + 0.5) / SAMPLES
            time = (1 - u) * first[0] + u * last[0]
            while t + 1 < plan.intervals and plan.time[t + 1] <= time:
                t += 1
            if touches(plan, t, foot) or not 0 <= time <= plan.time[plan.intervals]:
                continue
            interpolate(first, last, u, 0, 3, pose)
            for other in range(plan.effectors):
                if soles[other].radius < 0 or not touches(plan, t, other):
                    continue
                frame = &plan.rotation[t * plan.effectors + other][0][0]
                near = soles[foot].radius + soles[other].radius
                for i in range(3):
                    offset[i] = pose[i] - plan.position[t * plan.effectors + other][i]
                for i in range(3):
                    origin[i] = along(offset, frame, i)
                if fabs(origin[2]) > height or origin[0] ** 2 + origin[1] ** 2 > near * near:
                    continue
                interpolate(first, last, u, 3, 7, pose)
                if not overlap(&soles[foot], &pose[3], origin, &soles[other], frame):
                    continue
                # A leg does not lean with a tilted sole, so they must overlap from above as well.
                for i in range(2 if frame[8] > UPWARD else 0):
                    origin[i] -= origin[2] * frame[6 + i] / frame[8]
                if overlap(&soles[foot], &pose[3], origin, &soles[other], frame):
                    return Meeting(time, other)
    return Meeting(0.0, -1)


cdef int check_feet(const Case* case) except -1 nogil:
    """Only a warning, so that stored plans with such swings still load."""
    cdef Py_ssize_t e, first, count = case.plan.effectors
    cdef Sole* soles = <Sole*>take(case.notes.arena, count, sizeof(Sole))
    cdef Meeting* met = <Meeting*>take(case.notes.arena, count, sizeof(Meeting))
    cdef const Limb* limb
    cdef int i
    for e in range(count):
        limb = &case.horizon.robot.limbs[e]
        for i in range(2):
            soles[e].centre[i] = (limb.sole[i][0] + limb.sole[i][1]) / 2
            soles[e].half[i] = (limb.sole[i][1] - limb.sole[i][0]) / 2
            soles[e].radius += max(-limb.sole[i][0], limb.sole[i][1]) ** 2
        soles[e].radius = sqrt(soles[e].radius) if limb.is_foot else -1
    for e in range(count):
        met[e].other = -1
        if soles[e].radius >= 0:
            met[e] = first_meeting(case.plan, e, soles, SHIN * case.horizon.robot.height)
    while True:
        first = -1
        for e in range(count):
            if met[e].other >= 0 and (first < 0 or met[e].time < met[first].time):
                first = e
        if first < 0:
            return 0
        warning(
            case.notes, "{when} {who} passes through {other}, which stands",
            rint(1e3 * met[first].time) / 1e3, first,
        ).other = met[first].other
        met[first].other = -1
