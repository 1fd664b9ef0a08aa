from rtplan._core.bow cimport Limb
from rtplan._core.stances cimport Stances
from rtplan._native.arena cimport Arena
from rtplan._native.horizon cimport Horizon
from rtplan._native.trajectory cimport Trajectory


cdef int move_limbs(
    Trajectory* plan, const Horizon* horizon, const Limb* limbs, Stances stances, Arena* arena
) except -1 nogil
