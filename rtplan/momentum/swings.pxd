from rtplan._native.arena cimport Arena
from rtplan._native.trajectory cimport Trajectory
from rtplan.momentum.description cimport Description
from rtplan.schedule.phases cimport Phase


cdef int add_swings(
    Trajectory* plan, Description motion, const Phase* settled, Arena* arena
) except -1 nogil
