"""Memory for compiled code, and the copies between it and NumPy's arrays."""

from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from libc.string cimport memcpy, memset

import numpy as np


cdef class Memory:
    """Owns an arena."""

    def __dealloc__(self):
        arena_free(&self.arena)


cdef int out_of_memory() except -1 nogil:
    raise MemoryError()


cdef void* reserve(Arena* arena, Py_ssize_t count, size_t size) except NULL nogil:
    """Room for that many items."""
    cdef void* items = arena_take(arena, count * size)
    if items == NULL:
        out_of_memory()
    return items


cdef void* take(Arena* arena, Py_ssize_t count, size_t size) except NULL nogil:
    """That many items, all zero."""
    return memset(reserve(arena, count, size), 0, count * size)


cdef void* duplicate(
    Arena* arena, const void* items, Py_ssize_t count, size_t size
) except NULL nogil:
    cdef void* copy = reserve(arena, count, size)
    return memcpy(copy, items, count * size) if count else copy


cdef void* address_of(array) except? NULL:
    """Of a contiguous array. It holds while the array lives."""
    cdef Py_buffer buffer
    PyObject_GetBuffer(array, &buffer, PyBUF_SIMPLE)
    PyBuffer_Release(&buffer)
    return buffer.buf


cdef void* copy_in(Arena* arena, values, tuple shape, kind=float) except NULL:
    array = np.ascontiguousarray(values, kind)
    if array.shape != shape:
        raise ValueError(f"an array has the shape {array.shape} in place of {shape}")
    return duplicate(arena, address_of(array), array.nbytes, 1)


cdef copy_out(const void* items, shape, kind=float):
    """None for NULL."""
    if items == NULL:
        return None
    array = np.empty(shape, kind)
    memcpy(address_of(array), items, array.nbytes)
    return array
