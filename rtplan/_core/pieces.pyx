"""A patch's convex pieces. Cell (i, j) lies at x = i, y = j; heights are in metres."""

import numpy as np

from libc.math cimport INFINITY, ceil, fabs, floor, hypot

include "neighbours.pxi"

cdef enum:
    DIRECTIONS = 32
    NEAR = 256
    CAPACITY = 2048  # of a polygon; the hull of the largest grid's cells has fewer corners
    MOST_CORNERS = 16
    WINDOW = 160  # how far a piece of a concave patch reaches, which keeps the work linear

cdef double[::1] COS = np.cos(np.arange(DIRECTIONS) * 2 * np.pi / DIRECTIONS)
cdef double[::1] SIN = np.sin(np.arange(DIRECTIONS) * 2 * np.pi / DIRECTIONS)

cdef struct Outline:
    int n
    double[CAPACITY] x
    double[CAPACITY] y


cdef inline double turn(Outline* p, int a, int b, double x, double y) noexcept nogil:
    """Twice the area between the edge from a to b and a point on its left."""
    return (p.x[b] - p.x[a]) * (y - p.y[a]) - (p.y[b] - p.y[a]) * (x - p.x[a])


cdef double clip(Outline* p, double nx, double ny, double offset, Outline* out) noexcept nogil:
    """The part where n · point <= offset. Returns its area."""
    cdef int k, m, n = 0
    cdef double here, there, area = 0
    for k in range(p.n):
        m = k + 1 if k + 1 < p.n else 0
        here, there = nx * p.x[k] + ny * p.y[k] - offset, nx * p.x[m] + ny * p.y[m] - offset
        if here <= 1e-9 and n < CAPACITY:
            out.x[n], out.y[n], n = p.x[k], p.y[k], n + 1
        if min(here, there) < -1e-9 and max(here, there) > 1e-9 and n < CAPACITY:
            out.x[n] = p.x[k] + (p.x[m] - p.x[k]) * here / (here - there)
            out.y[n], n = p.y[k] + (p.y[m] - p.y[k]) * here / (here - there), n + 1
    out.n = n
    for k in range(2, n):
        area += turn(out, 0, k - 1, out.x[k], out.y[k])
    return area / 2


cdef void copy(Outline* p, Outline* out) noexcept nogil:
    cdef int k
    out.n = p.n
    for k in range(p.n):
        out.x[k], out.y[k] = p.x[k], p.y[k]


cdef double cut(Outline* p, double nx, double ny, double offset) noexcept nogil:
    cdef Outline part
    cdef double area = clip(p, nx, ny, offset, &part)
    copy(&part, p)
    return area


cdef void hull(const int[:, ::1] cells, Outline* p) noexcept nogil:
    """Anticlockwise, of cells that are sorted by row and column."""
    cdef Py_ssize_t s, at, count = cells.shape[0]
    cdef int base = 0
    p.n = 0
    for s in range(2 * count - 1):
        at = s if s < count else 2 * count - 2 - s
        if s == count:
            base = p.n - 1
        while p.n > base + 1 and turn(p, p.n - 2, p.n - 1, cells[at, 0], cells[at, 1]) <= 0:
            p.n -= 1
        p.x[p.n], p.y[p.n], p.n = cells[at, 0], cells[at, 1], min(p.n + 1, CAPACITY - 1)
    p.n = max(p.n - 1, 0)


cdef bint is_near(Outline* p, double x, double y, double margin) noexcept nogil:
    cdef int k, m
    cdef double side, dx, dy
    for k in range(p.n):
        m = k + 1 if k + 1 < p.n else 0
        side, dx, dy = turn(p, k, m, x, y), p.x[m] - p.x[k], p.y[m] - p.y[k]
        if side < -1e-9 and side * side > margin * margin * (dx * dx + dy * dy):
            return False
    return p.n > 2


cdef Py_ssize_t keep_near(Outline* p, const int[:, ::1] cells, Py_ssize_t count, double margin,
                          int[:, ::1] out) noexcept nogil:
    cdef Py_ssize_t s, kept = 0
    for s in range(count):
        if is_near(p, cells[s, 0], cells[s, 1], margin):
            out[kept, 0], out[kept, 1], kept = cells[s, 0], cells[s, 1], kept + 1
    return kept


