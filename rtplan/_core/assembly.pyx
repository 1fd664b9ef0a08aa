"""Puts the units together, step by step, into one convex problem."""

from libc.math cimport cos, sin
from libc.string cimport memcpy, memset

from rtplan._core.affine cimport (
    X, Y, Z, Affine, Vector, add_along, add_scaled, add_variable, add_vector, copy_vector,
    set_constant, set_vector,
)
from rtplan._core.contact cimport (
    add_force_limits, add_load_ramp, add_min_height, add_posture_cost, add_reach, add_workspace,
    add_wrench, extend,
)
from rtplan._core.dynamics cimport (
    Step, add_angular_dynamics, add_linear_dynamics, follow_guess, mean_com,
)
from rtplan._core.problem cimport (
    FORCE, LEVER, SLOTS, Contact, Formulation, Grip, Limb, Load, Problem, Product, Weights,
    contact_of,
)
from rtplan._core.product cimport add_product
from rtplan._core.rows cimport (
    Kind, Rows, add_distance_cost, add_row, add_rows, add_square_cost, add_term,
    bundle_since, new_momentum, new_vector, open_row, open_stage, open_tagged, wants,
)
from rtplan._core.switches cimport add_delay
from rtplan._core.task cimport (
    ROTATIONS, add_final_momentum, add_final_velocity, add_rotation_bound, add_running_momentum,
    add_stillness, add_target,
)
from rtplan._native.arena cimport Xy, set_xyz


cdef inline double duration(const Problem* problem) noexcept nogil:
    return problem.time[problem.intervals]


cdef bint holds_momentum(const Formulation* how) noexcept nogil:
    """Where nothing depends on k, leaving it out makes the problem smaller."""
    cdef const Weights* weights = &how.weights
    return how.product != Product.IGNORED and (
        weights.momentum + weights.moment + weights.final_momentum
        + how.penalties.easy_momentum + how.penalties.max_momentum
    ) > 0.0


cdef inline bint bounds_rotation(const Formulation* how) noexcept nogil:
    return how.penalties.rotation > 0.0 and holds_momentum(how)


cdef int reserved_by(const Problem* problem, const Formulation* how) noexcept nogil:
    """The caller's variables, and after them those of the bound on rotation."""
    cdef int intervals = <int>problem.intervals
    return problem.task.reserved + ROTATIONS * intervals * bounds_rotation(how)


cdef void face(Affine* facing, const Problem* problem, Py_ssize_t knot) noexcept nogil:
    """The cosine and sine of the heading."""
    cdef int m, turns = <int>problem.turns
    cdef Xy* parts = problem.facing + knot * (turns + 1)
    set_constant(&facing[0], parts[turns][0])
    set_constant(&facing[1], parts[turns][1])
    for m in range(turns):
        add_variable(&facing[0], 2 * m, parts[m][0])
        add_variable(&facing[0], 2 * m + 1, -parts[m][1])
        add_variable(&facing[1], 2 * m, parts[m][1])
        add_variable(&facing[1], 2 * m + 1, parts[m][0])


cdef void pose(
    Limb* limb, const Problem* problem, const Contact* contact, Py_ssize_t effector, Py_ssize_t knot
) noexcept nogil:
    cdef double[3][3] tilted
    cdef double yaw, roll, pitch
    cdef int i, j
    memset(limb, 0, sizeof(Limb))
    if problem.angles == NULL:
        memcpy(limb.offset, contact.offset, sizeof(limb.offset))
        return
    cdef const double* angles = problem.angles + knot * (3 + problem.effectors)
    yaw, roll, pitch = angles[0], angles[1], angles[2]
    tilted[X][X], tilted[X][Y], tilted[X][Z] = cos(pitch), 0.0, -sin(pitch)
    tilted[Y][X], tilted[Y][Y] = sin(pitch) * sin(roll), cos(roll)
    tilted[Z][X], tilted[Z][Y] = sin(pitch) * cos(roll), -sin(roll)
    tilted[Y][Z], tilted[Z][Z] = cos(pitch) * sin(roll), cos(pitch) * cos(roll)
    for i in range(3):
        limb.torso[i][X] = cos(yaw) * tilted[i][X] - sin(yaw) * tilted[i][Y]
        limb.torso[i][Y] = sin(yaw) * tilted[i][X] + cos(yaw) * tilted[i][Y]
        limb.torso[i][Z] = tilted[i][Z]
        for j in range(3):
            limb.offset[j] += contact.offset[i] * tilted[i][j]
    limb.heel_lift = angles[3 + effector]
    limb.workspace, limb.force_limits = problem.workspace[effector], problem.force_limits[effector]


