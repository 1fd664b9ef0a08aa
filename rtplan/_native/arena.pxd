cdef extern from "arena.h" nogil:
    ctypedef struct Arena:
        size_t bytes
        int allocations

    void* arena_take(Arena* arena, size_t size)
    void arena_reset(Arena* arena)
    void arena_free(Arena* arena)

ctypedef double[2] Xy
ctypedef double[3] Xyz
ctypedef double[3][3] Matrix


cdef class Memory:
    cdef Arena arena


cdef int out_of_memory() except -1 nogil
cdef void* reserve(Arena* arena, Py_ssize_t count, size_t size) except NULL nogil
cdef void* take(Arena* arena, Py_ssize_t count, size_t size) except NULL nogil
cdef void* duplicate(
    Arena* arena, const void* items, Py_ssize_t count, size_t size
) except NULL nogil
cdef void* address_of(array) except? NULL
cdef void* copy_in(Arena* arena, values, tuple shape, kind=*) except NULL
cdef copy_out(const void* items, shape, kind=*)


cdef inline void set_xyz(double* to, const double* vector) noexcept nogil:
    to[0], to[1], to[2] = vector[0], vector[1], vector[2]


cdef inline tuple xyz_of(const double* vector):
    return vector[0], vector[1], vector[2]
