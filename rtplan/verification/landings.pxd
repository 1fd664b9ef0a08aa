from rtplan.verification.checks cimport Case


cdef int check_landings(const Case* case) except -1 nogil
cdef int check_overlaps(const Case* case) except -1 nogil
