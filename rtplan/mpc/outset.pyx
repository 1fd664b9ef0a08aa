"""What a cycle's plan takes over from the one before: the body's motion, and a warm start."""

from libc.math cimport NAN, atan2, cos, sin
from libc.string cimport memcpy, memset

from rtplan._core.keyframe cimport Keyframe, dot, to_rotation
from rtplan._native.arena cimport Matrix, Xyz, take
from rtplan._native.bridge cimport rtp_effector_reference, rtp_reference
from rtplan._native.horizon cimport first_from, phase_at
from rtplan._native.scenario cimport own_limbs
from rtplan.mpc.prediction cimport unit_quaternion

# In `runtime.tolerance`: a tracking error that takes extra iterations.
cdef double DISTURBED = 4.0


cdef void multiply(double* to, double a, const double* v, const double* q) noexcept nogil:
    """The quaternion (a, v / 2) times q."""
    cdef double b = v[0] / 2, c = v[1] / 2, d = v[2] / 2
    to[0] = a * q[0] - b * q[1] - c * q[2] - d * q[3]
    to[1] = a * q[1] + b * q[0] + c * q[3] - d * q[2]
    to[2] = a * q[2] - b * q[3] + c * q[0] + d * q[1]
    to[3] = a * q[3] + b * q[2] - c * q[1] + d * q[0]


cdef void follow_limb(Keyframe* frame, const rtp_effector_reference* limb) noexcept nogil:
    """Its keyframe at time 0, from the plan that it has been following."""
    cdef const double* spin = &limb.angular_velocity[0]
    memcpy(frame.pose, limb.position, sizeof(Xyz))
    memcpy(frame.pose + 3, limb.quaternion, sizeof(limb.quaternion))
    memcpy(frame.rate, limb.velocity, sizeof(Xyz))
    memcpy(frame.acceleration, limb.acceleration, sizeof(Xyz))
    multiply(frame.rate + 3, 0.0, spin, limb.quaternion)
    multiply(
        frame.acceleration + 3, -dot(spin, spin) / 4, limb.angular_acceleration, limb.quaternion
    )


cdef inline void turn_back(double* vector, int axis, double angle) noexcept nogil:
    cdef int a = (axis + 1) % 3, b = (axis + 2) % 3
    cdef double cosine = cos(angle), sine = sin(angle)
    vector[a], vector[b] = (
        cosine * vector[a] + sine * vector[b], cosine * vector[b] - sine * vector[a]
    )


cdef int lean(Horizon* horizon, const rtp_state* state, Arena* arena) except -1 nogil:
    """Hips and shoulders lean as far as the torso is off its planned tilt."""
    cdef double[4] turn
    cdef Matrix torso
    cdef double* offset
    cdef Py_ssize_t e
    if (
        not unit_quaternion(turn, state.torso_quaternion)
        or (horizon.robot.max_tilt and not horizon.tilt)
    ):
        return 0
    to_rotation(turn, &torso[0][0])
    own_limbs(&horizon.robot, arena)
    for e in range(horizon.robot.count):
        offset = horizon.robot.limbs[e].offset
        if not dot(offset, offset):
            continue
        offset[0], offset[1], offset[2] = (
            dot(torso[0], offset), dot(torso[1], offset), dot(torso[2], offset)
        )
        turn_back(offset, 2, atan2(torso[1][0], torso[0][0]))
        if horizon.tilt:
            turn_back(offset, 1, horizon.tilt[1][0])
            turn_back(offset, 0, horizon.tilt[0][0])
    return 0


cdef int follow_angles(Horizon* horizon, const rtp_reference* plan, Arena* arena) except -1 nogil:
    cdef const rtp_effector_reference* limb
    cdef double* angle
    cdef Py_ssize_t i
    horizon.heading = plan.heading
    if horizon.robot.max_tilt:
        horizon.tilt = <Xyz*>take(arena, 2, sizeof(Xyz))
        for i in range(2):
            angle = horizon.tilt[i]
            angle[0] = plan.tilt[i]
            angle[1] = plan.tilt_rate[i]
            angle[2] = plan.tilt_acceleration[i]
    if horizon.robot.has_toes:
        horizon.heel_lift = <Xyz*>take(arena, horizon.robot.count, sizeof(Xyz))
        for i in range(horizon.robot.count):
            angle = horizon.heel_lift[i]
            limb = &plan.effectors[i]
            angle[0] = limb.heel_lift
            angle[1] = limb.heel_lift_rate
            angle[2] = limb.heel_lift_acceleration
    return 0


