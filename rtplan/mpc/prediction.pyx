"""Whether a state can be believed, and where the robot will be when the next plan starts."""

from libc.math cimport exp, fabs, fmax, fmin, hypot, sqrt

from rtplan._core.keyframe cimport dot, dot4
from rtplan._native.arena cimport set_xyz
from rtplan._native.bridge cimport rtp_effector_reference
from rtplan._native.packing cimport sample
from rtplan._native.scenario cimport Limb
from rtplan.verification.notes cimport fault

# Swinging limbs carry angular momentum that the plan knows nothing of, so its band is wider.
cdef double SPIN_BAND = 4.0
# In √(h / g): an error is carried on unchecked for so long, and then the controller is taken to
# wear it down. Without that, a long deadline sets planner and controller swinging.
cdef double COASTING = 0.35, FADING = 0.35
# No legged robot gets near these: in √(g h), M h √(g h), and reaches.
cdef double FASTEST = 10.0, WILDEST = 10.0, FURTHEST = 2.0


cdef bint unit_quaternion(double* to, const double* measured) noexcept nogil:
    """False if it is zero, and so not measured."""
    cdef double length = sqrt(dot4(measured, measured))
    cdef int i
    for i in range(4 if length else 0):
        to[i] = measured[i] / length
    return length != 0


cdef inline double largest(const double* vector) noexcept nogil:
    return max(fabs(vector[0]), fabs(vector[1]), fabs(vector[2]))


cdef int check_size(Notes* notes, const char* name, double square) except -1 nogil:
    if not (square <= 1e18 or notes.faults):
        fault(notes, "{detail} holds a number that is not finite, or vast").detail = name
    return 0


cdef bint is_turn(const double* quaternion) noexcept nogil:
    cdef double length = sqrt(dot4(quaternion, quaternion))
    return length == 0 or fabs(length - 1) <= 0.01


cdef int check_state(
    Notes* notes, const rtp_state* state, const Scenario* scenario
) except -1 nogil:
    """The first fault is why no robot can be in this state."""
    cdef const Limb* limb
    cdef double[3] away
    cdef double size, places = 0.0, turns = 0.0
    cdef bint turned = is_turn(state.torso_quaternion)
    cdef Py_ssize_t e, i
    for e in range(scenario.robot.count):
        places += dot(state.effectors[e].position, state.effectors[e].position)
        turns += dot4(state.effectors[e].quaternion, state.effectors[e].quaternion)
        turned &= is_turn(state.effectors[e].quaternion)
    check_size(notes, "com", dot(state.com, state.com))
    check_size(notes, "linear_momentum", dot(state.linear_momentum, state.linear_momentum))
    check_size(notes, "angular_momentum", dot(state.angular_momentum, state.angular_momentum))
    check_size(notes, "torso_quaternion", dot4(state.torso_quaternion, state.torso_quaternion))
    check_size(notes, "position", places)
    check_size(notes, "quaternion", turns)
    if not turned:
        fault(notes, "a quaternion is not of unit length")
    size = largest(state.linear_momentum) / scenario.robot.mass
    if size > FASTEST * scenario.speed_unit:
        fault(notes, "the CoM moves at {value:.3g} m/s").value = size
    size = largest(state.angular_momentum)
    if size > WILDEST * scenario.momentum_unit:
        fault(notes, "the angular momentum is {value:spin}").value = size
    for e in range(scenario.robot.count):
        limb, size = &scenario.robot.limbs[e], scenario.robot.limbs[e].max_reach
        for i in range(3):
            away[i] = state.effectors[e].position[i] - state.com[i]
            size = size + fabs(limb.offset[i])
        if dot4(state.effectors[e].quaternion, state.effectors[e].quaternion) and (
            sqrt(dot(away, away)) > FURTHEST * size
        ):
            fault(
                notes, "{who} is {value:.3g} m from the CoM", 0.0, e
            ).value = sqrt(dot(away, away))
    return 0


cdef int sample_inherited(object sampler, int64_t time_ns, rtp_reference* to) except -1 with gil:
    cdef rtp_effector_reference* limb
    cdef Py_ssize_t e
    given = sampler(time_ns)
    to.com, to.com_velocity = given.com.tolist(), given.com_velocity.tolist()
    to.angular_momentum = given.angular_momentum.tolist()
    to.heading = given.heading
    to.tilt, to.tilt_rate = given.tilt.tolist(), given.tilt_rate.tolist()
    to.tilt_acceleration = given.tilt_acceleration.tolist()
    for e in range(len(given.effectors)):
        limb = &to.effectors[e]
        limb.position, limb.quaternion = given.position[e].tolist(), given.quaternion[e].tolist()
        limb.velocity = given.velocity[e].tolist()
        limb.acceleration = given.acceleration[e].tolist()
        limb.angular_velocity = given.angular_velocity[e].tolist()
        limb.angular_acceleration = given.angular_acceleration[e].tolist()
        limb.heel_lift, limb.heel_lift_rate = given.heel_lift[e], given.heel_lift_rate[e]
        limb.heel_lift_acceleration = given.heel_lift_acceleration[e]
    return 0


