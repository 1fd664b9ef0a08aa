"""A program in the standard form of conic solvers.

Minimise cost·x subject to A x = b and h − G x in a product of cones: first the nonnegative rows,
then the second-order cones, then the semidefinite ones. Squares in the cost become cones too.
"""

from libc.math cimport isfinite, sqrt
from libc.stdint cimport int64_t

from rtplan._core.rows cimport Kind, Program, Rows, block_end, row_end

from collections import namedtuple

import numpy as np

Columns = namedtuple("Columns", "values rows starts right_side")
Conic = namedtuple("Conic", "cost equalities inequalities nonnegative cones semidefinite finite")


cdef struct Matrix:
    # Written twice: first with `values` NULL, which only counts each column's entries.
    double* values
    int64_t* rows
    int64_t* cursor
    double* right_side
    Py_ssize_t height
    bint finite

cdef struct Layout:
    Matrix a, g
    double* cost
    int64_t* cones
    Py_ssize_t nonnegative, cone_count, semidefinite, width
    Py_ssize_t squares_per_cone
    double cost_scale


cdef inline void put(Matrix* matrix, Py_ssize_t column, double weight) noexcept nogil:
    if matrix.values:
        matrix.values[matrix.cursor[column]] = -weight
        matrix.rows[matrix.cursor[column]] = matrix.height
        matrix.finite &= isfinite(weight) != 0
    matrix.cursor[column] += 1


cdef inline void end_row(Matrix* matrix, double constant) noexcept nogil:
    if matrix.values:
        matrix.right_side[matrix.height] = constant
        matrix.finite &= isfinite(constant) != 0
    matrix.height += 1


cdef inline void copy_row(
    Matrix* matrix, const Rows* rows, Py_ssize_t row, double scale, double shift
) noexcept nogil:
    cdef Py_ssize_t at
    for at in range(rows.row[row].first_entry, row_end(rows, row)):
        put(matrix, rows.entry[at].column, scale * rows.entry[at].weight)
    end_row(matrix, scale * rows.row[row].constant + shift)


cdef inline void end_cone(Layout* out, Py_ssize_t first_row) noexcept nogil:
    if out.cones:
        out.cones[out.cone_count] = out.g.height - first_row
    out.cone_count += 1


cdef void copy_blocks(Matrix* matrix, const Rows* rows, Kind kind) noexcept nogil:
    cdef Py_ssize_t block, row
    for block in range(rows.block_count):
        if rows.block[block].kind == kind:
            for row in range(rows.block[block].first_row, block_end(rows, block)):
                copy_row(matrix, rows, row, 1.0, 0.0)


cdef void copy_cones(Layout* out, const Rows* rows) noexcept nogil:
    cdef Py_ssize_t block, row, first, top
    for block in range(rows.block_count):
        first, top = rows.block[block].first_row, out.g.height
        if rows.block[block].kind == Kind.CONE:
            copy_row(&out.g, rows, first, 1.0, 0.0)
        elif rows.block[block].kind == Kind.PARABOLOID:
            # u ≥ ‖y‖² is (u + 1) / 2 ≥ ‖((u − 1) / 2, y)‖.
            copy_row(&out.g, rows, first, 0.5, 0.5)
            copy_row(&out.g, rows, first, 0.5, -0.5)
        else:
            continue
        for row in range(first + 1, block_end(rows, block)):
            copy_row(&out.g, rows, row, 1.0, 0.0)
        end_cone(out, top)


cdef void copy_squares(Layout* out, const Rows* rows) noexcept nogil:
    """Each group y of squares costs a new variable u ≥ ‖y‖²."""
    cdef Py_ssize_t block, row, top = 0, grouped = 0
    for block in range(rows.block_count):
        if rows.block[block].kind != Kind.SQUARES:
            continue
        for row in range(rows.block[block].first_row, block_end(rows, block)):
            if grouped == 0:
                top = out.g.height
                put(&out.g, out.width, 0.5)
                end_row(&out.g, 0.5)
                put(&out.g, out.width, 0.5)
                end_row(&out.g, -0.5)
                if out.cost:
                    out.cost[out.width] = 1.0
                out.width += 1
            copy_row(&out.g, rows, row, sqrt(out.cost_scale), 0.0)
            grouped = (grouped + 1) % out.squares_per_cone
            if grouped == 0:
                end_cone(out, top)
    if grouped:
        end_cone(out, top)


