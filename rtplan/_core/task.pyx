"""What is asked of the state: waypoints, the goal, and little angular momentum."""

from rtplan._core.affine cimport Affine, add_scaled, add_variable, add_vector, set_constant
from rtplan._core.dynamics cimport com_within
from rtplan._core.problem cimport VAST
from rtplan._core.rows cimport (
    Kind, add_distance_cost, add_row, add_rows, add_term, new_slack, open_block,
)


cdef void add_ball(
    Rows* rows, const Vector* vector, const double* centre, double radius, double penalty
) noexcept nogil:
    """‖vector − centre‖ ≤ radius."""
    cdef Affine slack
    if penalty > 0.0 and radius < VAST:
        new_slack(rows, &slack, penalty, 0.0)
        open_block(rows, Kind.CONE)
        add_row(rows, radius, &slack, 1.0)
        add_rows(rows, vector, centre, 1.0)


cdef void add_momentum_box(
    Rows* rows, const Vector* momentum, const Task* task, double limit, double penalty
) noexcept nogil:
    """|k| ≤ limit along each of the world's axes."""
    cdef Affine slack
    cdef int axis, sign, i
    if penalty == 0.0 or limit >= VAST:
        return
    new_slack(rows, &slack, penalty, 0.0)
    open_block(rows, Kind.NONNEGATIVE)
    for axis in range(3):
        for sign in range(-1, 2, 2):
            add_row(rows, limit, &slack, 1.0)
            for i in range(3):
                add_term(rows, &momentum.axis[i], sign * task.world_axes[axis][i])


cdef void add_target(
    Rows* rows, const Step* step, const Target* target, const Formulation* how,
    const Affine* delay,
) noexcept nogil:
    """A waypoint or the goal: the CoM within its tolerance, and drawn to its centre.

    The motion has that `delay` against the target's time.
    """
    cdef Vector com = step.after.com
    cdef int i
    if target.into < step.dt:
        com_within(&com, step, target.into)
    for i in range(3):
        add_scaled(&com.axis[i], delay, -step.rates.last_velocity[i])
    add_ball(rows, &com, target.com, target.tolerance, how.penalties.target)
    add_distance_cost(rows, &com, target.com, target.weight * how.weights.targets)


cdef void add_final_velocity(
    Rows* rows, const State* last, const Task* task, const Formulation* how
) noexcept nogil:
    add_ball(
        rows, &last.velocity, task.final_velocity, task.velocity_tolerance, how.penalties.velocity
    )
    add_distance_cost(rows, &last.velocity, task.final_velocity, how.weights.final_speed)


cdef void add_stillness(
    Rows* rows, const State* state, const Formulation* how, bint has_momentum
) noexcept nogil:
    add_distance_cost(rows, &state.velocity, NULL, how.weights.final_speed)
    if has_momentum:
        add_distance_cost(rows, &state.momentum, NULL, how.weights.final_momentum)


cdef void add_running_momentum(
    Rows* rows, const Step* step, const Task* task, const Formulation* how, const double* wanted
) noexcept nogil:
    """The costs on k and its rate, and its two soft bounds.

    `wanted` is the k that costs nothing before the step, then that after it.
    """
    cdef const Vector* momentum = &step.after.momentum
    cdef Vector change = step.after.momentum
    cdef double wanted_change[3]
    cdef int i
    for i in range(3):
        wanted_change[i] = wanted[3 + i] - wanted[i]
    add_vector(&change, &step.before.momentum, -1.0)
    add_distance_cost(rows, momentum, wanted + 3, how.weights.momentum * step.dt)
    add_distance_cost(rows, &change, wanted_change, how.weights.moment / step.dt)
    if task.easy_momentum < task.max_momentum:
        add_momentum_box(
            rows, momentum, task, task.easy_momentum, how.penalties.easy_momentum * step.dt
        )
    add_momentum_box(rows, momentum, task, task.max_momentum, how.penalties.max_momentum * step.dt)


cdef void add_rotation_bound(
    Rows* rows, const Step* step, const Task* task, const Formulation* how, Py_ssize_t interval
) noexcept nogil:
    """The integral of k about x and y stays within its room.

    As a state, it would widen every stage of the Riccati recursion, bounded or not. So a reserved
    variable bounds it from above, and another its negative: each grows by at least the integral.
    """
    cdef Affine slack, bound
    cdef int axis, side, column
    new_slack(rows, &slack, how.penalties.rotation * step.dt, 0.0)
    open_block(rows, Kind.NONNEGATIVE)
    for axis in range(2):
        for side in range(2):
            column = task.reserved + ROTATIONS * <int>interval + 2 * axis + side
            set_constant(&bound, 0.0)
            add_variable(&bound, column, 1.0)
            add_row(rows, task.rotation_room[axis][side], &bound, -1.0)
            add_term(rows, &slack, 1.0)
            if interval > 0:
                add_variable(&bound, column - ROTATIONS, -1.0)
            add_row(rows, 0.0, &bound, 1.0)
            add_term(rows, &step.before.momentum.axis[axis], (0.5 - side) * step.dt)
            add_term(rows, &step.after.momentum.axis[axis], (0.5 - side) * step.dt)


cdef void add_final_momentum(
    Rows* rows, const State* last, const Task* task, const Formulation* how
) noexcept nogil:
    add_distance_cost(rows, &last.momentum, NULL, how.weights.final_momentum)
    add_momentum_box(rows, &last.momentum, task, task.resting_momentum, how.penalties.max_momentum)
