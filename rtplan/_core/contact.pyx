"""The limits and costs of one contact."""

from libc.math cimport INFINITY, fmax, fmin, isfinite

from rtplan._core.affine cimport (
    X, Y, Z, Affine, add_along, add_scaled, add_variable, add_vector, set_constant, set_vector,
)
from rtplan._core.problem cimport VAST, Grip
from rtplan._core.rows cimport (
    Kind, add_distance_cost, add_row, add_rows, add_square_cost, add_term, new_slack,
    new_variable, new_vector, open_block, wants,
)


cdef void place(Vector* position, const Contact* contact) noexcept nogil:
    """The contact's position: known, or affine in reserved variables."""
    cdef int i, shift
    set_vector(position, contact.position)
    for shift in range(<int>contact.freedom):
        for i in range(3):
            add_variable(
                &position.axis[i], <int>contact.first_shift + shift, contact.shifts[shift][i]
            )


cdef void add_friction_cone(
    Rows* rows, Vector* force, const Contact* contact, const Penalties* penalties, double dt
) noexcept nogil:
    """A new force in the contact frame, with ‖(fx, fy)‖ ≤ μ fz and fz ≥ 0."""
    cdef Affine slack
    cdef bint hard = penalties.friction == INFINITY
    cdef double scale = 1.0 / fmax(contact.friction, 1.0)
    # A cone without friction has no inside, which interior-point methods need.
    cdef bint grips = contact.friction > 1e-6 or not hard
    set_vector(force, NULL)
    if grips:
        new_variable(rows, &force.axis[X])
        new_variable(rows, &force.axis[Y])
    new_variable(rows, &force.axis[Z])
    if penalties.friction == 0.0:
        return
    if grips:
        new_slack(rows, &slack, penalties.friction * dt, penalties.evenness)
        open_block(rows, Kind.CONE)
        add_row(rows, 0.0, &force.axis[Z], scale * contact.friction)
        add_term(rows, &slack, scale)
        add_row(rows, 0.0, &force.axis[X], scale)
        add_row(rows, 0.0, &force.axis[Y], scale)
    # A narrow cone implies this too weakly to survive the solver's tolerance.
    if contact.friction < 0.05 or not hard:
        new_slack(rows, &slack, penalties.pull * dt, penalties.evenness)
        open_block(rows, Kind.NONNEGATIVE)
        add_row(rows, 0.0, &force.axis[Z], 1.0)
        add_term(rows, &slack, 1.0)


cdef void add_force_limit(
    Rows* rows, const Affine* normal_force, double limit, double penalty, double evenness
) noexcept nogil:
    """fz ≤ limit."""
    cdef Affine slack
    if limit < VAST and penalty > 0.0:
        new_slack(rows, &slack, penalty, evenness)
        open_block(rows, Kind.NONNEGATIVE)
        add_row(rows, limit, normal_force, -1.0)
        add_term(rows, &slack, 1.0)


cdef void add_touch_limit(
    Rows* rows, const Affine* normal_force, const Contact* contact
) noexcept nogil:
    """fz ≤ max_force · touch: a contact that may be let go bears load only while it touches."""
    cdef Affine limit
    set_constant(&limit, 0.0)
    add_variable(&limit, <int>contact.touch, contact.max_force)
    open_block(rows, Kind.NONNEGATIVE)
    add_row(rows, 0.0, &limit, 1.0)
    add_term(rows, normal_force, -1.0)


cdef void add_cop_range(Rows* rows, Affine* cop, double low, double high) noexcept nogil:
    """A new coordinate of the centre of pressure, within [low, high]."""
    if high - low < 1e-9:
        set_constant(cop, low)
        return
    new_variable(rows, cop)
    open_block(rows, Kind.NONNEGATIVE)
    add_row(rows, -low, cop, 1.0)
    add_row(rows, high, cop, -1.0)


cdef void add_twist_limit(
    Rows* rows, Affine* twist, const Affine* normal_force, double torsion
) noexcept nogil:
    """A new twist, with |τ| ≤ torsion · fz."""
    if torsion < 1e-9:
        set_constant(twist, 0.0)
        return
    new_variable(rows, twist)
    open_block(rows, Kind.NONNEGATIVE)
    add_row(rows, 0.0, normal_force, torsion)
    add_term(rows, twist, 1.0)
    add_row(rows, 0.0, normal_force, torsion)
    add_term(rows, twist, -1.0)


