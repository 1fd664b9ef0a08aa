"""One step of the centroidal dynamics, under wrenches that are held over it.

Where its length is a variable, each product of that length and a rate gains the guess's rate times
the stretch.
"""

from rtplan._core.affine cimport add_along, add_vector, copy_vector
from rtplan._core.problem cimport FORCE, LEVER, SLOTS
from rtplan._core.rows cimport Kind, add_row, add_term, open_block


cdef void follow_guess(
    Step* step, const Task* task, const double* guess, Py_ssize_t effectors
) noexcept nogil:
    """Takes the rates on to this interval, whose forces and levers begin at `guess`."""
    cdef Rates* rates = &step.rates
    cdef const double* load
    cdef Py_ssize_t effector
    cdef int i, j, k
    for i in range(3):
        j, k = (i + 1) % 3, (i + 2) % 3
        rates.acceleration[i], rates.moment[i] = task.bias[i], 0.0
        for effector in range(effectors):
            load = guess + effector * SLOTS
            rates.acceleration[i] += load[FORCE + i]
            rates.moment[i] += load[LEVER + j] * load[FORCE + k] - load[LEVER + k] * load[FORCE + j]
        rates.first_velocity[i] = rates.last_velocity[i]
        rates.last_velocity[i] += step.dt * rates.acceleration[i]


cdef void add_stretch(Vector* com, const Step* step, double early, double late) noexcept nogil:
    """Those shares of the stretch are spent at the step's first velocity and at its last."""
    cdef double velocity[3]
    cdef int i
    if step.stretch.count:
        for i in range(3):
            velocity[i] = early * step.rates.first_velocity[i] + late * step.rates.last_velocity[i]
        add_along(com, velocity, &step.stretch)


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
        add_stretch(com, step, 1.0 / 3, 1.0 / 6)


cdef void add_linear_dynamics(
    Rows* rows, const Step* step, const Task* task, const Load* loads, int count
) noexcept nogil:
    """v₁ = v₀ + Δ (bias + Σ f), and r₁ follows from the velocities."""
    cdef Vector arrival
    cdef int axis, i
    com_within(&arrival, step, step.dt)
    add_stretch(&arrival, step, 0.0 if step.euler else 0.5, 1.0 if step.euler else 0.5)
    open_block(rows, Kind.ZERO)
    for axis in range(3):
        add_row(rows, step.dt * task.bias[axis], &step.before.velocity.axis[axis], 1.0)
        add_term(rows, &step.after.velocity.axis[axis], -1.0)
        add_term(rows, &step.stretch, step.rates.acceleration[axis])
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
        add_term(rows, &step.stretch, step.rates.moment[axis])
        for i in range(count):
            add_term(rows, &loads[i].moment.axis[axis], step.dt)
