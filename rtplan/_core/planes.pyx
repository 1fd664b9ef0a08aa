"""A height map's planar patches. Cell (i, j) lies at x = i, y = j; heights are in metres."""

import numpy as np

from libc.math cimport INFINITY, fabs, hypot, isnan
from libc.string cimport memset

include "neighbours.pxi"

cdef enum:
    SMALLEST_PATCH = 9
    SWEEPS = 6
    SUMS = 10  # the first fields of a Fit

cdef struct Fit:
    double n, x, y, z, xx, xy, yy, xz, yz, zz
    double a, b, c  # z = a x + b y + c


cdef inline void add(Fit* f, double x, double y, double z) noexcept nogil:
    f.n, f.x, f.y, f.z = f.n + 1, f.x + x, f.y + y, f.z + z
    f.xx, f.xy, f.yy = f.xx + x * x, f.xy + x * y, f.yy + y * y
    f.xz, f.yz, f.zz = f.xz + x * z, f.yz + y * z, f.zz + z * z


cdef void solve(Fit* f, bint level) noexcept nogil:
    """Least squares. With `level`, a slope that the noise explains is taken for none."""
    cdef double xx = f.xx - f.x * f.x / f.n + 1e-6, yy = f.yy - f.y * f.y / f.n + 1e-6
    cdef double xz = f.xz - f.x * f.z / f.n, yz = f.yz - f.y * f.z / f.n
    cdef double xy = f.xy - f.x * f.y / f.n, explained
    f.a, f.b = (xz * yy - yz * xy) / (xx * yy - xy * xy), (yz * xx - xz * xy) / (xx * yy - xy * xy)
    explained = f.a * xz + f.b * yz
    if level and explained * f.n < 12 * (f.zz - f.z * f.z / f.n - explained):
        f.a = f.b = 0
    f.c = (f.z - f.a * f.x - f.b * f.y) / f.n


cdef inline double off(Fit* f, double x, double y, double z) noexcept nogil:
    return fabs(f.a * x + f.b * y + f.c - z)


cdef double misfit(Fit* f, Fit* plane) noexcept nogil:
    """The mean square of the heights over another plane."""
    cdef double a = plane.a, b = plane.b, c = plane.c
    return (f.zz - 2 * (a * f.xz + b * f.yz + c * f.z) + a * a * f.xx + b * b * f.yy
            + 2 * (a * b * f.xy + a * c * f.x + b * c * f.y)) / f.n + c * c


cdef bint absorb(Fit* f, Fit* other, double x, double y, double tolerance) noexcept nogil:
    """Two patches that meet there become one, if there is no step and one plane fits both."""
    cdef Fit both = f[0]
    cdef int k
    if off(f, x, y, other.a * x + other.b * y + other.c) > tolerance / 2:
        return False
    for k in range(SUMS):
        (<double*>&both)[k] += (<double*>other)[k]
    solve(&both, False)
    if max(misfit(f, &both), misfit(other, &both)) > 0.2 * tolerance * tolerance:
        return False
    f[0] = both
    return True


cdef inline int root(int[::1] parent, int label) noexcept nogil:
    while parent[label] != label:
        label = parent[label]
    return label