cdef void cut_round(Outline* p, double x, double y, int[:, ::1] foreign, Py_ssize_t count,
                    double inset) noexcept nogil:
    """Cuts off the nearest foreign cell until none is left. A good cut loses little, and runs
    along many foreign cells."""
    cdef Outline trial
    cdef double[NEAR] near_x, near_y
    cdef double[49] close_x, close_y
    cdef double nx, ny, offset, area, most, distance, best_x = 0, best_y = 0, best_offset = 0
    cdef double margin, best_margin = 0
    cdef Py_ssize_t s, nearest = 0, kept
    cdef int k, m, near, close, touching, support
    while count and p.n > 2:
        distance = INFINITY
        for s in range(count):
            area = (foreign[s, 0] - x) * (foreign[s, 0] - x)
            area += (foreign[s, 1] - y) * (foreign[s, 1] - y)
            if area < distance:
                distance, nearest = area, s
        if not is_near(p, foreign[nearest, 0], foreign[nearest, 1], 1.3 + inset):
            count = keep_near(p, foreign, count, 1.3 + inset, foreign)
            continue
        distance, near, most = hypot(foreign[nearest, 0] - x, foreign[nearest, 1] - y), 0, -1
        close = 0  # its closest neighbours go with it
        for s in range(count):
            nx, ny = foreign[s, 0] - foreign[nearest, 0], foreign[s, 1] - foreign[nearest, 1]
            if nx * nx + ny * ny <= 10 and close < 49:
                close_x[close], close_y[close], close = foreign[s, 0], foreign[s, 1], close + 1
            if nx * nx + ny * ny <= 400 and near < NEAR:
                near_x[near], near_y[near], near = foreign[s, 0], foreign[s, 1], near + 1
        for k in range(DIRECTIONS):
            nx, ny, offset, touching, support = COS[k], SIN[k], INFINITY, 0, 0
            for m in range(close):
                offset = min(offset, nx * close_x[m] + ny * close_y[m])
            if offset - nx * x - ny * y < distance / 2:
                continue
            for m in range(near):
                area = nx * near_x[m] + ny * near_y[m] - offset
                touching += fabs(area) < 1e-6
                support += -0.5 < area < 2.1
            # A straight edge lies before the next row of cells; a corner may pass between two.
            margin = inset + (1.0 if touching > 4 else 1.5)
            offset -= margin
            if offset >= nx * x + ny * y:
                area = clip(p, nx, ny, offset, &trial) * (16 + support)
                if area > most:
                    most, best_x, best_y, best_offset, best_margin = area, nx, ny, offset, margin
        if most < 0:
            best_x = (foreign[nearest, 0] - x) / distance
            best_y = (foreign[nearest, 1] - y) / distance
            best_margin = 1.5 + inset
            best_offset = best_x * x + best_y * y + distance - best_margin
        cut(p, best_x, best_y, best_offset)
        kept = 0
        for s in range(count):
            area = best_x * foreign[s, 0] + best_y * foreign[s, 1] - best_offset
            if s != nearest and area < best_margin - 0.01:
                foreign[kept, 0], foreign[kept, 1], kept = foreign[s, 0], foreign[s, 1], kept + 1
        count = kept


cdef void shrink(Outline* p, double inset) noexcept nogil:
    """By so much along each axis."""
    cdef Outline whole
    cdef int k, m
    cdef double nx, ny
    copy(p, &whole)
    for k in range(whole.n if inset else 0):
        m = (k + 1) % whole.n
        nx, ny = whole.y[m] - whole.y[k], whole.x[k] - whole.x[m]
        cut(p, nx, ny, nx * whole.x[k] + ny * whole.y[k] - inset * (fabs(nx) + fabs(ny)))


cdef bint simplify(Outline* p, double side) noexcept nogil:
    """Drops the least corners. False if what is left is a sliver beside a square of that side."""
    cdef int k, least = 0
    cdef double size, smallest, length = 0
    while p.n > 3:
        smallest = INFINITY
        for k in range(p.n):
            size = turn(p, (k + p.n - 1) % p.n, k, p.x[(k + 1) % p.n], p.y[(k + 1) % p.n])
            if size < smallest:
                smallest, least = size, k
        if smallest > 0.5 and p.n <= MOST_CORNERS:
            break
        p.n -= 1
        for k in range(least, p.n):
            p.x[k], p.y[k] = p.x[k + 1], p.y[k + 1]
    for k in range(p.n):
        length += hypot(p.x[(k + 1) % p.n] - p.x[k], p.y[(k + 1) % p.n] - p.y[k])
    return p.n > 2 and 4 * cut(p, 0, 0, 1) >= side * length


