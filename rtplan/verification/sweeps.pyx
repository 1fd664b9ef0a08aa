"""The loops of the checks on swings. Nothing here is shared with the core."""

from libc.math cimport INFINITY, fabs

import numpy as np

cdef enum:
    POINTS = 5  # of a sole: its origin and its corners


def times_between(list keyframe_times, double end, int count):
    """The keyframes' distinct times from 0 to `end`, and `count` even steps between each two."""
    cdef list edges = sorted({min(max(time, 0.0), end) for time in keyframe_times})
    found = np.empty(max((len(edges) - 1) * count + 1, 0))
    cdef double[::1] times = found
    cdef double low, high
    cdef Py_ssize_t edge, part
    for edge in range(len(edges)):
        low, high = edges[edge], edges[min(edge + 1, len(edges) - 1)]
        for part in range(min(count, times.shape[0] - edge * count)):
            times[edge * count + part] = low + (high - low) * part / count
    return found


def jumps(const double[:, :] keyframes, double tolerance):
    """The rows that share their time with the next row, and differ from it."""
    cdef Py_ssize_t row, column
    found = []
    for row in range(keyframes.shape[0] - 1 if keyframes.shape[1] else 0):
        if keyframes[row + 1, 0] != keyframes[row, 0]:
            continue
        for column in range(keyframes.shape[1]):
            if fabs(keyframes[row + 1, column] - keyframes[row, column]) > tolerance:
                found.append(row)
                break
    return found


cdef inline double dot(const double* one, const double* other) noexcept:
    return one[0] * other[0] + one[1] * other[1] + one[2] * other[2]


cdef bint boxes_meet(
    const double[:, :] vertices, const double* low, const double* high, double margin
) noexcept:
    cdef double least, most
    cdef Py_ssize_t i, v
    for i in range(3):
        least, most = INFINITY, -INFINITY
        for v in range(vertices.shape[0]):
            least, most = min(least, vertices[v, i]), max(most, vertices[v, i])
        if least - margin > high[i] or most + margin < low[i]:
            return False
    return True


cdef bint crosses(
    const double* start, const double* end, const double* normal, double level,
    const double[:, :] inward, const double[:] offsets, double inside,
) noexcept:
    """Whether a straight path goes through a polygon, from either side."""
    cdef double depth, share, before = dot(start, normal) - level, after = dot(end, normal) - level
    cdef Py_ssize_t edge, i
    if (before < 0) == (after < 0):
        return False
    share = before / (before - after)
    for edge in range(offsets.shape[0]):
        depth = 0.0
        for i in range(3):
            depth += inward[edge, i] * (start[i] + share * (end[i] - start[i]))
        if not depth > offsets[edge] + inside:
            return False
    return True


def crossings(poses, list soles, list polygons, double through, double inside):
    """Each (region, step, effector) at which a limb in the air goes through a region.

    A sole is a limb's ranges of the centre of pressure. It must get `through` the region's plane,
    at a place that is `inside` its edges.
    """
    cdef const unsigned char[:, :] active = poses.active.view(np.uint8)
    cdef const double[:, :, :] position = poses.position
    cdef const double[:, :, :, :] rotation = poses.rotation
    cdef Py_ssize_t t, e, p, i, times = active.shape[0], effectors = active.shape[1]
    cdef double[:, :, :, ::1] points = np.empty((times, effectors, POINTS, 3))
    cdef double[3] normal, low = [INFINITY] * 3, high = [-INFINITY] * 3
    cdef double[2] along, across
    cdef double x, y, level
    cdef const double[:, :] vertices, inward
    cdef const double[:] offsets
    for e in range(effectors):
        along = soles[e][0]
        across = soles[e][1]
        for t in range(times):
            if active[t, e] and (t == 0 or active[t - 1, e]):
                continue
            for p in range(POINTS):
                x, y = (along[p // 2], across[p % 2]) if p < 4 else (0.0, 0.0)
                for i in range(3):
                    level = position[t, e, i] + rotation[t, e, i, 0] * x + rotation[t, e, i, 1] * y
                    points[t, e, p, i] = level
                    low[i], high[i] = min(low[i], level), max(high[i], level)
    found = []
    for region, polygon in enumerate(polygons):
        vertices = polygon.vertices
        if not boxes_meet(vertices, low, high, through):
            continue
        inward, offsets = polygon.inward, polygon.offsets
        normal = polygon.normal.tolist()
        level = -through
        for i in range(3):
            level += vertices[0, i] * normal[i]
        for t in range(times - 1):
            for e in range(effectors):
                for p in range(0 if active[t, e] else POINTS):
                    if crosses(
                        &points[t, e, p, 0], &points[t + 1, e, p, 0], normal, level, inward,
                        offsets, inside,
                    ):
                        found.append((region, t, e))
                        break
    return found
