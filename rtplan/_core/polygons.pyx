"""Convex polygons in space: cutting them with half-spaces, and finding their nearest points.

A half-space is a row (a, b) that keeps the points p with a·p + b ≥ 0.
"""

from libc.math cimport INFINITY, NAN, cos, fabs, sin, sqrt
from libc.stdint cimport int64_t

import numpy as np

cdef enum:
    # A cut adds one vertex at most: room for a region's own vertices, edges and some limits.
    ROOM = 640

cdef struct Polygon:
    int count
    double vertex[ROOM][3]


cdef inline double dot(const double* a, const double* b) noexcept nogil:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


cdef void load(Polygon* polygon, const double[:, ::1] vertices, int64_t first,
               int64_t last) noexcept nogil:
    cdef int i, axis
    polygon.count = <int>min(last - first, ROOM)
    for i in range(polygon.count):
        for axis in range(3):
            polygon.vertex[i][axis] = vertices[first + i, axis]


cdef void cut(Polygon* polygon, const double* normal, double constant) noexcept nogil:
    cdef Polygon kept
    cdef double height[ROOM]
    cdef double share, lowest = 0.0
    cdef int i, j, axis
    for i in range(polygon.count):
        height[i] = dot(normal, polygon.vertex[i]) + constant
        lowest = min(lowest, height[i])
    if lowest == 0.0:
        return
    kept.count = 0
    for i in range(polygon.count):
        j = (i + 1) % polygon.count
        if height[i] >= 0 and kept.count < ROOM:
            for axis in range(3):
                kept.vertex[kept.count][axis] = polygon.vertex[i][axis]
            kept.count += 1
        if (height[i] >= 0) != (height[j] >= 0) and kept.count < ROOM:
            share = height[i] / (height[i] - height[j])
            for axis in range(3):
                kept.vertex[kept.count][axis] = polygon.vertex[i][axis] + share * (
                    polygon.vertex[j][axis] - polygon.vertex[i][axis]
                )
            kept.count += 1
    polygon.count = kept.count
    for i in range(kept.count):
        for axis in range(3):
            polygon.vertex[i][axis] = kept.vertex[i][axis]


cdef void nearest(
    double* found, const Polygon* polygon, const double* normal, const double* point
) noexcept nogil:
    """The polygon winds anticlockwise about `normal`. A floor is met straight below the point."""
    cdef double flat[3]
    cdef double edge[3]
    cdef double off[3]
    cdef double share, distance, turn, least = INFINITY, most_turn = 0.0
    cdef bint inside = True
    cdef int i, axis
    cdef double height = dot(normal, point) - dot(normal, polygon.vertex[0])
    for axis in range(3):
        flat[axis] = point[axis] - (0.0 if fabs(normal[2]) > 0.5 else height * normal[axis])
    if fabs(normal[2]) > 0.5:
        flat[2] -= height / normal[2]
    for i in range(polygon.count):
        for axis in range(3):
            edge[axis] = polygon.vertex[(i + 1) % polygon.count][axis] - polygon.vertex[i][axis]
            off[axis] = flat[axis] - polygon.vertex[i][axis]
        turn = 0.0
        for axis in range(3):
            turn += normal[axis] * (
                edge[(axis + 1) % 3] * off[(axis + 2) % 3]
                - edge[(axis + 2) % 3] * off[(axis + 1) % 3]
            )
        inside &= turn >= -1e-15
        most_turn = max(most_turn, turn)
        share = min(max(dot(edge, off) / max(dot(edge, edge), 1e-300), 0.0), 1.0)
        for axis in range(3):
            off[axis] -= share * edge[axis]
        distance = dot(off, off)
        if distance < least:
            least = distance
            for axis in range(3):
                found[axis] = flat[axis] - off[axis]
    if inside and most_turn > 1e-12:
        for axis in range(3):
            found[axis] = flat[axis]