def grow_patches(const double[:, ::1] heights, const Py_ssize_t[::1] seeds, double tolerance,
                 double steepest):
    """Labels connected cells that lie within `tolerance` of a plane, from 1; the others get 0.
    Also returns each label's (a, b, c) and variance. The border of `heights` must be NaN."""
    cdef Py_ssize_t width = heights.shape[1], size = heights.shape[0] * width
    result = np.zeros((heights.shape[0], width), np.int32)
    cdef int[::1] flat = result.reshape(-1), queue = np.empty(size, np.int32)
    cdef unsigned char[::1] spent = np.zeros(size, np.uint8), settled = spent.copy()
    cdef double[:, ::1] table = np.zeros((size // SMALLEST_PATCH + 2, sizeof(Fit) // 8))
    cdef Fit* fits = <Fit*>&table[0, 0]
    cdef int[::1] parent = np.arange(table.shape[0], dtype=np.int32)
    cdef Fit* f
    cdef const double* z = &heights[0, 0]
    cdef int count = 0, k, m, label, best
    cdef int[4] around
    cdef Py_ssize_t s, cell, other, head, tail, i, j, sweep, scanned
    cdef double refit, cost, least
    cdef bint good
    with nogil:
        for s in range(seeds.shape[0]):
            if flat[seeds[s]] or spent[seeds[s]]:
                continue
            f, tail = &fits[count + 1], 0
            memset(f, 0, sizeof(Fit))
            for k in range(9):
                cell = seeds[s] + (k // 3 - 1) * width + k % 3 - 1
                if not (flat[cell] or isnan(z[cell])):
                    add(f, cell // width, cell % width, z[cell])
                    queue[tail], tail = <int>cell, tail + 1
            if tail < 7:
                continue
            solve(f, False)
            good = hypot(f.a, f.b) < 1.5 * steepest
            for head in range(tail):
                cell = queue[head]
                good &= off(f, cell // width, cell % width, z[cell]) < 0.6 * tolerance
            if not good:
                continue
            for head in range(tail):
                flat[queue[head]] = count + 1
            head, refit, scanned = 0, 1.25 * tail, tail
            while head < tail:
                i, j, head = queue[head] // width, queue[head] % width, head + 1
                for k in range(4):
                    other = (i + DI[k]) * width + j + DJ[k]
                    if not flat[other] and off(f, i + DI[k], j + DJ[k], z[other]) < tolerance:
                        add(f, i + DI[k], j + DJ[k], z[other])
                        flat[other], queue[tail], tail = count + 1, <int>other, tail + 1
                if tail > refit or (head == tail and tail > 1.1 * scanned):
                    if head == tail:  # the last plane may take cells that earlier ones did not
                        head, scanned = 0, tail
                    solve(f, False)
                    refit = 1.25 * tail
            solve(f, False)
            good = tail >= SMALLEST_PATCH and hypot(f.a, f.b) <= steepest
            for head in range(tail):
                cell = queue[head]
                spent[cell] = not good
                if not good or off(f, cell // width, cell % width, z[cell]) > tolerance:
                    flat[cell] = 0
            count += good
            if count + 2 >= table.shape[0]:
                break

        for cell in range(size - width):
            for k in range(2 if flat[cell] else 0):
                other = cell + (width if k else 1)
                if flat[other] and flat[other] != flat[cell]:
                    label, m = root(parent, flat[cell]), root(parent, flat[other])
                    label, m = min(label, m), max(label, m)
                    if label != m and absorb(&fits[label], &fits[m], cell // width, cell % width,
                                             tolerance):
                        parent[m] = label
        for cell in range(size):
            flat[cell] = root(parent, flat[cell])

        # The first patch has taken all that it could: give each border cell to its best plane.
        for sweep in range(SWEEPS):
            for s in range(size):
                cell = size - 1 - s if sweep % 2 else s
                if settled[cell] or isnan(z[cell]):
                    continue
                settled[cell] = True
                for k in range(4):
                    around[k] = flat[cell + DI[k] * width + DJ[k]]
                if flat[cell] == around[0] == around[1] == around[2] == around[3]:
                    continue
                best, least = 0, INFINITY
                for k in range(5):
                    label = around[k] if k < 4 else flat[cell]
                    cost = off(&fits[label], cell // width, cell % width, z[cell]) / tolerance
                    if label and cost < 1:
                        for m in range(4):
                            cost -= 0.15 * (around[m] == label)
                        if cost < least:
                            best, least = label, cost
                for k in range(4 if best != flat[cell] else 0):
                    settled[cell + DI[k] * width + DJ[k]] = False
                flat[cell] = best

        memset(fits, 0, (count + 1) * sizeof(Fit))
        for i in range(heights.shape[0]):
            for j in range(width):
                if flat[i * width + j]:
                    add(&fits[flat[i * width + j]], i, j, heights[i, j])
        for k in range(1, count + 1):
            if fits[k].n:
                solve(&fits[k], True)
                fits[k].zz = max(misfit(&fits[k], &fits[k]), 0)
    return result, np.array(table[:count + 1, SUMS:]), np.array(table[:count + 1, SUMS - 1])
