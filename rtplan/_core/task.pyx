"""What is asked of the state: waypoints, the goal, and little angular momentum."""

from rtplan._core.affine cimport Affine, add_vector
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
    Rows* rows, const Step* step, const Target* target, const Formulation* how
) noexcept nogil:
    """A waypoint or the goal: the CoM within its tolerance, and drawn to its centre."""
    cdef Vector com = step.after.com
    if target.into < step.dt:
        com_within(&com, step, target.into)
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
    Rows* rows, const Step* step, const Task* task, const Formulation* how
) noexcept nogil:
    """The costs on k and its rate, and its two soft bounds."""
    cdef const Vector* momentum = &step.after.momentum
    cdef Vector change = step.after.momentum
    add_vector(&change, &step.before.momentum, -1.0)
    add_distance_cost(rows, momentum, NULL, how.weights.momentum * step.dt)
    add_distance_cost(rows, &change, NULL, how.weights.moment / step.dt)
    if task.easy_momentum < task.max_momentum:
        add_momentum_box(
            rows, momentum, task, task.easy_momentum, how.penalties.easy_momentum * step.dt
        )
    add_momentum_box(rows, momentum, task, task.max_momentum, how.penalties.max_momentum * step.dt)


cdef void add_final_momentum(
    Rows* rows, const State* last, const Task* task, const Formulation* how
) noexcept nogil:
    add_distance_cost(rows, &last.momentum, NULL, how.weights.final_momentum)
    add_momentum_box(rows, &last.momentum, task, task.resting_momentum, how.penalties.max_momentum)
