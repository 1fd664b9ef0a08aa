"""A polygon's plane and edges. A map has hundreds, each too small for NumPy to be quick on."""

import numpy as np

from libc.math cimport INFINITY, fmax, fmin, sqrt


cdef inline double dot(const double* a, const double* b) noexcept:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


cdef inline void add_cross(const double* a, const double* b, double* total) noexcept:
    cdef int i
    for i in range(3):
        total[i] += a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]


cdef inline double normalise(double* vector) noexcept:
    cdef double length = sqrt(dot(vector, vector))
    cdef int i
    for i in range(3):
        vector[i] /= fmax(length, 1e-300)
    return length


def flatten(vertices, side):
    """The fields of a `Polygon` that faces `side`, on the plane through the first vertex and
    square to the area vector. Then its width, and how far a vertex lies off the middle of that
    plane and outside an edge."""
    cdef Py_ssize_t count = len(vertices), k, m
    arrays = np.empty((count, 3)), np.zeros(3), np.zeros((count, 3)), np.empty(count)
    cdef double[:, ::1] points = arrays[0], inward = arrays[2]
    cdef double[::1] normal = arrays[1], offsets = arrays[3]
    cdef double[3] origin = vertices[0], toward = side, edge
    cdef double radius = 0, low = INFINITY, high = -INFINITY, bulge = 0, area, height
    cdef int i
    for k in range(count):
        edge = vertices[k]
        for i in range(3):
            points[k, i] = edge[i] - origin[i]
        radius = fmax(radius, sqrt(dot(&points[k, 0], &points[k, 0])))
    for k in range(count):
        add_cross(&points[k, 0], &points[(k + 1) % count, 0], &normal[0])
    area = normalise(&normal[0])
    for k in range(count):
        height = dot(&points[k, 0], &normal[0])
        low, high = fmin(low, height), fmax(high, height)
        for i in range(3):
            points[k, i] -= height * normal[i]
    if dot(&normal[0], toward) < 0:
        for i in range(3):
            normal[i] = -normal[i]
            for k in range(count // 2):
                points[k, i], points[count - 1 - k, i] = points[count - 1 - k, i], points[k, i]
    for k in range(count):
        for i in range(3):
            edge[i] = points[(k + 1) % count, i] - points[k, i]
        add_cross(&normal[0], edge, &inward[k, 0])
        normalise(&inward[k, 0])
        offsets[k] = dot(&inward[k, 0], &points[k, 0])
        for m in range(count):
            bulge = fmax(bulge, offsets[k] - dot(&inward[k, 0], &points[m, 0]))
        offsets[k] += dot(&inward[k, 0], origin)
    for k in range(count):
        for i in range(3):
            points[k, i] += origin[i]
    return arrays, area / radius, (high - low) / 2, bulge
