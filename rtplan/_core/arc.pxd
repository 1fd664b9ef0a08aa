from rtplan._core.keyframe cimport Keyframe
from rtplan._native.terrain cimport Terrain

cdef struct Style:
    double clearance
    double step_over  # terrain higher than this over both ends is overhead, not in the way
    double sunk  # a contact up to this far under a surface stands on it
    double touchdown_speed
    double corners[4][2]  # of the sole
    const Keyframe* present  # the limb's motion at time 0, if it is under way; or NULL

# One end of a swing.
cdef struct End:
    double time
    double position[3]
    double normal[3]
    double corners[4][3]  # from the position, in the world's axes
    bint touching

# Up, across and down. The three overlap as far as the terrain lets them.
cdef struct Arc:
    double rise, fall
    double across[3]
    double risen, leaves, arrives, falls  # shares of the swing's time


cdef inline double covered(double u) noexcept nogil:
    """The share of the way after a share of the time, from rest to rest."""
    return u * u * u * (10 + u * (6 * u - 15))


cdef void find_arc(
    const Terrain* terrain,
    const Style* style,
    const End* start,
    const End* end,
    const double* up,
    const double* bow,
    Arc* arc,
) noexcept nogil
cdef bint blocks_bow(
    const Terrain* terrain,
    const Style* style,
    const End* start,
    const End* end,
    const double* up,
    const double* bow,
    bint can_rise,
) noexcept nogil
cdef double headroom(
    const Terrain* terrain, Py_ssize_t region, const Style* style, const End* end, const double* up
) noexcept nogil
cdef void square_to(const double* up, double* first, double* second) noexcept nogil
