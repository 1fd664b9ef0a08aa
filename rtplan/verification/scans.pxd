cdef class Arrays:
    cdef readonly Py_ssize_t steps, effectors
    cdef const double[::1] time, heading
    cdef const double[:, ::1] com, linear_momentum, angular_momentum, torque
    cdef const unsigned char[:, ::1] active
    cdef const double[:, :, ::1] position, force, cop
    cdef const double[:, :, :, ::1] rotation
