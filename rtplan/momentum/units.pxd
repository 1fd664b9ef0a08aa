from rtplan._native.horizon cimport Horizon


cdef class Units:
    cdef readonly double length, force, time, speed, impulse, momentum, heading
    cdef double origin[3]
    cdef double cosine, sine

    cdef void fit(self, const Horizon* horizon, double heading) noexcept nogil
    cdef void inward(self, double* to, const double* world, double unit) noexcept nogil
    cdef void outward(self, double* to, const double* inside, double unit) noexcept nogil
    cdef void place(self, double* to, const double* world) noexcept nogil
    cdef converted(self, vectors, double unit, bint inward)
