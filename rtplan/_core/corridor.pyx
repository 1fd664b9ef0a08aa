"""Which terrain lies in a swinging limb's way."""

from libc.math cimport INFINITY, fabs, fmax, fmin

from rtplan._core.keyframe cimport dot
from rtplan._native.terrain cimport Region

cdef enum:
    # Regions are convex only within a tolerance, so a cut may add more than one vertex.
    ROOM = 2 * MAX_VERTICES

cdef double ON_PLANE = 0.006  # m; a region's vertices may themselves lie 5 mm off it


cdef int cut(
    const double* points, int count, double a, double b, double limit, double* kept
) noexcept nogil:
    """Keeps the part of a polygon where a x + b y ≤ limit."""
    cdef int made = 0, vertex, i
    cdef const double* here
    cdef const double* following
    cdef double over, next_over
    for vertex in range(count):
        here, following = &points[3 * vertex], &points[3 * ((vertex + 1) % count)]
        over = a * here[0] + b * here[1] - limit
        next_over = a * following[0] + b * following[1] - limit
        if over <= 0.0 and made < ROOM:
            for i in range(3):
                kept[3 * made + i] = here[i]
            made += 1
        if (over <= 0.0) != (next_over <= 0.0) and made < ROOM:
            for i in range(3):
                kept[3 * made + i] = here[i] + (following[i] - here[i]) * over / (over - next_over)
            made += 1
    return made


cdef bint clip(
    const Terrain* terrain, Py_ssize_t region, const Corridor* corridor, Extent* extent
) noexcept nogil:
    """False if no part of the region lies in the corridor."""
    cdef double points[3 * ROOM]
    cdef double spare[3 * ROOM]
    cdef double offset[3]
    cdef const double* fence
    cdef const double* opposite
    cdef const Region* row = &terrain.regions[region]
    cdef int count = <int>min(row.corners, MAX_VERTICES)
    cdef int vertex, i
    for i in range(3):
        offset[i] = row.centre[i] - corridor.origin[i]
    for i in range(2):
        if not (
            corridor.low[i] - row.radius
            < dot(offset, corridor.axis[i])
            < corridor.high[i] + row.radius
        ):
            return False
    for vertex in range(count):
        for i in range(3):
            offset[i] = row.vertices[vertex][i] - corridor.origin[i]
        for i in range(3):
            points[3 * vertex + i] = dot(offset, corridor.axis[i])
    for i in range(2):
        count = cut(points, count, i - 1, -i, -corridor.low[i], spare)
        count = cut(spare, count, 1 - i, i, corridor.high[i], points)
    for i in range(0, corridor.fence_count, 2):
        fence = corridor.fences[i]
        opposite = corridor.fences[i + 1]
        count = cut(points, count, fence[0], fence[1], fence[2], spare)
        count = cut(spare, count, opposite[0], opposite[1], opposite[2], points)
    extent.first = extent.bottom = INFINITY
    extent.last = extent.top = -INFINITY
    for vertex in range(count):
        extent.first = fmin(extent.first, points[3 * vertex])
        extent.last = fmax(extent.last, points[3 * vertex])
        extent.bottom = fmin(extent.bottom, points[3 * vertex + 2])
        extent.top = fmax(extent.top, points[3 * vertex + 2])
    return count > 0


cdef double below_plane(
    const Terrain* terrain, Py_ssize_t region, const double* point
) noexcept nogil:
    cdef const Region* row = &terrain.regions[region]
    return dot(row.normal, row.centre) - dot(row.normal, point)


cdef double height_over(
    const Terrain* terrain, Py_ssize_t region, const double* point, const double* up
) noexcept nogil:
    """How far along `up` the region lies over the point. Infinite if it does not."""
    cdef const double* normal = terrain.regions[region].normal
    cdef Py_ssize_t vertex, corners = terrain.regions[region].corners
    cdef const double* here
    cdef const double* following
    cdef double facing = dot(normal, up), height, inside
    cdef int i, j, k
    if fabs(facing) < 0.1:
        return INFINITY
    height = below_plane(terrain, region, point) / facing
    if height <= ON_PLANE:
        return INFINITY
    for vertex in range(corners):
        here = terrain.regions[region].vertices[vertex]
        following = terrain.regions[region].vertices[(vertex + 1) % corners]
        inside = 0.0
        for i in range(3):
            j, k = (i + 1) % 3, (i + 2) % 3
            inside += (point[i] + height * up[i] - here[i]) * (
                normal[j] * (following[k] - here[k]) - normal[k] * (following[j] - here[j])
            )
        if inside <= 1e-9:
            return INFINITY
    return height


cdef bint lies_in_plane(
    const Terrain* terrain, Py_ssize_t region, const double* point, const double* normal
) noexcept nogil:
    """Whether a contact lies on the region's plane. On rough ground, a sole tilts by degrees."""
    return (
        dot(terrain.regions[region].normal, normal) > 0.99
        and fabs(below_plane(terrain, region, point)) <= ON_PLANE
    )
