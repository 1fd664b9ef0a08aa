from rtplan._native.horizon cimport Horizon


cdef bint keeps_timing_limits(const Horizon* given, const Horizon* retimed) noexcept nogil