cdef void add_posture(
    Rows* rows, const Problem* problem, const Contact* contact, const Limb* limb, const Vector* com,
    Py_ssize_t knot, const Formulation* how,
) noexcept nogil:
    """The limits on where the CoM is, seen from one contact."""
    # Where two contacts conflict, a slightly lower penalty puts the excess on the later one.
    cdef double lateness = max(contact.landing, 0.0) / duration(problem)
    cdef double discount = 1.0 - 0.2 * lateness
    cdef double excess = how.excess if problem.time[knot] <= how.recovery else 0.0
    cdef Affine facing[2]
    cdef Vector extension
    if how.penalties.suspect >= 0 and contact == &problem.contacts[how.penalties.suspect]:
        discount *= 0.01
    face(facing, problem, knot)
    extend(&extension, contact, limb, com, facing)
    if excess > 0.0:
        add_reach(rows, &extension, contact.max_reach, how.excess_penalty)
        add_workspace(rows, contact, limb, &extension, 0.0, how.excess_penalty)
        add_min_height(rows, contact, com, contact.min_height, how.excess_penalty)
    add_reach(rows, &extension, contact.max_reach + excess, how.penalties.reach * discount)
    add_workspace(rows, contact, limb, &extension, excess, how.penalties.reach * discount)
    add_min_height(
        rows, contact, com, contact.min_height - excess, how.penalties.min_height * discount
    )


cdef void add_height_cost(
    Rows* rows, const Problem* problem, Py_ssize_t t, const Step* step, const Load* loads,
    const Formulation* how,
) noexcept nogil:
    """The CoM prefers its usual height over the mean of the feet, and does not sag."""
    cdef const Contact* contact
    cdef const Contact* lowest = NULL
    cdef Affine floor
    cdef Affine height = step.after.com.axis[Z]
    cdef Py_ssize_t effector
    cdef int count = 0, feet = 0
    set_constant(&floor, 0.0)
    for effector in range(problem.effectors):
        contact = contact_of(problem, t, effector)
        if contact == NULL:
            continue
        if contact.is_foot:
            feet += 1
            add_scaled(&floor, &loads[count].position.axis[Z], 1.0)
            if lowest == NULL or contact.position[Z] < lowest.position[Z]:
                lowest = contact
        count += 1
    if feet:
        add_scaled(&height, &floor, -1.0 / feet)
        add_square_cost(rows, &height, 1.0, how.weights.height * step.dt)
        add_min_height(
            rows, lowest, &step.after.com, problem.task.easy_height,
            how.penalties.easy_height * step.dt,
        )


cdef void add_bounce_cost(Rows* rows, const Step* step, double weight) noexcept nogil:
    """On the vertical acceleration. A foot that bears little slips, and cannot steer."""
    cdef Affine change
    if weight > 0.0:
        change = step.after.velocity.axis[Z]
        add_scaled(&change, &step.before.velocity.axis[Z], -1.0)
        add_square_cost(rows, &change, 0.0, weight / step.dt)


cdef void add_moment(
    Rows* rows, Load* load, const Contact* contact, const Step* step, const Formulation* how,
    const double* guess,
) noexcept nogil:
    """(position + CoP − CoM) × force + twist."""
    cdef Vector com
    cdef int i
    mean_com(&com, step)
    copy_vector(&load.lever, &load.position)
    add_vector(&load.lever, &com, -1.0)
    for i in range(2):
        add_along(&load.lever, contact.axes[i], &load.cop[i])
    set_vector(&load.moment, NULL)
    add_along(&load.moment, contact.axes[Z], &load.twist)
    add_product(rows, load, contact, how, guess, step.dt)


cdef void add_steadiness(
    Rows* rows, const Load* load, const double* guess, double weight
) noexcept nogil:
    """A step that is already under way keeps its wrench."""
    add_distance_cost(rows, &load.force, &guess[FORCE], weight)
    add_distance_cost(rows, &load.lever, &guess[LEVER], weight)


cdef void probe_load(Rows* rows, const Load* load, Py_ssize_t slot) noexcept nogil:
    open_tagged(rows, Kind.PROBE, slot)
    add_rows(rows, &load.force, NULL, 1.0)
    add_rows(rows, &load.lever, NULL, 1.0)
    add_row(rows, 0.0, &load.cop[0], 1.0)
    add_row(rows, 0.0, &load.cop[1], 1.0)
    add_row(rows, 0.0, &load.twist, 1.0)


cdef void probe_step(
    Rows* rows, const Step* step, const Load* loads, int count, Py_ssize_t slot
) noexcept nogil:
    cdef int axis, i
    open_tagged(rows, Kind.PROBE, slot)
    add_rows(rows, &step.after.com, NULL, 1.0)
    add_rows(rows, &step.after.velocity, NULL, 1.0)
    for axis in range(3):
        open_row(rows, 0.0)
        for i in range(count):
            add_term(rows, &loads[i].moment.axis[axis], step.dt)
        add_term(rows, &step.stretch, step.rates.moment[axis])