cdef int sample_at(const Published* plan, int64_t time_ns, rtp_reference* to) except -1 nogil:
    if plan.inherited:
        return sample_inherited(<object>plan.inherited, time_ns, to)
    return sample(&plan.packed, (time_ns - plan.start_ns) / 1e9, to)


cdef void coast(
    Centroid* now, const rtp_state* state, double span, const Scenario* scenario
) noexcept nogil:
    """With no plan to follow. A robot that touches nothing falls."""
    cdef double fall = -scenario.robot.mass * scenario.gravity * span
    cdef Py_ssize_t i
    for i in range(scenario.robot.count):
        fall *= not state.effectors[i].active
    for i in range(3):
        now.com[i] += span / scenario.robot.mass * (now.linear_momentum[i] + (i == 2) * fall / 2)
    now.linear_momentum[2] += fall


cdef void follow(
    Centroid* now, const rtp_reference* plan, const Centroid* off, double mass, double share,
    double spin_share,
) noexcept nogil:
    """The plan's state, plus those shares of the errors."""
    cdef int i
    for i in range(3):
        now.com[i] = plan.com[i] + share * off.com[i]
        now.linear_momentum[i] = mass * plan.com_velocity[i] + share * off.linear_momentum[i]
        now.angular_momentum[i] = plan.angular_momentum[i] + spin_share * off.angular_momentum[i]


cdef int predict(
    Prediction* found, const rtp_state* state, const Published* plans, Py_ssize_t count,
    int64_t start_ns, const Scenario* scenario,
) except -1 nogil:
    """Carries the state along the plans that the controller will follow until `start_ns`.

    The first of them is in force at the state's stamp.
    """
    cdef Centroid* now = &found.initial
    cdef rtp_reference* plan = &found.reference
    cdef Centroid off
    cdef double mass = scenario.robot.mass, height = scenario.robot.height
    cdef double unit = scenario.time_unit
    cdef double span, free, kept = 1.0, coasting = COASTING * unit
    cdef int64_t first_ns, last_ns = state.stamp_ns
    cdef Py_ssize_t p, i
    set_xyz(now.com, state.com)
    set_xyz(now.linear_momentum, state.linear_momentum)
    set_xyz(now.angular_momentum, state.angular_momentum)
    found.has_reference, found.error, found.imbalance = count > 0, 0.0, 0.0
    if count == 0:
        coast(now, state, (start_ns - state.stamp_ns) / 1e9, scenario)
        return 0
    for p in range(count):
        first_ns, last_ns = last_ns, plans[p + 1].start_ns if p + 1 < count else start_ns
        span = (last_ns - first_ns) / 1e9
        free, coasting = fmin(span, coasting), fmax(coasting - span, 0.0)
        kept = exp((free - span) / (FADING * unit))
        sample_at(&plans[p], first_ns, plan)
        for i in range(3):
            off.linear_momentum[i] = now.linear_momentum[i] - mass * plan.com_velocity[i]
            off.com[i] = now.com[i] - plan.com[i] + free / mass * off.linear_momentum[i]
            off.angular_momentum[i] = now.angular_momentum[i] - plan.angular_momentum[i]
        sample_at(&plans[p], last_ns, plan)
        follow(now, plan, &off, mass, kept, kept)

    cdef double scale = kept / scenario.runtime.tolerance, momentum = scenario.momentum_unit
    cdef double linear = scale * fmax(
        sqrt(dot(off.com, off.com)) / height,
        sqrt(dot(off.linear_momentum, off.linear_momentum)) / (momentum / height),
    )
    found.error = fmax(
        linear,
        scale * sqrt(dot(off.angular_momentum, off.angular_momentum)) / (SPIN_BAND * momentum),
    )
    # A small error is the controller's to remove: passing it on would make the reference jump.
    follow(
        now, plan, &off, mass, kept * fmin(fmax(linear - 1, 0.0), 1.0),
        kept * fmin(fmax(found.error - 1, 0.0), 1.0),
    )
    # Angular momentum counts as speed, as in `capture_point`.
    found.imbalance = scale / height * hypot(
        off.com[0] + (off.linear_momentum[0] + off.angular_momentum[1] / height) * unit / mass,
        off.com[1] + (off.linear_momentum[1] - off.angular_momentum[0] / height) * unit / mass,
    )
    return 0
