from rtplan._native.terrain cimport Terrain

cdef enum:
    MAX_VERTICES = 256
    FENCES = 8

# What a sole sweeps on a straight line, at any height. Axis 0 points along it and axis 2 is up.
cdef struct Corridor:
    double origin[3]
    double axis[3][3]
    double low[2]
    double high[2]
    # Half-planes a x + b y ≤ c along axes 0 and 1, which cut off the corners that no sole sweeps.
    double fences[FENCES][3]
    int fence_count

# The part of a region that lies in a corridor, along its axes 0 and 2.
cdef struct Extent:
    double first, last, bottom, top

cdef bint clip(
    const Terrain* terrain, Py_ssize_t region, const Corridor* corridor, Extent* extent
) noexcept nogil
cdef double height_over(
    const Terrain* terrain, Py_ssize_t region, const double* point, const double* up
) noexcept nogil
cdef bint lies_in_plane(
    const Terrain* terrain, Py_ssize_t region, const double* point, const double* normal
) noexcept nogil
