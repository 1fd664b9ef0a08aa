# model/trajectory.py describes the fields. Effector e in interval t is at t * effectors + e.

from rtplan._native.arena cimport Arena, Matrix, Xy, Xyz

cdef struct Trajectory:
    Py_ssize_t intervals, effectors
    double* time
    Xyz* com
    Xyz* linear_momentum
    Xyz* angular_momentum
    double* heading
    unsigned char* active
    Xyz* position
    Matrix* rotation
    Xyz* force
    Xy* cop
    double* torque
    # These may be NULL.
    double* keyframes
    Py_ssize_t* keyframe_offsets
    double* heading_rate
    double* heading_acceleration
    Xyz* tilt
    Xyz* heel_lift


cdef read_trajectory(Trajectory* to, plan, Arena* arena)
cdef read_swings(Trajectory* to, plan, Arena* arena)
cdef dict arrays_of(const Trajectory* plan)
cdef dict swings_of(const Trajectory* plan)
