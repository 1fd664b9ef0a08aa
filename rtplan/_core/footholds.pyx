"""The rows of footholds that move within their planes, and the limits of a biped's step."""

from libc.math cimport atan2, cos, sin, sqrt

from rtplan._core.affine cimport X, Y, Affine, Vector, add_variable, set_constant
from rtplan._core.rows cimport Kind, Program, Rows, add_row, add_term, open_block, open_row

import numpy as np

# Leaves an inside to a limit of zero, m. It is well within verification's tolerance.
SLIVER = 1e-6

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
    """Contact `movable[i]` moves along its own x and y by variables 2i and 2i + 1, in `length`."""

    cdef const double[:, ::1] position
    cdef const double[:, :, ::1] rotation
    cdef list movable
    cdef double length
    cdef readonly Program program

    def __init__(self, position, rotation, list movable, double length):
        self.position, self.rotation, self.length = position, rotation, length
        self.movable, self.program = list(movable), Program(2 * len(movable))
        if not (
            self.position.shape[0] == self.rotation.shape[0]
            and self.position.shape[1] == self.rotation.shape[1] == self.rotation.shape[2] == 3
        ):
            raise ValueError("the arrays do not fit each other")
        for contact in movable:
            self.check(contact)

    cdef check(self, Py_ssize_t contact):
        if not 0 <= contact < self.position.shape[0]:
            raise ValueError(f"there is no contact {contact}")

    def add_area(self, contact, const double[:, :] normals, const double[:] room, double weight):
        """Keeps `normals @ shift + room >= 0`, at a cost on the shift."""
        cdef Rows* rows = &self.program.rows
        cdef int i, first = 2 * self.movable.index(contact)
        cdef Py_ssize_t edge
        cdef Affine inside
        if normals.shape[0] != room.shape[0] or normals.shape[1] != 2:
            raise ValueError("the arrays do not fit each other")
        open_block(rows, Kind.NONNEGATIVE)
        for edge in range(room.shape[0]):
            set_constant(&inside, room[edge] / self.length)
            for i in range(2):
                add_variable(&inside, first + i, normals[edge, i])
            add_row(rows, 0.0, &inside, 1.0)
        open_block(rows, Kind.SQUARES)
        for i in range(2):
            set_constant(&inside, 0.0)
            add_variable(&inside, first + i, 1.0)
            add_row(rows, 0.0, &inside, sqrt(weight))

    def add_step_limits(self, limits, int side, Py_ssize_t stance, Py_ssize_t landing):
        self.check(stance)
        self.check(landing)
        cdef double yaw = atan2(self.rotation[stance, Y, X], self.rotation[stance, X, X])
        cdef StepRows found = step_limits(limits, side, yaw, self.length)
        cdef Rows* rows = &self.program.rows
        cdef Vector move
        cdef int block, row, i
        for i in range(3):
            set_constant(
                &move.axis[i], (self.position[landing, i] - self.position[stance, i]) / self.length
            )
        self.add_shift(&move, landing, 1.0)
        self.add_shift(&move, stance, -1.0)
        for block in range(found.blocks):
            open_block(rows, found.kind[block])
            for row in range(found.first[block], found.first[block + 1]):
                open_row(rows, found.weight[row][3])
                for i in range(3):
                    add_term(rows, &move.axis[i], found.weight[row][i])

    cdef add_shift(self, Vector* move, Py_ssize_t contact, double sign):
        cdef int i, j, first
        if contact in self.movable:
            first = 2 * self.movable.index(contact)
            for i in range(3):
                for j in range(2):
                    add_variable(&move.axis[i], first + j, sign * self.rotation[contact, i, j])

    def positions(self, const double[::1] x):
        """(C, 3): where a solution puts every contact."""
        if x.shape[0] < 2 * len(self.movable):
            raise ValueError("the solution is too short")
        found = np.empty((self.position.shape[0], 3))
        cdef double[:, ::1] moved = found
        cdef Py_ssize_t place, contact, i, j
        moved[:, :] = self.position
        for place, contact in enumerate(self.movable):
            for i in range(3):
                for j in range(2):
                    moved[contact, i] += (
                        self.rotation[contact, i, j] * (x[2 * place + j] * self.length)
                    )
        return found
