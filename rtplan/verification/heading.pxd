from rtplan.verification.checks cimport Case


cdef int check_heading(const Case* case, bint swings) except -1 nogil