cdef void spans(Outline* p, double margin, int width, int[:, ::1] rows) noexcept nogil:
    """In each row, the first column within `margin` of the polygon and the one after the last."""
    cdef double a, b, c, at, first = INFINITY, last = -INFINITY
    cdef int i, k, m
    for k in range(p.n):
        first, last = min(first, p.x[k] - margin), max(last, p.x[k] + margin)
    for i in range(rows.shape[0]):
        rows[i, 0], rows[i, 1] = 0, width * (first <= i <= last)
    for k in range(p.n):
        m = (k + 1) % p.n
        a, b = p.y[k] - p.y[m], p.x[m] - p.x[k]
        c = margin * hypot(a, b) - a * p.x[k] - b * p.y[k]
        for i in range(max(<int>first, 0), min(<int>last + 1, rows.shape[0])):
            if fabs(b) > 1e-9:
                at = min(max(-(a * i + c) / b, -1.0), <double>width)
                if b > 0:
                    rows[i, 0] = max(rows[i, 0], <int>ceil(at))
                else:
                    rows[i, 1] = min(rows[i, 1], <int>floor(at) + 1)


def convex_pieces(const int[:, ::1] labels, const double[:, ::1] heights, int label,
                  const double[::1] plane, const int[:, ::1] edge,
                  const int[:, ::1] rim, const int[:, ::1] seeds, unsigned char[:, ::1] covered,
                  double tolerance, double side, double gain, double inset):
    """Overlapping convex polygons, (n, 2) each, inside the hull of a patch's `edge` cells and
    clear of the foreign cells on its `rim`. Both are sorted by row and column. Cells with a
    negative label are foreign only if the hull holds others too, and those of other patches only
    if they lie off the `plane`.

    One grows round each of the `seeds` that is not yet `covered`, which it then marks with 1, out
    to two cells beyond it. A later one that would `gain` fewer cells is dropped, and marks with 2.
    """
    cdef Outline whole, p
    cdef int[:, ::1] inner = np.empty((rim.shape[0], 2), np.int32)
    cdef int[:, ::1] foreign = np.empty((rim.shape[0] + 4096, 2), np.int32)
    cdef int[:, ::1] rows = np.empty((labels.shape[0], 2), np.int32)
    cdef Py_ssize_t s, t, count, total
    cdef int x, y, i, j, k, width = <int>labels.shape[1], kept = 0
    cdef double rise
    cdef bint good, concave = False
    pieces = []
    hull(edge, &whole)
    shrink(&whole, inset)
    total = keep_near(&whole, rim, rim.shape[0], 0, inner)
    for t in range(total):
        concave |= labels[inner[t, 0], inner[t, 1]] >= 0
    total *= concave
    for s in range(seeds.shape[0]):
        x, y = seeds[s, 0], seeds[s, 1]
        if covered[x, y]:
            continue
        with nogil:
            copy(&whole, &p)
            count = 0
            for k in range(4 if total else 0):
                cut(&p, DI[k], DJ[k], DI[k] * x + DJ[k] * y + WINDOW)
            for t in range(total):
                if abs(inner[t, 0] - x) <= WINDOW and abs(inner[t, 1] - y) <= WINDOW:
                    foreign[count, 0], foreign[count, 1] = inner[t, 0], inner[t, 1]
                    count += 1
            while True:  # a narrow corner may slip between two cells of the rim
                cut_round(&p, x, y, foreign, count, inset)
                spans(&p, -1e-6, width, rows)
                count = 0
                for i in range(rows.shape[0]):
                    for j in range(rows[i, 0], rows[i, 1]):
                        if labels[i, j] < 0 or labels[i, j] == label or count == foreign.shape[0]:
                            continue
                        rise = heights[i, j] - plane[0] * i - plane[1] * j - plane[2]
                        if not labels[i, j] or fabs(rise) > tolerance:
                            foreign[count, 0], foreign[count, 1], count = i, j, count + 1
                if not count or p.n < 3:
                    break
            if not simplify(&p, side):
                continue
            for i in range(rows.shape[0]):
                for j in range(rows[i, 0], rows[i, 1]):
                    count += labels[i, j] == label and covered[i, j] != 1
            good = not kept or count >= gain
            spans(&p, 2, width, rows)
            for i in range(rows.shape[0]):
                for j in range(rows[i, 0], rows[i, 1]):
                    if labels[i, j] == label and covered[i, j] != 1:
                        covered[i, j] = 2 - good
        if good:
            pieces.append(np.array([(p.x[k], p.y[k]) for k in range(p.n)]))
            kept += 1
    return pieces