cdef void add_step(
    Rows* rows, const Problem* problem, Py_ssize_t t, Step* step, Load* loads,
    const Formulation* how,
    const double* guess,
) noexcept nogil:
    cdef Py_ssize_t effector, effectors = problem.effectors
    cdef Py_ssize_t slot, first_slot = t * (effectors + 1) * SLOTS
    cdef const Contact* contact
    cdef Contact on_toe
    cdef Limb before, after
    cdef int first_variable, count = 0
    step.dt = problem.time[t + 1] - problem.time[t]
    # Without a floor, the wrenches of a sliver of a step would cost nothing and could be anything.
    cdef double mean_dt = duration(problem) / problem.intervals
    cdef double costed_dt = max(step.dt, 0.1 * mean_dt), middle = problem.time[t] + step.dt / 2
    set_constant(&step.stretch, 0.0)
    if problem.switches.free:
        add_delay(&step.stretch, &problem.switches, problem.time[t + 1], 1.0)
        add_delay(&step.stretch, &problem.switches, problem.time[t], -1.0)
        follow_guess(step, &problem.task, guess + first_slot, effectors)
    open_stage(rows)
    new_vector(rows, &step.after.com)
    new_vector(rows, &step.after.velocity)
    for effector in range(effectors):
        contact, slot = contact_of(problem, t, effector), first_slot + effector * SLOTS
        if contact == NULL:
            continue
        first_variable = rows.variables
        pose(&before, problem, contact, effector, t)
        pose(&after, problem, contact, effector, t + 1)
        if before.heel_lift > 0.0 or after.heel_lift > 0.0:
            on_toe = contact[0]
            on_toe.cop[X][0] = on_toe.cop[X][1]
            add_wrench(rows, &loads[count], &on_toe, how, costed_dt)
        else:
            add_wrench(rows, &loads[count], contact, how, costed_dt)
        add_force_limits(
            rows, contact, &before, &loads[count].force, how.penalties.max_force * costed_dt,
            how.penalties.evenness,
        )
        add_load_ramp(
            rows, &loads[count], contact, &how.penalties, &problem.switches, middle, costed_dt
        )
        add_moment(rows, &loads[count], contact, step, how, guess + slot if guess else NULL)
        bundle_since(rows, first_variable)
        if t == 0 and guess:
            add_steadiness(rows, &loads[count], guess + slot, how.steadiness * step.dt)
        add_posture(rows, problem, contact, &after, &step.after.com, t + 1, how)
        if t > 0 and contact_of(problem, t - 1, effector) != contact:
            add_posture(rows, problem, contact, &before, &step.before.com, t, how)
        add_posture_cost(rows, contact, &step.after.com, step.dt)
        if wants(rows, Kind.PROBE):
            probe_load(rows, &loads[count], slot)
        if contact.grip == Grip.UNLINKED or contact.optional:
            open_tagged(rows, Kind.LINK, contact - problem.contacts)
            add_rows(rows, &loads[count].force, NULL, 1.0)
            add_rows(rows, &loads[count].local_force, NULL, 1.0)
        count += 1
    add_linear_dynamics(rows, step, &problem.task, loads, count)
    add_distance_cost(
        rows, &step.after.velocity, problem.task.tracked_velocity, how.weights.speed * step.dt
    )
    add_height_cost(rows, problem, t, step, loads, how)
    add_bounce_cost(rows, step, how.weights.bounce)
    if holds_momentum(how):
        new_momentum(rows, &step.after.momentum)
        add_angular_dynamics(rows, step, loads, count)
        add_running_momentum(rows, step, &problem.task, how, problem.wanted_momentum[t])
    if bounds_rotation(how):
        add_rotation_bound(rows, step, &problem.task, how, t)
    if wants(rows, Kind.PROBE):
        probe_step(rows, step, loads, count, first_slot + effectors * SLOTS)


cdef void add_motion(
    Rows* rows, const Problem* problem, Load* loads, const Formulation* how, const double* guess
) noexcept nogil:
    """Writes the whole problem into rows that have just been restarted.

    Its probes, like the guess, have the shape (N, E + 1, SLOTS). Row e of a step holds that
    effector's force, lever, CoP and twist, and row E the state.
    """
    cdef Step step
    cdef Affine delay
    cdef Py_ssize_t t, target = 0
    step.euler = problem.task.euler
    memset(&step.rates, 0, sizeof(step.rates))
    set_xyz(step.rates.last_velocity, problem.task.velocity)
    set_vector(&step.after.com, problem.task.com)
    set_vector(&step.after.velocity, problem.task.velocity)
    set_vector(&step.after.momentum, problem.task.momentum)
    for t in range(problem.intervals):
        step.before = step.after
        add_step(rows, problem, t, &step, loads, how, guess)
        while target < problem.target_count and problem.targets[target].step == t:
            # A plan with a fixed end keeps its targets' times. A cycle's go with its steps.
            set_constant(&delay, 0.0)
            if problem.switches.count > problem.switches.free + 1:
                add_delay(
                    &delay, &problem.switches,
                    problem.time[t + (problem.targets[target].into >= step.dt)], 1.0,
                )
            add_target(rows, &step, &problem.targets[target], how, &delay)
            target += 1
        if problem.task.holds and t + 2 == problem.intervals:
            add_stillness(rows, &step.after, how, holds_momentum(how))
    add_final_velocity(rows, &step.after, &problem.task, how)
    if holds_momentum(how):
        add_final_momentum(rows, &step.after, &problem.task, how)