cdef void copy_linear_cost(Layout* out, const Rows* rows) noexcept nogil:
    cdef Py_ssize_t block, row, at
    for block in range(rows.block_count):
        if rows.block[block].kind == Kind.LINEAR:
            for row in range(rows.block[block].first_row, block_end(rows, block)):
                for at in range(rows.row[row].first_entry, row_end(rows, row)):
                    out.cost[rows.entry[at].column] += out.cost_scale * rows.entry[at].weight


cdef void lay_out(Layout* out, const Rows* rows) noexcept nogil:
    cdef Py_ssize_t before
    out.a.height = out.g.height = out.cone_count = 0
    out.width = rows.variables
    copy_blocks(&out.a, rows, Kind.ZERO)
    copy_blocks(&out.g, rows, Kind.NONNEGATIVE)
    out.nonnegative = out.g.height
    copy_cones(out, rows)
    copy_squares(out, rows)
    before = out.g.height
    copy_blocks(&out.g, rows, Kind.SEMIDEFINITE)
    out.semidefinite = (out.g.height - before) // 6
    if out.cost:
        copy_linear_cost(out, rows)


cdef allocate(Matrix* matrix, int64_t[::1] counts, Py_ssize_t width):
    """Arrays for a matrix that has been counted. The counts become the columns' cursors."""
    cdef int64_t[::1] starts = np.empty(width + 1, np.int64)
    cdef Py_ssize_t column
    starts[0] = 0
    for column in range(width):
        starts[column + 1] = starts[column] + counts[column]
        counts[column] = starts[column]
    # One spare item each, so that an empty array has an address.
    cdef double[::1] values = np.empty(starts[width] + 1)
    cdef int64_t[::1] rows = np.empty(starts[width] + 1, np.int64)
    cdef double[::1] right_side = np.empty(matrix.height + 1)
    matrix.values, matrix.rows, matrix.right_side = &values[0], &rows[0], &right_side[0]
    return Columns(
        values.base[:starts[width]],
        rows.base[:starts[width]],
        starts.base,
        right_side.base[:matrix.height],
    )


def to_conic(Program program not None, Py_ssize_t squares_per_cone, double cost_scale):
    """The optimum is the program's times `cost_scale`."""
    cdef const Rows* rows = &program.rows
    if rows.out_of_memory:
        raise MemoryError()
    cdef Py_ssize_t widest = rows.variables + rows.row_count // squares_per_cone + 1
    cdef int64_t[::1] a_counts = np.zeros(widest, np.int64)
    cdef int64_t[::1] g_counts = np.zeros(widest, np.int64)
    cdef Layout out
    out.a = Matrix(NULL, NULL, &a_counts[0], NULL, 0, True)
    out.g = Matrix(NULL, NULL, &g_counts[0], NULL, 0, True)
    out.cost, out.cones = NULL, NULL
    out.squares_per_cone, out.cost_scale = squares_per_cone, cost_scale
    with nogil:
        lay_out(&out, rows)

    equalities = allocate(&out.a, a_counts, out.width)
    inequalities = allocate(&out.g, g_counts, out.width)
    cdef double[::1] cost = np.zeros(out.width + 1)
    cdef int64_t[::1] cones = np.empty(out.cone_count + 1, np.int64)
    out.cost, out.cones = &cost[0], &cones[0]
    with nogil:
        lay_out(&out, rows)
    return Conic(
        cost.base[:out.width],
        equalities,
        inequalities,
        out.nonnegative,
        cones.base[:out.cone_count].tolist(),
        out.semidefinite,
        out.a.finite and out.g.finite and np.isfinite(cost.base).all(),
    )
