"""A mesh over a grid. Cell (i, j) lies at x = i, y = j; heights are in metres."""

import numpy as np

from libc.math cimport ceil, fabs, floor


def look_up(const double[:, :, ::1] triangles, const double[:, ::1] ground, double reach):
    """Of the triangles over each cell's ground: the lowest, the highest within `reach`, and how
    many more face up than down."""
    shape = ground.shape[0], ground.shape[1]
    found = np.full(shape, np.nan), np.full(shape, np.nan), np.zeros(shape, np.int32)
    cdef double[:, ::1] lowest = found[0], highest = found[1]
    cdef int[:, ::1] balance = found[2]
    cdef Py_ssize_t t, i, j, k, m
    cdef double[3] x, y
    cdef double area, a, b, z, low, high, at
    with nogil:
        for t in range(triangles.shape[0]):
            for k in range(3):
                # Off the lattice, so that no cell lies on an edge that two triangles share.
                x[k], y[k] = triangles[t, k, 0] + 1.234e-5, triangles[t, k, 1] + 0.789e-5
            area = (x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0])
            if fabs(area) < 1e-12:
                continue
            low = triangles[t, 1, 2] - triangles[t, 0, 2]
            high = triangles[t, 2, 2] - triangles[t, 0, 2]
            a = (low * (y[2] - y[0]) - high * (y[1] - y[0])) / area
            b = (high * (x[1] - x[0]) - low * (x[2] - x[0])) / area
            for i in range(max(<Py_ssize_t>ceil(min(x[0], x[1], x[2])), 0),
                           min(<Py_ssize_t>floor(max(x[0], x[1], x[2])) + 1, ground.shape[0])):
                low, high = ground.shape[1], -1
                for k in range(3):
                    m = (k + 1) % 3
                    if (x[k] <= i) != (x[m] <= i):
                        at = y[k] + (i - x[k]) * (y[m] - y[k]) / (x[m] - x[k])
                        low, high = min(low, at), max(high, at)
                for j in range(max(<Py_ssize_t>ceil(low), 0),
                               min(<Py_ssize_t>floor(high) + 1, ground.shape[1])):
                    z = triangles[t, 0, 2] + a * (i - x[0]) + b * (j - y[0])
                    if z > ground[i, j] + 1e-5:
                        balance[i, j] += 1 if area > 0 else -1
                        if not z >= lowest[i, j]:
                            lowest[i, j] = z
                        if z < ground[i, j] + reach and not z <= highest[i, j]:
                            highest[i, j] = z
    return found
