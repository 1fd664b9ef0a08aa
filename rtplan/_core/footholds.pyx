"""The rows of footholds that move within their planes, and the limits of a biped's step."""

from libc.math cimport atan2, cos, hypot, sin, sqrt
from libc.stdint cimport int64_t

from rtplan._core.affine cimport X, Y, Affine, Vector, add_variable, set_constant
from rtplan._core.rows cimport (
    Kind, Program, Rows, add_row, add_square_cost, add_term, open_block, open_row,
)
from rtplan.schedule.phases cimport Phase, rows_of

import numpy as np

from rtplan.model.limits import SLIVER

cdef struct StepRows:
    # Row i is weight[i] · (the step's x, y, z, 1).
    double weight[6][4]
    Kind kind[3]
    int first[4]
    int blocks


cdef void add_limit(StepRows* found, Kind kind, int count) noexcept:
    found.kind[found.blocks] = kind
    found.first[found.blocks + 1] = found.first[found.blocks] + count
    found.blocks += 1


cdef StepRows step_limits(limits, int side, double yaw, double length):
    """Seen from a stance foot with that yaw. `length` is the unit of the step."""
    cdef StepRows found
    cdef double most
    found.blocks = found.first[0] = 0
    if limits.max_length is not None:
        most = limits.max_length / length
        found.weight[0][:] = [0, 0, 0, most]
        found.weight[1][:] = [1, 0, 0, 0]
        found.weight[2][:] = [0, 1, 0, 0]
        add_limit(&found, Kind.CONE, 3)
    if limits.max_height is not None:
        most = (limits.max_height + SLIVER) / length
        found.weight[found.first[found.blocks]][:] = [0, 0, -1, most]
        found.weight[found.first[found.blocks] + 1][:] = [0, 0, 1, most]
        add_limit(&found, Kind.NONNEGATIVE, 2)
    if limits.min_width is not None and side:
        most = -limits.min_width / length
        found.weight[found.first[found.blocks]][:] = [-side * sin(yaw), side * cos(yaw), 0, most]
        add_limit(&found, Kind.NONNEGATIVE, 1)
    return found


def step_rows(limits, int side, move, double yaw, double length):
    """A step's limits as blocks, given the stance foot's yaw. `length` is the unit of `move`.

    `move` leads from the stance foot to the landing: three affine rows, the constants last.
    """
    cdef StepRows found = step_limits(limits, side, yaw, length)
    weights = np.array([found.weight[row] for row in range(found.first[found.blocks])])
    weights = weights.reshape(-1, 4)
    rows = weights[:, :3] @ move
    rows[:, rows.shape[1] - 1] += weights[:, 3]
    return [
        (found.kind[block], rows[found.first[block]:found.first[block + 1]])
        for block in range(found.blocks)
    ]


