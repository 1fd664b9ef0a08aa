from rtplan.verification.checks cimport Case


cdef int check_dynamics(const Case* case) except -1 nogil
cdef int check_targets(const Case* case) except -1 nogil
cdef int check_spin(const Case* case) except -1 nogil
cdef int check_rotation(const Case* case) except -1 nogil
