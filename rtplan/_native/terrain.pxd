from rtplan._native.arena cimport Arena, Memory, Xyz

cdef struct Region:
    # As a `Polygon`, with its sphere and its bounding box.
    Py_ssize_t index  # among those that were read
    Py_ssize_t corners
    Xyz* vertices
    Xyz* inward
    double* offsets
    double normal[3]
    double centre[3]
    double low[3]
    double high[3]
    double radius, roughness

cdef struct Terrain:
    Region* regions
    Py_ssize_t count


cdef class Regions(Memory):
    cdef tuple regions
    cdef Terrain terrain


cdef read_terrain(Terrain* terrain, regions, Arena* arena)
cdef bint is_near(
    const Region* region, const double* low, const double* high, double margin
) noexcept nogil
cdef int find_near(
    Terrain* near, const Terrain* terrain, const double* low, const double* high, double margin,
    Arena* arena,
) except -1 nogil
