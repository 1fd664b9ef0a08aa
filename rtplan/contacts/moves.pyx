"""The route's loops over thousands of straight moves."""

from libc.math cimport INFINITY, fabs, fmax, sqrt
from libc.stdint cimport int64_t

import numpy as np


cdef bint spans(
    const double[:, ::1] edges, double x, double y, double low, double high
) noexcept nogil:
    """Whether a wall holds the points at both heights."""
    cdef Py_ssize_t i
    for i in range(edges.shape[0]):
        if (
            edges[i, 0] * x + edges[i, 1] * y + edges[i, 3]
            + min(edges[i, 2] * low, edges[i, 2] * high) <= 0
        ):
            return False
    return True


def meet_wall(
    const double[:, :] starts, const double[:, :] ends, const double[::1] plane,
    const double[:, ::1] edges, const double[:, ::1] tips, double low, double high, double margin,
):
    """Whether each move, seen from above, crosses the wall's plane or passes one of its tips within
    `margin`, where the wall spans the heights from `low` to `high` over the move's higher end.

    The plane and the edges are half-spaces.
    """
    if not (starts.shape[0] == ends.shape[0] and starts.shape[1] == ends.shape[1] == 3):
        raise ValueError("a move has a start and an end in space")
    if plane.shape[0] != 4 or edges.shape[1] != 4 or tips.shape[1] != 3:
        raise ValueError("a half-space has four numbers and a tip three")
    found = np.zeros(ends.shape[0], bool)
    cdef unsigned char[::1] meets = found.view(np.uint8)
    cdef double before, after, x, y, dx, dy, floor, share, length, ahead, aside
    cdef Py_ssize_t k, i
    for k in range(ends.shape[0]):
        before = after = plane[3]
        for i in range(3):
            before, after = before + plane[i] * starts[k, i], after + plane[i] * ends[k, i]
        x, y, floor = starts[k, 0], starts[k, 1], fmax(starts[k, 2], ends[k, 2])
        dx, dy = ends[k, 0] - x, ends[k, 1] - y
        if before * after < 0:
            share = before / (before - after)
            meets[k] = spans(edges, x + share * dx, y + share * dy, floor + low, floor + high)
        length = dx * dx + dy * dy
        for i in range(tips.shape[0]):
            ahead = (tips[i, 0] - x) * dx + (tips[i, 1] - y) * dy
            aside = (tips[i, 0] - x) * dy - (tips[i, 1] - y) * dx
            if 0 < ahead < length and aside * aside < margin * margin * length:
                meets[k] |= spans(edges, tips[i, 0], tips[i, 1], floor + low, floor + high)
    return found


cdef inline double effort_of(double x, double y, double z, bint climbs_slowly) noexcept nogil:
    """A rise that takes time of its own adds to the run, which also keeps the way up stairs from
    running along their side."""
    return sqrt(x * x + y * y) + fabs(z) if climbs_slowly else sqrt(x * x + y * y + z * z)


def efforts(const double[:, :] moves, bint climbs_slowly):
    """What these moves cost, as distances."""
    if moves.shape[1] != 3:
        raise ValueError("a move has three numbers")
    cdef double[::1] found = np.empty(moves.shape[0])
    cdef Py_ssize_t k
    for k in range(moves.shape[0]):
        found[k] = effort_of(moves[k, 0], moves[k, 1], moves[k, 2], climbs_slowly)
    return found.base


def cheapest_ways(
    const double[:, :] points, const double[:, :] nodes, const double[:] costs, bint climbs_slowly
):
    """For each point, the first node with the least sum of its cost and the effort to get there."""
    if points.shape[1] != 3 or nodes.shape[1] != 3 or nodes.shape[0] != costs.shape[0]:
        raise ValueError("the arrays do not fit each other")
    cdef int64_t[::1] found = np.zeros(points.shape[0], np.int64)
    cdef double cost, least
    cdef Py_ssize_t k, i
    for k in range(points.shape[0]):
        least = INFINITY
        for i in range(nodes.shape[0]):
            cost = costs[i] + effort_of(
                points[k, 0] - nodes[i, 0], points[k, 1] - nodes[i, 1], points[k, 2] - nodes[i, 2],
                climbs_slowly,
            )
            if cost < least:
                least, found[k] = cost, i
    return found.base
