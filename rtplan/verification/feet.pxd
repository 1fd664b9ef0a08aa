from rtplan.verification.checks cimport Case


cdef int check_feet(const Case* case) except -1 nogil