def clip(const double[:, ::1] vertices, const double[:, ::1] halfspaces):
    """The vertices of what the half-spaces leave of a polygon."""
    cdef Polygon polygon
    cdef Py_ssize_t i
    if vertices.shape[1] != 3 or halfspaces.shape[1] != 4:
        raise ValueError("vertices have three columns and half-spaces four")
    with nogil:
        load(&polygon, vertices, 0, vertices.shape[0])
        for i in range(halfspaces.shape[0]):
            cut(&polygon, &halfspaces[i, 0], halfspaces[i, 3])
    cdef double[:, ::1] kept = np.empty((polygon.count, 3))
    for i in range(3 * polygon.count):
        kept[i // 3, i % 3] = polygon.vertex[i // 3][i % 3]
    return kept.base


cdef class Polygons:
    """Polygon i has rows starts[i] to starts[i + 1] of `vertices` and of `edges`."""

    cdef const int64_t[::1] starts
    cdef const double[:, ::1] vertices
    cdef const double[:, ::1] edges

    def __init__(self, starts, vertices, edges):
        if vertices.shape != (starts[len(starts) - 1], 3) or edges.shape != (len(vertices), 4):
            raise ValueError("the polygons' arrays do not fit each other")
        self.starts, self.vertices, self.edges = starts, vertices, edges

    cdef void fit(
        self, Polygon* room, int64_t index, const double[:, ::1] frame, const double[:, ::1] sole
    ) noexcept nogil:
        """Where the frame's origin may lie with all four corners of the sole in the polygon."""
        cdef double corners[4][3]
        cdef double deepest
        cdef int64_t edge
        cdef int i, axis
        load(room, self.vertices, self.starts[index], self.starts[index + 1])
        for axis in range(3):
            for i in range(4):
                corners[i][axis] = frame[axis, 0] * sole[i, 0] + frame[axis, 1] * sole[i, 1]
            for i in range(room.count):
                room.vertex[i][axis] -= corners[0][axis]
        for edge in range(self.starts[index], self.starts[index + 1]):
            deepest = INFINITY
            for i in range(4):
                deepest = min(deepest, dot(&self.edges[edge, 0], corners[i]))
            cut(room, &self.edges[edge, 0], self.edges[edge, 3] + deepest)

    def landings(
        self,
        const int64_t[::1] polygon,
        const double[:, :, ::1] frames,
        const double[:, ::1] sole,
        const int64_t[::1] stance,
        const double[:, :, ::1] limits,
        const double[:, :, ::1] aims,
    ):
        """(K, A, 3): for each of K tries, the place nearest to each of its stance's A aims.

        Try k puts the sole, turned by frames[k], on polygon[k], within the half-spaces
        limits[stance[k]]. Where it does not fit, the places are NaN.
        """
        cdef Py_ssize_t k, i, tries = polygon.shape[0]
        cdef double[:, :, ::1] found = np.full((tries, aims.shape[1], 3), NAN)
        cdef Polygon room
        cdef double normal[3]
        if frames.shape[0] != tries or stance.shape[0] != tries or sole.shape[0] != 4:
            raise ValueError("the tries' arrays do not fit each other")
        for k in range(tries):
            if not (
                0 <= polygon[k] < self.starts.shape[0] - 1
                and 0 <= stance[k] < min(limits.shape[0], aims.shape[0])
            ):
                raise ValueError("a try names a polygon or stance that does not exist")
        with nogil:
            for k in range(tries):
                self.fit(&room, polygon[k], frames[k], sole)
                for i in range(limits.shape[1]):
                    cut(&room, &limits[stance[k], i, 0], limits[stance[k], i, 3])
                if room.count == 0:
                    continue
                for i in range(3):
                    normal[i] = frames[k, i, 2]
                for i in range(aims.shape[1]):
                    nearest(&found[k, i, 0], &room, normal, &aims[stance[k], i, 0])
        return found.base


def frames_on(const double[:, :] normals, const double[:] yaws, double steep):
    """(K, 3, 3) flat on each surface, with x along its yaw as seen from above; on a wall, whose
    normal rises less than `steep`, near to it."""
    if normals.shape[0] != yaws.shape[0] or normals.shape[1] != 3:
        raise ValueError("the arrays do not fit each other")
    found = np.empty((yaws.shape[0], 3, 3))
    cdef double[:, :, ::1] frame = found
    cdef double ahead[3]
    cdef double lean, length
    cdef Py_ssize_t k, i
    for k in range(yaws.shape[0]):
        ahead[:] = [cos(yaws[k]), sin(yaws[k]), 0.0]
        lean = normals[k, 0] * ahead[0] + normals[k, 1] * ahead[1]
        if fabs(normals[k, 2]) >= steep:
            ahead[2], lean = -lean / normals[k, 2], 0.0
        elif fabs(lean) > 0.85:
            ahead[0], ahead[1], ahead[2], lean = 0.0, 0.0, 1.0, normals[k, 2]
        for i in range(3):
            ahead[i] -= lean * normals[k, i]
        length = sqrt(ahead[0] * ahead[0] + ahead[1] * ahead[1] + ahead[2] * ahead[2])
        for i in range(3):
            frame[k, i, 0], frame[k, i, 2] = ahead[i] / length, normals[k, i]
            frame[k, i, 1] = (
                normals[k, (i + 1) % 3] * ahead[(i + 2) % 3]
                - normals[k, (i + 2) % 3] * ahead[(i + 1) % 3]
            ) / length
    return found


def nearest_in_hull(const double[:, :] points, double x, double y):
    """x + i y of the nearest point in the convex hull of a few points in a plane."""
    cdef double ax, ay, dx, dy, share, near_x = x, near_y = y, least = INFINITY
    cdef Py_ssize_t i, j
    if points.shape[1] != 2 or points.shape[0] == 0:
        raise ValueError("a hull needs points with two coordinates")
    for i in range(points.shape[0]):
        ax, ay = points[i, 0] - x, points[i, 1] - y
        for j in range(i + 1):
            dx, dy = points[j, 0] - points[i, 0], points[j, 1] - points[i, 1]
            share = min(max(-(ax * dx + ay * dy) / max(dx * dx + dy * dy, 1e-300), 0.0), 1.0)
            dx, dy = ax + share * dx, ay + share * dy
            if dx * dx + dy * dy < least:
                least, near_x, near_y = dx * dx + dy * dy, dx, dy
    # From outside, no point lies nearer along the way to the nearest segment.
    for i in range(points.shape[0]):
        if (points[i, 0] - x) * near_x + (points[i, 1] - y) * near_y < least / 2:
            return complex(x, y)
    return complex(x + near_x, y + near_y)


def area_and_perimeter(const double[:, ::1] vertices):
    """Of a polygon that winds anticlockwise in the plane of its first two coordinates."""
    cdef double dx, dy, area = 0.0, perimeter = 0.0
    cdef Py_ssize_t i, count = vertices.shape[0] if vertices.shape[1] >= 2 else 0
    for i in range(count):
        dx = vertices[(i + 1) % count, 0] - vertices[i, 0]
        dy = vertices[(i + 1) % count, 1] - vertices[i, 1]
        area += (
            (vertices[i, 0] - vertices[0, 0]) * dy - (vertices[i, 1] - vertices[0, 1]) * dx
        ) / 2
        perimeter += sqrt(dx * dx + dy * dy)
    return area, perimeter


def encloses(const double[:, ::1] outer, const double[:, ::1] inner, double tolerance):
    """Of two such polygons. An edge no longer than the tolerance has no direction."""
    cdef double dx, dy, length
    cdef Py_ssize_t i, j, count = outer.shape[0]
    if outer.shape[1] < 2 or inner.shape[1] < 2:
        raise ValueError("a vertex has two coordinates at least")
    for i in range(count):
        dx, dy = outer[(i + 1) % count, 0] - outer[i, 0], outer[(i + 1) % count, 1] - outer[i, 1]
        length = sqrt(dx * dx + dy * dy)
        for j in range(inner.shape[0] if length > tolerance else 0):
            if (
                dx * (inner[j, 1] - outer[i, 1]) - dy * (inner[j, 0] - outer[i, 0])
                < -tolerance * length
            ):
                return False
    return True
