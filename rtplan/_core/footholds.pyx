"""The rows of footholds that move within their planes, and the limits of a biped's step."""

from libc.math cimport atan2, cos, hypot, isfinite, sin, sqrt

from rtplan._core.affine cimport X, Y, Affine, add_variable, set_constant
from rtplan._core.rows cimport Kind, add_row, add_term, open_block, open_row
from rtplan._native.horizon cimport phase_at
from rtplan._native.scenario cimport StepLimits, read_step_limits
from rtplan.schedule.phases cimport Phase

import numpy as np

from rtplan.model.limits import SLIVER

cdef double sliver = SLIVER

cdef struct StepRows:
    # Row i is weight[i] · (the step's x, y, z, 1).
    double weight[6][4]
    Kind kind[3]
    int first[4]
    int blocks


cdef inline void set_row(double* row, double x, double y, double z, double one) noexcept nogil:
    row[0], row[1], row[2], row[3] = x, y, z, one


cdef void add_limit(StepRows* found, Kind kind, int count) noexcept nogil:
    found.kind[found.blocks] = kind
    found.first[found.blocks + 1] = found.first[found.blocks] + count
    found.blocks += 1


cdef StepRows step_limits(StepLimits limits, int side, double yaw, double length) noexcept nogil:
    """Seen from a stance foot with that yaw. `length` is the unit of the step."""
    cdef StepRows found
    cdef double most
    found.blocks = found.first[0] = 0
    if isfinite(limits.max_length):
        set_row(found.weight[0], 0, 0, 0, limits.max_length / length)
        set_row(found.weight[1], 1, 0, 0, 0)
        set_row(found.weight[2], 0, 1, 0, 0)
        add_limit(&found, Kind.CONE, 3)
    if isfinite(limits.max_height):
        most = (limits.max_height + sliver) / length
        set_row(found.weight[found.first[found.blocks]], 0, 0, -1, most)
        set_row(found.weight[found.first[found.blocks] + 1], 0, 0, 1, most)
        add_limit(&found, Kind.NONNEGATIVE, 2)
    if isfinite(limits.min_width) and side:
        most = -limits.min_width / length
        set_row(found.weight[found.first[found.blocks]], -side * sin(yaw), side * cos(yaw), 0, most)
        add_limit(&found, Kind.NONNEGATIVE, 1)
    return found


def step_rows(limits, int side, move, double yaw, double length):
    """A step's limits as blocks, given the stance foot's yaw. `length` is the unit of `move`.

    `move` leads from the stance foot to the landing: three affine rows, the constants last.
    """
    cdef StepRows found = step_limits(read_step_limits(limits), side, yaw, length)
    weights = np.array([found.weight[row] for row in range(found.first[found.blocks])])
    weights = weights.reshape(-1, 4)
    rows = weights[:, :3] @ move
    rows[:, rows.shape[1] - 1] += weights[:, 3]
    return [
        (found.kind[block], rows[found.first[block]:found.first[block + 1]])
        for block in range(found.blocks)
    ]


cdef void add_shift(const Shifts* shifts, Vector* move, Py_ssize_t row, double sign) noexcept nogil:
    cdef const Phase* phase = &shifts.horizon.schedule.phases[row]
    cdef int i, j
    for i in range(3 if phase.edges else 0):
        for j in range(2):
            add_variable(&move.axis[i], shifts.first[row] + j, sign * phase.rotation[i][j])


cdef void set_move(
    const Shifts* shifts, Vector* move, Py_ssize_t start, Py_ssize_t end
) noexcept nogil:
    """From one phase's place to another's."""
    cdef const Phase* phases = shifts.horizon.schedule.phases
    cdef int i
    for i in range(3):
        set_constant(
            &move.axis[i], (phases[end].position[i] - phases[start].position[i]) / shifts.length
        )
    add_shift(shifts, move, end, 1.0)
    add_shift(shifts, move, start, -1.0)


