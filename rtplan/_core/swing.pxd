from rtplan._core.arc cimport End, Style
from rtplan._core.bow cimport Feet
from rtplan._core.keyframe cimport Keyframe
from rtplan._native.terrain cimport Terrain

cdef enum:
    MAX_MOVES = 12
    MAX_SWING_KEYFRAMES = 2 * MAX_MOVES

cdef int shape_swing(
    const Terrain* terrain,
    const Style* style,
    const Feet* feet,
    const Keyframe* first,
    bint lifts,
    const Keyframe* last,
    bint lands,
    const double* body,
    Keyframe* between,
) noexcept nogil
cdef void set_end(
    End* end, const Keyframe* frame, bint touching, const Style* style
) noexcept nogil
