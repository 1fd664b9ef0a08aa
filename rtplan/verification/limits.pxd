from rtplan.verification.checks cimport Case

cdef double FORCE_TOLERANCE

cdef int check_wrenches(const Case* case, const double* friction) except -1 nogil
cdef int check_attitude(const Case* case) except -1 nogil
cdef int check_ramps(const Case* case) except -1 nogil
