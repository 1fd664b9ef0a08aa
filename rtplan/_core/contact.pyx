"""The limits and costs of one contact."""

from libc.math cimport INFINITY, fmax, isfinite

from rtplan._core.affine cimport (
    X, Y, Z, Affine, add_along, add_scaled, add_variable, add_vector, set_constant, set_vector,
)
from rtplan._core.problem cimport VAST, Grip
from rtplan._core.rows cimport (
    Kind, add_distance_cost, add_row, add_rows, add_square_cost, add_term, new_slack,
    new_variable, new_vector, open_block, wants,
)
from rtplan._core.switches cimport add_delay
from rtplan._native.scenario cimport Bound, Bounds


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
    Rows* rows, Load* load, const Contact* contact, const Formulation* how, double dt
) noexcept nogil:
    """The wrench of one step. Its costs count for `dt`."""
    cdef const Penalties* penalties = &how.penalties
    cdef const Affine* normal_force = &load.local_force.axis[Z]
    cdef int i
    place(&load.position, contact)
    set_vector(&load.force, NULL)
    add_friction_cone(rows, &load.local_force, contact, penalties, dt)
    if contact.optional:
        add_touch_limit(rows, normal_force, contact)
    else:
        add_force_limit(
            rows, normal_force, contact.max_force, penalties.max_force * dt, penalties.evenness
        )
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


cdef void add_load_ramp(
    Rows* rows, const Load* load, const Contact* contact, const Penalties* penalties,
    const Switches* switches, double now, double dt,
) noexcept nogil:
    """fz ≤ load_rate · the time from `now`, the step's middle, to the nearer switch."""
    cdef bint rises = now - contact.landing < contact.lift_off - now
    cdef double rate = contact.load_rate if rises else -contact.load_rate
    cdef double switch = contact.landing if rises else contact.lift_off
    cdef Affine force
    if not rate * (now - switch) < VAST:
        return
    force = load.local_force.axis[Z]
    add_delay(&force, switches, now, -rate)
    add_delay(&force, switches, switch, rate)
    add_force_limit(
        rows, &force, rate * (now - switch), penalties.load_rate * dt, penalties.evenness
    )


cdef void extend(
    Vector* extension, const Contact* contact, const Limb* limb, const Vector* com,
    const Affine* facing,
) noexcept nogil:
    """position − CoM − offset, the offset turned by `facing`: cosine and sine."""
    place(extension, contact)
    add_vector(extension, com, -1.0)
    add_scaled(&extension.axis[X], &facing[0], -limb.offset[X])
    add_scaled(&extension.axis[X], &facing[1], limb.offset[Y])
    add_scaled(&extension.axis[Y], &facing[1], -limb.offset[X])
    add_scaled(&extension.axis[Y], &facing[0], -limb.offset[Y])
    extension.axis[Z].constant -= limb.offset[Z]


cdef void add_reach(
    Rows* rows, const Vector* extension, double reach, double penalty
) noexcept nogil:
    """‖extension‖ ≤ reach."""
    cdef Affine slack
    if penalty == 0.0 or reach >= VAST:
        return
    new_slack(rows, &slack, penalty, 0.0)
    if wants(rows, Kind.CONE):
        open_block(rows, Kind.CONE)
        add_row(rows, reach, &slack, 1.0)
        add_rows(rows, extension, NULL, 1.0)


cdef void add_bounds(
    Rows* rows, Bounds limits, const Contact* contact, const Limb* limb, const Vector* vector,
    double room, double penalty, double evenness,
) noexcept nogil:
    """Each limit is widened by `room`. One slack serves them all."""
    cdef const Bound* bounds = limits.rows
    cdef const double* normal
    cdef const double* axes
    cdef Affine slack, along
    cdef double limit
    cdef Py_ssize_t row
    cdef int i
    for row in range(limits.count if penalty > 0.0 else 0):
        if bounds[row].limit < VAST:
            break
    else:
        return
    new_slack(rows, &slack, penalty, evenness)
    open_block(rows, Kind.NONNEGATIVE)
    for row in range(limits.count):
        if bounds[row].limit >= VAST:
            continue
        normal = &bounds[row].normal[0]
        axes = &limb.torso[0][0]
        if bounds[row].of_sole:
            axes = &contact.axes[0][0]
        set_constant(&along, 0.0)
        for i in range(3):
            add_scaled(
                &along, &vector.axis[i],
                normal[X] * axes[i] + normal[Y] * axes[3 + i] + normal[Z] * axes[6 + i],
            )
        limit = bounds[row].limit + bounds[row].per_heel_lift * limb.heel_lift
        add_row(rows, limit + room, &along, -1.0)
        add_term(rows, &slack, 1.0)


cdef void add_workspace(
    Rows* rows, const Contact* contact, const Limb* limb, const Vector* extension, double excess,
    double penalty,
) noexcept nogil:
    add_bounds(rows, limb.workspace, contact, limb, extension, excess, penalty, 0.0)


cdef void add_force_limits(
    Rows* rows, const Contact* contact, const Limb* limb, const Vector* force, double penalty,
    double evenness,
) noexcept nogil:
    add_bounds(rows, limb.force_limits, contact, limb, force, 0.0, penalty, evenness)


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
