from rtplan._native.arena cimport Arena, Xyz
from rtplan._native.horizon cimport Horizon


cdef Xyz* tilt_along(const Horizon* horizon, Arena* arena) except NULL nogil
cdef int heel_lift_along(Xyz** lift, const Horizon* horizon, Arena* arena) except -1 nogil