cdef class Shifts:
    """The i-th movable phase of a horizon moves along its own x and y by variables 2i and 2i + 1,
    in `length`, at a cost of `weight`. `sides` is outward for a biped's two feet, by effector.
    The `delays` of free switches are the next variables."""

    def __init__(self, horizon, double length, double weight, dict sides, int delays=0):
        cdef const int64_t[:, ::1] contact_at = horizon.contact_at
        cdef const double[:, ::1] edges = horizon.schedule.edges
        cdef Py_ssize_t place, row, t, foot, other, landing, stance
        self.memory, self.movable, self.length = horizon.schedule.phases, horizon.movable, length
        self.phases, self.count = rows_of(self.memory), len(self.memory)
        self.program = Program(2 * len(self.movable) + delays)
        for place, row in enumerate(self.movable):
            self.add_polygon(&self.phases[row], edges, 2 * place, weight)
        for foot, other in zip(sides, reversed(sides)) if self.movable else ():
            stance = contact_at[0, other]
            for t in range(1, contact_at.shape[0]):
                landing = contact_at[t, foot]
                if contact_at[t, other] >= 0:  # in flight, its latest foothold still counts
                    stance = contact_at[t, other]
                if landing < 0 or stance < 0 or landing == contact_at[t - 1, foot]:
                    continue
                # The loop takes a leap as it was given, even if that is beyond the limits.
                if contact_at[t - 1, other] < 0 and horizon.receding and not self.keeps_limits(
                    horizon.robot.step, sides[foot], stance, landing
                ):
                    continue
                if self.phases[landing].edges or self.phases[stance].edges:
                    self.add_step_limits(horizon.robot.step, sides[foot], stance, landing)

    cdef add_polygon(
        self, const Phase* phase, const double[:, ::1] edges, int first, double weight
    ):
        cdef Rows* rows = &self.program.rows
        cdef Py_ssize_t edge
        cdef Affine inside
        cdef int i
        if edges.shape[1] != 3 or not 0 <= phase.first_edge <= edges.shape[0] - phase.edges:
            raise ValueError("a phase's edges are not among the schedule's")
        open_block(rows, Kind.NONNEGATIVE)
        for edge in range(phase.first_edge, phase.first_edge + phase.edges):
            set_constant(&inside, edges[edge, 2] / self.length)
            for i in range(2):
                add_variable(&inside, first + i, edges[edge, i])
            add_row(rows, 0.0, &inside, 1.0)
        open_block(rows, Kind.SQUARES)
        for i in range(2):
            set_constant(&inside, 0.0)
            add_variable(&inside, first + i, 1.0)
            add_row(rows, 0.0, &inside, sqrt(weight))

    cdef bint keeps_limits(self, limits, int side, Py_ssize_t stance, Py_ssize_t landing) except -1:
        """At the two footholds' nominal places."""
        cdef const Phase* before = &self.phases[stance]
        cdef double yaw = atan2(before.rotation[Y][X], before.rotation[X][X])
        cdef StepRows found = step_limits(limits, side, yaw, 1.0)
        cdef double value[6]
        cdef int row, i
        for row in range(found.first[found.blocks]):
            value[row] = found.weight[row][3]
            for i in range(3):
                value[row] += found.weight[row][i] * (
                    self.phases[landing].nominal[i] - before.nominal[i]
                )
        if found.blocks and found.kind[0] == Kind.CONE:
            value[0] -= hypot(value[1], value[2])
            value[1] = value[2] = 0.0
        for row in range(found.first[found.blocks]):
            if value[row] < -1e-5:
                return False
        return True

    cdef add_step_limits(self, limits, int side, Py_ssize_t stance, Py_ssize_t landing):
        cdef const Phase* before = &self.phases[stance]
        cdef double yaw = atan2(before.rotation[Y][X], before.rotation[X][X])
        cdef StepRows found = step_limits(limits, side, yaw, self.length)
        cdef Rows* rows = &self.program.rows
        cdef Vector move
        cdef int block, row, i
        self.set_move(&move, stance, landing)
        for block in range(found.blocks):
            open_block(rows, found.kind[block])
            for row in range(found.first[block], found.first[block + 1]):
                open_row(rows, found.weight[row][3])
                for i in range(3):
                    add_term(rows, &move.axis[i], found.weight[row][i])

    cdef set_move(self, Vector* move, Py_ssize_t start, Py_ssize_t end):
        """From one phase's place to another's."""
        cdef int i
        for i in range(3):
            set_constant(
                &move.axis[i],
                (self.phases[end].position[i] - self.phases[start].position[i]) / self.length,
            )
        self.add_shift(move, end, 1.0)
        self.add_shift(move, start, -1.0)

    cdef add_shift(self, Vector* move, Py_ssize_t row, double sign):
        cdef int i, j, first
        if self.phases[row].edges:
            first = 2 * self.movable.index(row)
            for i in range(3):
                for j in range(2):
                    add_variable(&move.axis[i], first + j, sign * self.phases[row].rotation[i][j])

    def add_spans(
        self, int first, const double[:, ::1] gains, const double[::1] stretch, double weight
    ):
        """The limits and costs of `Spans` whose delays are the variables from `first` on."""
        cdef Rows* rows = &self.program.rows
        cdef Affine gain
        cdef int span
        if gains.shape[0] != stretch.shape[0] or gains.shape[1] != 2:
            raise ValueError("the arrays do not fit each other")
        for span in range(<int>gains.shape[0]):
            set_constant(&gain, 0.0)
            if first + span < rows.variables:
                add_variable(&gain, first + span, 1.0)
            if span:
                add_variable(&gain, first + span - 1, -1.0)
            open_block(rows, Kind.NONNEGATIVE)
            add_row(rows, -gains[span, 0], &gain, 1.0)
            add_row(rows, gains[span, 1], &gain, -1.0)
            add_square_cost(rows, &gain, -stretch[span], weight)

    def positions(self, const double[::1] x):
        """(C, 3): where a solution puts every phase."""
        if x.shape[0] < 2 * len(self.movable):
            raise ValueError("the solution is too short")
        found = self.memory["position"].copy()
        cdef double[:, ::1] moved = found
        cdef Py_ssize_t place, row, i, j
        for place, row in enumerate(self.movable):
            for i in range(3):
                for j in range(2):
                    moved[row, i] += (
                        self.phases[row].rotation[i][j] * (x[2 * place + j] * self.length)
                    )
        return found
