# A limb's motion as the controller's sampler reads it: position and quaternion as one 7-vector,
# and a quintic in each component between keyframes.

from libc.math cimport sqrt
from libc.string cimport memset

cdef enum:
    POSE = 7

cdef struct Keyframe:
    double time
    double pose[POSE]
    double rate[POSE]
    double acceleration[POSE]


cdef inline double dot(const double* a, const double* b) noexcept nogil:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


cdef inline double dot4(const double* a, const double* b) noexcept nogil:
    return dot(a, b) + a[3] * b[3]


cdef inline void clear(Keyframe* frame, double time) noexcept nogil:
    memset(frame, 0, sizeof(Keyframe))
    frame.time = time


cdef inline void stop(Keyframe* frame) noexcept nogil:
    cdef int i
    for i in range(POSE):
        frame.rate[i] = frame.acceleration[i] = 0.0


cdef inline void add_between(
    Keyframe* total, const Keyframe* first, const Keyframe* last
) noexcept nogil:
    """Adds the quintic through two keyframes at `total.time`. Outside them it is at rest."""
    cdef double span = last.time - first.time, u = (total.time - first.time) / span
    cdef double c1, c2, c3, c4, c5, gap, slope, bend
    cdef int i
    for i in range(POSE):
        if not 0.0 <= u <= 1.0:
            total.pose[i] += first.pose[i] if u < 0.0 else last.pose[i]
            continue
        c1, c2 = first.rate[i] * span, first.acceleration[i] * span * span / 2
        gap = last.pose[i] - first.pose[i] - c1 - c2
        slope = last.rate[i] * span - c1 - 2 * c2
        bend = last.acceleration[i] * span * span / 2 - c2
        c3 = 10 * gap - 4 * slope + bend
        c4 = -15 * gap + 7 * slope - 2 * bend
        c5 = 6 * gap - 3 * slope + bend
        total.pose[i] += first.pose[i] + u * (c1 + u * (c2 + u * (c3 + u * (c4 + u * c5))))
        total.rate[i] += (c1 + u * (2 * c2 + u * (3 * c3 + u * (4 * c4 + u * 5 * c5)))) / span
        total.acceleration[i] += (2 * c2 + u * (6 * c3 + u * (12 * c4 + u * 20 * c5))) / span / span


cdef inline void normalise(Keyframe* frame) noexcept nogil:
    """Scales the quaternion to unit length, and its derivatives to match."""
    cdef double* q = &frame.pose[3]
    cdef double* rate = &frame.rate[3]
    cdef double* acceleration = &frame.acceleration[3]
    cdef double length = sqrt(dot4(q, q)), growth = dot4(q, rate) / length
    cdef double swell = (dot4(rate, rate) + dot4(q, acceleration) - growth * growth) / length
    cdef int i
    for i in range(4):
        q[i] /= length
        rate[i] = (rate[i] - growth * q[i]) / length
        acceleration[i] = (acceleration[i] - 2 * growth * rate[i] - swell * q[i]) / length


cdef inline void align(Keyframe* frame, const Keyframe* other) noexcept nogil:
    """Of the two quaternions of a rotation, takes the one that `other` reaches the short way."""
    cdef int i
    if dot4(&frame.pose[3], &other.pose[3]) < 0.0:
        for i in range(3, POSE):
            frame.pose[i], frame.rate[i] = -frame.pose[i], -frame.rate[i]
            frame.acceleration[i] = -frame.acceleration[i]


cdef inline void to_rotation(const double* q, double* rows) noexcept nogil:
    cdef int i, j, k
    for i in range(3):
        j, k = (i + 1) % 3, (i + 2) % 3
        rows[4 * i] = 1 - 2 * (q[1 + j] * q[1 + j] + q[1 + k] * q[1 + k])
        rows[3 * j + k] = 2 * (q[1 + j] * q[1 + k] - q[0] * q[1 + i])
        rows[3 * k + j] = 2 * (q[1 + j] * q[1 + k] + q[0] * q[1 + i])


cdef inline void to_quaternion(const double* rows, double* q) noexcept nogil:
    """Starts from the largest component, so that no turn is ill-conditioned."""
    cdef double trace = rows[0] + rows[4] + rows[8], length
    cdef int i = 0 if rows[0] >= rows[4] else 1, j, k
    i = 2 if rows[8] > rows[4 * i] else i
    j, k = (i + 1) % 3, (i + 2) % 3
    if trace >= rows[4 * i]:
        q[0], q[1], q[2], q[3] = 1 + trace, rows[7] - rows[5], rows[2] - rows[6], rows[3] - rows[1]
    else:
        q[0], q[1 + i] = rows[3 * k + j] - rows[3 * j + k], 1 + 2 * rows[4 * i] - trace
        q[1 + j], q[1 + k] = rows[3 * i + j] + rows[3 * j + i], rows[3 * i + k] + rows[3 * k + i]
    length = sqrt(dot4(q, q))
    for i in range(4):
        q[i] /= length
