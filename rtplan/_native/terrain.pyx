"""Regions as C structs, and which of them lie near a place."""

from libc.math cimport INFINITY, fmax, fmin, sqrt

from rtplan._native.arena cimport copy_in, take


cdef class Regions(Memory):
    def __init__(self, regions):
        self.regions = tuple(regions)
        read_terrain(&self.terrain, self.regions, &self.arena)

    def __reduce__(self):
        return Regions, (self.regions,)

    def near(self, low, high, double margin):
        """The indices of those whose bounding box comes that close to this one."""
        cdef double[3] least = low, most = high
        return [
            r for r in range(self.terrain.count)
            if is_near(&self.terrain.regions[r], least, most, margin)
        ]


cdef read_terrain(Terrain* terrain, regions, Arena* arena):
    cdef Region* region
    cdef Py_ssize_t r, v, i
    terrain.count = len(regions)
    terrain.regions = <Region*>take(arena, terrain.count, sizeof(Region))
    for r, given in enumerate(regions):
        region, polygon = &terrain.regions[r], given.polygon
        region.index, region.corners, region.roughness = r, len(polygon.offsets), given.roughness
        region.vertices = <Xyz*>copy_in(arena, polygon.vertices, (region.corners, 3))
        region.inward = <Xyz*>copy_in(arena, polygon.inward, (region.corners, 3))
        region.offsets = <double*>copy_in(arena, polygon.offsets, (region.corners,))
        region.normal = polygon.normal.tolist()
        for i in range(3):
            region.low[i], region.high[i] = INFINITY, -INFINITY
            for v in range(region.corners):
                region.low[i] = fmin(region.low[i], region.vertices[v][i])
                region.high[i] = fmax(region.high[i], region.vertices[v][i])
                region.centre[i] += region.vertices[v][i]
            region.centre[i] /= region.corners
        for v in range(region.corners):
            region.radius = fmax(region.radius, distance(region.vertices[v], region.centre))


cdef inline double distance(const double* a, const double* b) noexcept:
    return sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2)


cdef bint is_near(
    const Region* region, const double* low, const double* high, double margin
) noexcept nogil:
    cdef int i
    for i in range(3):
        if not (region.low[i] <= high[i] + margin and region.high[i] >= low[i] - margin):
            return False
    return True


cdef int find_near(
    Terrain* near, const Terrain* terrain, const double* low, const double* high, double margin,
    Arena* arena,
) except -1 nogil:
    """The regions whose bounding box comes that close to this one."""
    cdef Py_ssize_t r, count = 0
    for r in range(terrain.count):
        count += is_near(&terrain.regions[r], low, high, margin)
    near.regions, near.count = <Region*>take(arena, count, sizeof(Region)), 0
    for r in range(terrain.count):
        if is_near(&terrain.regions[r], low, high, margin):
            near.regions[near.count] = terrain.regions[r]
            near.count += 1
    return 0
