"""One step of the centroidal dynamics, under wrenches that are held over it."""

from rtplan._core.affine cimport add_vector, copy_vector
from rtplan._core.rows cimport Kind, add_row, add_term, open_block


cdef void advance(Vector* com, const Step* step, double early, double late) noexcept nogil:
    """The CoM after the time `early` at the step's first velocity and `late` at its last."""
    copy_vector(com, &step.before.com)
    add_vector(com, &step.before.velocity, early)
    add_vector(com, &step.after.velocity, late)


cdef void com_within(Vector* com, const Step* step, double into) noexcept nogil:
    """The CoM at the time `into` from the step's start."""
    cdef double late = into if step.euler else into * into / (2 * step.dt)
    advance(com, step, into - late, late)


cdef void mean_com(Vector* com, const Step* step) noexcept nogil:
    """The point that the step's levers start from."""
    if step.euler:
        copy_vector(com, &step.after.com)
    else:
        advance(com, step, step.dt / 3, step.dt / 6)


cdef void add_linear_dynamics(
    Rows* rows, const Step* step, const Task* task, const Load* loads, int count
) noexcept nogil:
    """v₁ = v₀ + Δ (bias + Σ f), and r₁ follows from the velocities."""
    cdef Vector arrival
    cdef int axis, i
    com_within(&arrival, step, step.dt)
    open_block(rows, Kind.ZERO)
    for axis in range(3):
        add_row(rows, step.dt * task.bias[axis], &step.before.velocity.axis[axis], 1.0)
        add_term(rows, &step.after.velocity.axis[axis], -1.0)
        for i in range(count):
            add_term(rows, &loads[i].force.axis[axis], step.dt)
        add_row(rows, 0.0, &arrival.axis[axis], 1.0)
        add_term(rows, &step.after.com.axis[axis], -1.0)


cdef void add_angular_dynamics(
    Rows* rows, const Step* step, const Load* loads, int count
) noexcept nogil:
    """k₁ = k₀ + Δ Σ moments."""
    cdef int axis, i
    open_block(rows, Kind.ZERO)
    for axis in range(3):
        add_row(rows, 0.0, &step.before.momentum.axis[axis], 1.0)
        add_term(rows, &step.after.momentum.axis[axis], -1.0)
        for i in range(count):
            add_term(rows, &loads[i].moment.axis[axis], step.dt)
