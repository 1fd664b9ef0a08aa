"""A convex problem as blocks of sparse rows, in the order in which they were written."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.stdlib cimport free, realloc

from rtplan._core.affine cimport set_constant


cdef bint grow(Rows* rows, void** items, Py_ssize_t* room, size_t size) noexcept nogil:
    """Room for at least a thousand more items. After a failure nothing more is written."""
    cdef void* larger = realloc(items[0], (2 * room[0] + 1024) * size)
    if larger == NULL:
        rows.out_of_memory = rows.muted = True
        rows.skipped = ~0u
        return False
    items[0], room[0] = larger, 2 * room[0] + 1024
    rows.allocations += 1
    return True


cdef void restart(Rows* rows, int reserved, unsigned skipped) noexcept nogil:
    """Forgets the rows and keeps their memory. `skipped` has a bit for each kind to leave out."""
    rows.entry_count = rows.row_count = rows.block_count = rows.stage_count = rows.bundle_count = 0
    rows.variables, rows.skipped = reserved, skipped
    rows.out_of_memory = False


cdef void open_stage(Rows* rows) noexcept nogil:
    """The variables from here on belong to the next step."""
    if rows.stage_count < rows.stage_room or grow(
        rows, <void**>&rows.stage, &rows.stage_room, sizeof(Stage)
    ):
        rows.stage[rows.stage_count] = Stage(rows.variables, -1)
        rows.stage_count += 1


cdef void bundle_since(Rows* rows, int first_variable) noexcept nogil:
    """The variables made since that one belong to one contact."""
    if rows.bundle_count < rows.bundle_room or grow(
        rows, <void**>&rows.bundle, &rows.bundle_room, sizeof(Bundle)
    ):
        rows.bundle[rows.bundle_count] = Bundle(first_variable, rows.variables)
        rows.bundle_count += 1


cdef void new_momentum(Rows* rows, Vector* momentum) noexcept nogil:
    """The angular momentum at the end of the open stage."""
    if not rows.out_of_memory:
        rows.stage[rows.stage_count - 1].momentum = rows.variables
    new_vector(rows, momentum)


cdef void new_slack(Rows* rows, Affine* slack, double penalty, double evenness) noexcept nogil:
    """s ≥ 0 at the cost penalty · (s + evenness · s²); at an infinite penalty, zero."""
    if penalty == INFINITY:
        set_constant(slack, 0.0)
        return
    new_variable(rows, slack)
    open_block(rows, Kind.NONNEGATIVE)
    add_row(rows, 0.0, slack, 1.0)
    open_block(rows, Kind.LINEAR)
    add_row(rows, 0.0, slack, penalty)
    add_square_cost(rows, slack, 0.0, penalty * evenness)


cdef void copy_rows(Rows* rows, const Rows* source) noexcept nogil:
    """Appends every block of `source`."""
    cdef Py_ssize_t block, row, at
    for block in range(source.block_count):
        open_tagged(rows, source.block[block].kind, source.block[block].tag)
        for row in range(source.block[block].first_row, block_end(source, block)):
            open_row(rows, source.row[row].constant)
            for at in range(source.row[row].first_entry, row_end(source, row)):
                add_entries(rows, &source.entry[at].column, &source.entry[at].weight, 1, 1.0)


cdef void read_probes(
    const Rows* rows, const double* x, double* values, Py_ssize_t slots
) noexcept nogil:
    """Writes the probes' values at x into their slots."""
    cdef Py_ssize_t block, row, at, slot
    cdef double value
    for block in range(rows.block_count):
        if rows.block[block].kind != Kind.PROBE:
            continue
        slot = rows.block[block].tag
        for row in range(rows.block[block].first_row, block_end(rows, block)):
            if slot >= slots:
                break
            value = rows.row[row].constant
            for at in range(rows.row[row].first_entry, row_end(rows, row)):
                value += rows.entry[at].weight * x[rows.entry[at].column]
            values[slot] = value
            slot += 1


cdef class Program:
    """Owns the rows of one convex problem. It starts with the reserved variables alone."""

    def __init__(self, int reserved=0):
        self.rows.variables = reserved

    def __dealloc__(self):
        free(self.rows.entry)
        free(self.rows.row)
        free(self.rows.block)
        free(self.rows.stage)
        free(self.rows.bundle)

    @property
    def variables(self):
        return self.rows.variables

    def append(self, Kind kind, const int64_t[::1] columns, const double[:, :] matrix):
        """Adds a block. Row i is matrix[i, :-1] · x[columns] + matrix[i, -1]."""
        cdef Py_ssize_t i, j, width = columns.shape[0]
        cdef int column
        cdef double weight
        if matrix.shape[1] != width + 1:
            raise ValueError("the matrix needs one column for each variable, and the constants")
        for j in range(width):
            if not 0 <= columns[j] < self.rows.variables:
                raise ValueError(f"there is no variable {columns[j]}")
        open_block(&self.rows, kind)
        for i in range(matrix.shape[0]):
            open_row(&self.rows, matrix[i, width])
            for j in range(width):
                column, weight = <int>columns[j], matrix[i, j]
                add_entries(&self.rows, &column, &weight, 1, 1.0)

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
