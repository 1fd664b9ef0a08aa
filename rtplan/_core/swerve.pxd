from rtplan._core.arc cimport Style
from rtplan._core.bow cimport Feet
from rtplan._core.keyframe cimport Keyframe
from rtplan._native.terrain cimport Terrain

cdef Py_ssize_t swerve(
    const Terrain* terrain,
    const Style* style,
    const Feet* feet,
    Keyframe* frames,
    Py_ssize_t count,
    double lifted,
    double landing,
) noexcept nogil
