from rtplan._core.arc cimport Style
from rtplan._core.corridor cimport Terrain
from rtplan._core.keyframe cimport Keyframe

cdef enum:
    MAX_MOVES = 10
    MAX_SWING_KEYFRAMES = 2 * MAX_MOVES

cdef int shape_swing(
    const Terrain* terrain,
    const Style* style,
    const Keyframe* first,
    bint lifts,
    const Keyframe* last,
    bint lands,
    const double* body,
    Keyframe* between,
) noexcept nogil
