"""The frame and units inside the solver.

The origin is the initial CoM and x is the initial heading; the units are the CoM's height, the
robot's weight and √(height / gravity). So one set of weights and tolerances serves every robot,
wherever it stands and whichever way it faces.
"""

from libc.math cimport cos, sin

from rtplan._native.arena cimport address_of, set_xyz

import numpy as np


cdef class Units:
    cdef void fit(self, const Horizon* horizon, double heading) noexcept nogil:
        self.length, self.time = horizon.robot.height, horizon.scenario.time_unit
        self.force = horizon.robot.mass * horizon.scenario.gravity
        self.speed, self.impulse = self.length / self.time, self.force * self.time
        self.momentum = self.impulse * self.length
        set_xyz(self.origin, horizon.initial.com)
        self.heading, self.cosine, self.sine = heading, cos(heading), sin(heading)

    cdef void inward(self, double* to, const double* world, double unit) noexcept nogil:
        cdef double x = world[0], y = world[1], scale = 1 / unit
        to[0] = (self.cosine * x + self.sine * y) * scale
        to[1] = (self.cosine * y - self.sine * x) * scale
        to[2] = world[2] * scale

    cdef void outward(self, double* to, const double* inside, double unit) noexcept nogil:
        cdef double x = inside[0], y = inside[1]
        to[0] = (self.cosine * x - self.sine * y) * unit
        to[1] = (self.sine * x + self.cosine * y) * unit
        to[2] = inside[2] * unit

    cdef void place(self, double* to, const double* world) noexcept nogil:
        cdef int i
        for i in range(3):
            to[i] = world[i] - self.origin[i]
        self.inward(to, to, self.length)

    cdef converted(self, vectors, double unit, bint inward):
        found = np.array(vectors, float, order="C")
        if found.shape[found.ndim - 1:] != (3,):
            raise ValueError("vectors must have the shape (..., 3)")
        cdef double* values = <double*>address_of(found)
        cdef Py_ssize_t at
        for at in range(0, found.size, 3):
            if inward:
                self.inward(values + at, values + at, unit)
            else:
                self.outward(values + at, values + at, unit)
        return found

    def vector(self, world, double unit=1.0):
        return self.converted(world, unit, True)

    def point(self, world):
        return self.converted(np.subtract(world, self.origin), self.length, True)

    def world_vector(self, inside, double unit=1.0):
        return self.converted(inside, unit, False)

    def world_point(self, inside):
        return self.converted(inside, self.length, False) + self.origin
