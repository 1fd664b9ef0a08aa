from rtplan._core.keyframe cimport Keyframe
from rtplan._core.stances cimport Stance

cdef enum:
    STEPS = 32  # straight pieces that stand for a foot's way
    MAX_STANDING = 16

cdef struct Limb:
    double rest[3]  # from the CoM, turned by the heading
    double cop_x[2]
    double cop_y[2]
    double longest_swing  # s; between contacts further apart, it goes to rest
    double is_foot
    double side  # the sign of y on its own side, or 0
    double down_since  # s; when the contact that it has at time 0 began

# What a swinging foot keeps clear of.
cdef struct Feet:
    const Limb* limbs
    const Stance* stances  # of all limbs
    Py_ssize_t count
    Py_ssize_t own
    double gap, widest  # m: between two soles, and of a bow
    double outward[3]  # to its own side; zero if it has none

# A sole in plan view.
cdef struct Outline:
    double centre[2]
    double half[2][2]  # from the centre to the middle of two edges
    double normal[2][2]  # of those edges

cdef struct Standing:
    double start, end
    Outline outline
    double gaps[2]  # to keep at the two ends of the way

# A foot's way past those that stand, before it bows.
cdef struct Passage:
    double start, end  # s
    double axis[2][3]  # of the plan view: along the way, and to its left
    double length
    Outline way[STEPS + 1]
    int count
    Standing standing[MAX_STANDING]

cdef double BOW_TIME

cdef bint find_standing(
    Passage* passage,
    const Feet* feet,
    const Keyframe* first,
    const Keyframe* last,
    const double* up,
    double astray,
) noexcept nogil
cdef void trace(Passage* passage, const Feet* feet, int step, const double* pose) noexcept nogil
cdef int find_bows(
    Passage* passage, const Feet* feet, double share, double widest, double* bows
) noexcept nogil