cdef void add_wrench(
    Rows* rows, Load* load, const Contact* contact, const Formulation* how, double now, double dt
) noexcept nogil:
    """The wrench of the step whose middle is `now`. Its costs count for `dt`."""
    cdef const Penalties* penalties = &how.penalties
    cdef const Affine* normal_force = &load.local_force.axis[Z]
    cdef double ramp = contact.load_rate * fmin(now - contact.landing, contact.lift_off - now)
    cdef int i
    place(&load.position, contact)
    set_vector(&load.force, NULL)
    if contact.grip == Grip.RELEASED:
        for i in range(2):
            set_constant(&load.cop[i], contact.cop[i][0])
        set_constant(&load.twist, 0.0)
        return
    add_friction_cone(rows, &load.local_force, contact, penalties, dt)
    if contact.optional:
        add_touch_limit(rows, normal_force, contact)
    else:
        add_force_limit(
            rows, normal_force, contact.max_force, penalties.max_force * dt, penalties.evenness
        )
    add_force_limit(rows, normal_force, ramp, penalties.load_rate * dt, penalties.evenness)
    if contact.grip == Grip.UNLINKED:
        new_vector(rows, &load.force)
        add_distance_cost(rows, &load.force, NULL, how.weights.force * dt)
    else:
        for i in range(3):
            add_along(&load.force, contact.cone[i], &load.local_force.axis[i])
        add_distance_cost(rows, &load.local_force, NULL, how.weights.force * dt)
    for i in range(2):
        add_cop_range(rows, &load.cop[i], contact.cop[i][0], contact.cop[i][1])
        add_square_cost(
            rows, &load.cop[i], (contact.cop[i][0] + contact.cop[i][1]) / 2, how.weights.cop * dt
        )
    # A limit on twist would forbid pulling.
    cdef bint pushes = penalties.friction > 0.0 and penalties.pull == INFINITY
    add_twist_limit(rows, &load.twist, normal_force, contact.torsion if pushes else 0.0)
    add_square_cost(rows, &load.twist, 0.0, how.weights.twist * dt)


cdef void add_reach(
    Rows* rows, const Contact* contact, const Vector* com, const Affine* facing, double penalty
) noexcept nogil:
    """‖position − CoM − offset‖ ≤ max_reach, the offset turned by `facing`: cosine and sine."""
    cdef Vector limb
    cdef Affine slack
    if penalty == 0.0 or contact.max_reach >= VAST:
        return
    new_slack(rows, &slack, penalty, 0.0)
    if not wants(rows, Kind.CONE):
        return
    place(&limb, contact)
    add_vector(&limb, com, -1.0)
    add_scaled(&limb.axis[X], &facing[0], -contact.offset[X])
    add_scaled(&limb.axis[X], &facing[1], contact.offset[Y])
    add_scaled(&limb.axis[Y], &facing[1], -contact.offset[X])
    add_scaled(&limb.axis[Y], &facing[0], -contact.offset[Y])
    limb.axis[Z].constant -= contact.offset[Z]
    open_block(rows, Kind.CONE)
    add_row(rows, contact.max_reach, &slack, 1.0)
    add_rows(rows, &limb, NULL, 1.0)


cdef void add_posture_cost(
    Rows* rows, const Contact* contact, const Vector* com, double dt
) noexcept nogil:
    """Draws a contact whose position is open to its place beside the body."""
    cdef Vector limb
    if contact.posture_weight > 0.0:
        place(&limb, contact)
        add_vector(&limb, com, -1.0)
        add_distance_cost(rows, &limb, contact.posture, contact.posture_weight * dt)


cdef void add_min_height(
    Rows* rows, const Contact* contact, const Vector* com, double height, double penalty
) noexcept nogil:
    """The CoM stays `height` above the contact."""
    cdef Vector position
    cdef Affine slack
    if isfinite(height) and penalty > 0.0:
        place(&position, contact)
        new_slack(rows, &slack, penalty, 0.0)
        open_block(rows, Kind.NONNEGATIVE)
        add_row(rows, -height, &com.axis[Z], 1.0)
        add_term(rows, &position.axis[Z], -1.0)
        add_term(rows, &slack, 1.0)