cdef int take_over(
    Horizon* horizon, const rtp_state* state, const Prediction* prediction, Arena* arena
) except -1 nogil:
    """With no plan to follow, a limb in the air starts at rest, where it is measured."""
    cdef Keyframe* frames = <Keyframe*>take(arena, horizon.robot.count, sizeof(Keyframe))
    cdef Py_ssize_t e, i
    horizon.initial, horizon.airborne, horizon.heading = prediction.initial, <double*>frames, NAN
    if prediction.has_reference:
        follow_angles(horizon, &prediction.reference, arena)
    for e in range(horizon.robot.count):
        if phase_at(horizon, 0, e) < 0 and prediction.has_reference:
            follow_limb(&frames[e], &prediction.reference.effectors[e])
        elif (
            phase_at(horizon, 0, e) < 0
            and unit_quaternion(frames[e].pose + 3, state.effectors[e].quaternion)
        ):
            memcpy(frames[e].pose, state.effectors[e].position, sizeof(Xyz))
        else:
            for i in range(<Py_ssize_t>(sizeof(Keyframe) // sizeof(double))):
                (<double*>&frames[e])[i] = NAN
    return lean(horizon, state, arena)


cdef void share_the_weight(double* loads, const Horizon* horizon, Py_ssize_t t) noexcept nogil:
    """Among the contacts of one interval, under a CoM that is over their middle."""
    cdef double[3] middle = [0.0, 0.0, 0.0]
    cdef Py_ssize_t e, i, count = 0
    memset(loads, 0, 6 * horizon.robot.count * sizeof(double))
    for e in range(horizon.robot.count):
        count += phase_at(horizon, t, e) >= 0
    for e in range(horizon.robot.count):
        for i in range(3 if phase_at(horizon, t, e) >= 0 else 0):
            middle[i] += horizon.schedule.phases[phase_at(horizon, t, e)].position[i] / count
    middle[2] += horizon.robot.height
    for e in range(horizon.robot.count):
        if phase_at(horizon, t, e) >= 0:
            loads[6 * e + 2] = horizon.robot.mass * horizon.scenario.gravity / count
            for i in range(3):
                loads[6 * e + 3 + i] = (
                    horizon.schedule.phases[phase_at(horizon, t, e)].position[i] - middle[i]
                )


cdef int carry_over(
    WarmStart* warm, const LastAnswer* last, const Horizon* horizon, double start, double error,
    Arena* arena,
) except -1 nogil:
    """Moves the last answer onto the horizon's knots, which begin at `start`."""
    cdef Py_ssize_t t, e, row, same, count = horizon.robot.count
    cdef bint differs, new = False
    warm[0] = WarmStart(NULL, False, False, False)
    if not last.intervals:
        return 0
    warm.guess = <double*>take(arena, 6 * count * horizon.intervals, sizeof(double))
    for t in range(horizon.intervals):
        same = first_from(
            last.time + 1, last.intervals - 1, start + (horizon.time[t] + horizon.time[t + 1]) / 2
        )
        differs = False
        for e in range(count):
            row = phase_at(horizon, t, e)
            differs |= last.ids[same * count + e] != (
                horizon.schedule.phases[row].id if row >= 0 else -1
            )
        if differs:
            share_the_weight(warm.guess + 6 * count * t, horizon, t)
        else:
            memcpy(
                warm.guess + 6 * count * t, last.loads + 6 * count * same,
                6 * count * sizeof(double),
            )
        new |= differs
    warm.rough, warm.strained = new or error > DISTURBED, last.strained
    warm.on_plan = error <= 1 and last.published and not new
    return 0
