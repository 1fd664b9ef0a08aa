from rtplan._core.stances cimport Stances
from rtplan._native.arena cimport Arena
from rtplan._native.horizon cimport Horizon


cdef double* mean_heading(const Horizon* horizon, Stances stances, Arena* arena) except NULL nogil
