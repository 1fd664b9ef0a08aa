from rtplan.verification.checks cimport Case

cdef double SAME_POSE

cdef int check_finite(const Case* case) except -1 nogil
cdef int check_grid(const Case* case, const double* switches, Py_ssize_t count) except -1 nogil
cdef double* check_contacts(const Case* case) except NULL nogil