cdef void add_polygons(const Shifts* shifts, double weight) noexcept nogil:
    """Each movable phase stays inside its edges, and its shift costs `weight`."""
    cdef const Phase* phase
    cdef const double* edge
    cdef Py_ssize_t row, at
    cdef Affine inside
    cdef int i
    for row in range(shifts.horizon.schedule.count):
        phase = &shifts.horizon.schedule.phases[row]
        if not phase.edges:
            continue
        open_block(shifts.rows, Kind.NONNEGATIVE)
        for at in range(phase.first_edge, phase.first_edge + phase.edges):
            edge = shifts.horizon.schedule.edges[at]
            set_constant(&inside, edge[2] / shifts.length)
            for i in range(2):
                add_variable(&inside, shifts.first[row] + i, edge[i])
            add_row(shifts.rows, 0.0, &inside, 1.0)
        open_block(shifts.rows, Kind.SQUARES)
        for i in range(2):
            set_constant(&inside, 0.0)
            add_variable(&inside, shifts.first[row] + i, 1.0)
            add_row(shifts.rows, 0.0, &inside, sqrt(weight))


cdef StepRows limits_from(
    const Horizon* horizon, const Phase* stance, const Phase* landing, double length
) noexcept nogil:
    cdef double yaw = atan2(stance.rotation[Y][X], stance.rotation[X][X])
    return step_limits(
        horizon.robot.step, horizon.robot.limbs[landing.effector].outward, yaw, length
    )


cdef bint keeps_limits(
    const Horizon* horizon, const Phase* stance, const Phase* landing
) noexcept nogil:
    """At the two footholds' nominal places."""
    cdef StepRows found = limits_from(horizon, stance, landing, 1.0)
    cdef double value[6]
    cdef int row, i
    for row in range(found.first[found.blocks]):
        value[row] = found.weight[row][3]
        for i in range(3):
            value[row] += found.weight[row][i] * (landing.nominal[i] - stance.nominal[i])
    if found.blocks and found.kind[0] == Kind.CONE:
        value[0] -= hypot(value[1], value[2])
        value[1] = value[2] = 0.0
    for row in range(found.first[found.blocks]):
        if value[row] < -1e-5:
            return False
    return True


cdef void add_step(const Shifts* shifts, Py_ssize_t stance, Py_ssize_t landing) noexcept nogil:
    cdef const Phase* phases = shifts.horizon.schedule.phases
    cdef StepRows found = limits_from(
        shifts.horizon, &phases[stance], &phases[landing], shifts.length
    )
    cdef Vector move
    cdef int block, row, i
    set_move(shifts, &move, stance, landing)
    for block in range(found.blocks):
        open_block(shifts.rows, found.kind[block])
        for row in range(found.first[block], found.first[block + 1]):
            open_row(shifts.rows, found.weight[row][3])
            for i in range(3):
                add_term(shifts.rows, &move.axis[i], found.weight[row][i])


cdef void add_steps_of(const Shifts* shifts, Py_ssize_t foot, Py_ssize_t other) noexcept nogil:
    cdef const Horizon* horizon = shifts.horizon
    cdef const Phase* phases = horizon.schedule.phases
    cdef Py_ssize_t t, landing, stance = phase_at(horizon, 0, other)
    for t in range(1, horizon.intervals):
        landing = phase_at(horizon, t, foot)
        if phase_at(horizon, t, other) >= 0:  # in flight, its latest foothold still counts
            stance = phase_at(horizon, t, other)
        if landing < 0 or stance < 0 or landing == phase_at(horizon, t - 1, foot):
            continue
        # The loop takes a leap as it was given, even if that is beyond the limits.
        if phase_at(horizon, t - 1, other) < 0 and horizon.receding and not keeps_limits(
            horizon, &phases[stance], &phases[landing]
        ):
            continue
        if phases[landing].edges or phases[stance].edges:
            add_step(shifts, stance, landing)


cdef void add_step_limits(const Shifts* shifts) noexcept nogil:
    cdef Py_ssize_t foot, other, count = shifts.horizon.robot.count
    for foot in range(count):
        for other in range(count if shifts.horizon.robot.limbs[foot].in_pair else 0):
            if other != foot and shifts.horizon.robot.limbs[other].in_pair:
                add_steps_of(shifts, foot, other)
