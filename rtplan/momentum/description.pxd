from rtplan._core.problem cimport Problem
from rtplan._core.rows cimport Program
from rtplan._native.arena cimport Memory
from rtplan._native.horizon cimport Horizon
from rtplan.momentum.tables cimport Attitude
from rtplan.momentum.units cimport Units
from rtplan.schedule.phases cimport Phase

cdef struct Spans:
    # `count` times from one contact switch to the next, which may change. In seconds.
    Py_ssize_t count
    double* switches  # one more than the spans. The first is fixed
    bint ends_fixed  # so is the last. Otherwise all that follows it moves with it
    double* least  # and the most, that may be added to each
    double* most
    double* stretch  # what has been added already


cdef class Description(Memory):
    cdef public object horizon
    cdef readonly Units units
    cdef readonly Program reserved
    cdef Horizon posed
    cdef const Phase* turned
    cdef double* given_heading
    cdef Attitude attitude
    cdef Problem problem

    cdef int describe(self, const Horizon* horizon, const Spans* spans) except -1 nogil
    cdef int reserve(self, const Spans* spans) except -1 nogil
    cdef int add_spans(self, const Spans* spans) except -1 nogil
