"""A convex problem as blocks of sparse rows, in the order in which they were written."""

from libc.math cimport INFINITY, sqrt
from libc.stdint cimport int64_t
from libc.stdlib cimport free, realloc

from rtplan._core.affine cimport add_variable, set_constant

import numpy as np


cdef inline bint make_room(
    Rows* rows, void** items, Py_ssize_t count, Py_ssize_t* room, size_t size
) noexcept nogil:
    """Room for one more item. After a failure nothing more is written."""
    cdef void* larger
    if count == room[0] and not rows.out_of_memory:
        larger = realloc(items[0], (2 * count + 1024) * size)
        if larger:
            items[0], room[0] = larger, 2 * count + 1024
        else:
            rows.out_of_memory = True
    return not rows.out_of_memory


cdef void new_variable(Rows* rows, Affine* target) noexcept nogil:
    set_constant(target, 0.0)
    add_variable(target, rows.variables, 1.0)
    rows.variables += 1


cdef void new_vector(Rows* rows, Vector* target) noexcept nogil:
    cdef int i
    for i in range(3):
        new_variable(rows, &target.axis[i])


cdef void open_block(Rows* rows, Kind kind) noexcept nogil:
    if make_room(rows, <void**>&rows.block, rows.block_count, &rows.block_room, sizeof(Block)):
        rows.block[rows.block_count] = Block(kind, rows.row_count, 0)
        rows.block_count += 1


cdef void open_tagged(Rows* rows, Kind kind, Py_ssize_t tag) noexcept nogil:
    open_block(rows, kind)
    if not rows.out_of_memory:
        rows.block[rows.block_count - 1].tag = tag


cdef void open_row(Rows* rows, double constant) noexcept nogil:
    if make_room(rows, <void**>&rows.row, rows.row_count, &rows.row_room, sizeof(Row)):
        rows.row[rows.row_count] = Row(rows.entry_count, constant)
        rows.row_count += 1


cdef inline void add_entry(Rows* rows, int column, double weight) noexcept nogil:
    cdef Py_ssize_t at
    if weight == 0.0 or rows.out_of_memory:
        return
    for at in range(rows.row[rows.row_count - 1].first_entry, rows.entry_count):
        if rows.entry[at].column == column:
            rows.entry[at].weight += weight
            return
    if make_room(rows, <void**>&rows.entry, rows.entry_count, &rows.entry_room, sizeof(Entry)):
        rows.entry[rows.entry_count] = Entry(column, weight)
        rows.entry_count += 1


cdef void add_term(Rows* rows, const Affine* term, double scale) noexcept nogil:
    """The open row gains scale · term."""
    cdef int i
    if rows.out_of_memory:
        return
    rows.row[rows.row_count - 1].constant += scale * term.constant
    for i in range(term.count):
        add_entry(rows, term.column[i], scale * term.weight[i])


cdef void add_row(Rows* rows, double constant, const Affine* term, double scale) noexcept nogil:
    """Opens the row constant + scale · term."""
    open_row(rows, constant)
    add_term(rows, term, scale)


cdef void add_rows(
    Rows* rows, const Vector* vector, const double* centre, double scale
) noexcept nogil:
    """Three rows, scale · (vector − centre). NULL stands for zero."""
    cdef int i
    for i in range(3):
        add_row(rows, -scale * centre[i] if centre else 0.0, &vector.axis[i], scale)


cdef void add_square_cost(
    Rows* rows, const Affine* term, double centre, double weight
) noexcept nogil:
    """weight · (term − centre)²."""
    if weight > 0.0 and term.count:
        open_block(rows, Kind.SQUARES)
        add_row(rows, -sqrt(weight) * centre, term, sqrt(weight))


cdef void add_distance_cost(
    Rows* rows, const Vector* vector, const double* centre, double weight
) noexcept nogil:
    """weight · ‖vector − centre‖². NULL stands for zero."""
    cdef int i
    for i in range(3):
        add_square_cost(rows, &vector.axis[i], centre[i] if centre else 0.0, weight)


cdef void new_slack(Rows* rows, Affine* slack, double price, double evenness) noexcept nogil:
    """s ≥ 0 at the cost price · (s + evenness · s²); at an infinite price, zero."""
    if price == INFINITY:
        set_constant(slack, 0.0)
        return
    new_variable(rows, slack)
    open_block(rows, Kind.NONNEGATIVE)
    add_row(rows, 0.0, slack, 1.0)
    open_block(rows, Kind.LINEAR)
    add_row(rows, 0.0, slack, price)
    add_square_cost(rows, slack, 0.0, price * evenness)


cdef class Program:
    """Owns the rows of one convex problem."""

    def __dealloc__(self):
        free(self.rows.entry)
        free(self.rows.row)
        free(self.rows.block)

    @property
    def variables(self):
        return self.rows.variables

    def append(self, Kind kind, const int64_t[::1] columns, const double[:, :] matrix):
        """Adds a block. Row i is matrix[i, :-1] · x[columns] + matrix[i, -1]."""
        cdef Py_ssize_t i, j, width = columns.shape[0]
        if matrix.shape[1] != width + 1:
            raise ValueError("the matrix needs one column for each variable, and the constants")
        for j in range(width):
            if not 0 <= columns[j] < self.rows.variables:
                raise ValueError(f"there is no variable {columns[j]}")
        open_block(&self.rows, kind)
        for i in range(matrix.shape[0]):
            open_row(&self.rows, matrix[i, width])
            for j in range(width):
                add_entry(&self.rows, <int>columns[j], matrix[i, j])

    def blocks(self):
        """Each block as (kind, tag, rows), and each row as (columns, weights, constant)."""
        cdef const Rows* rows = &self.rows
        cdef Py_ssize_t block, row, at
        found = []
        for block in range(rows.block_count):
            listed = []
            for row in range(rows.block[block].first_row, block_end(rows, block)):
                columns, weights = [], []
                for at in range(rows.row[row].first_entry, row_end(rows, row)):
                    columns.append(rows.entry[at].column)
                    weights.append(rows.entry[at].weight)
                listed.append((columns, weights, rows.row[row].constant))
            found.append((rows.block[block].kind, rows.block[block].tag, listed))
        return found

    def probe(self, const double[::1] x, Py_ssize_t slots):
        """The probes' values at x, by slot. Slots without a probe are zero."""
        cdef double[::1] values = np.zeros(slots)
        cdef const Rows* rows = &self.rows
        cdef Py_ssize_t block, row, at, slot
        if x.shape[0] < rows.variables:
            raise ValueError(f"{x.shape[0]} values for {rows.variables} variables")
        with nogil:
            for block in range(rows.block_count):
                slot = rows.block[block].tag
                if rows.block[block].kind != Kind.PROBE:
                    continue
                for row in range(rows.block[block].first_row, block_end(rows, block)):
                    if slot >= slots:
                        break
                    values[slot] = rows.row[row].constant
                    for at in range(rows.row[row].first_entry, row_end(rows, row)):
                        values[slot] += rows.entry[at].weight * x[rows.entry[at].column]
                    slot += 1
        return np.asarray(values)
