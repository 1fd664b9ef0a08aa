# The writers are inline: a plan calls them some ten thousand times.

from libc.math cimport sqrt

from rtplan._core.affine cimport Affine, Vector

cpdef enum Kind:
    ZERO = 0          # each row = 0
    NONNEGATIVE = 1   # each row ≥ 0
    CONE = 2          # first row ≥ ‖other rows‖
    PARABOLOID = 3    # first row ≥ ‖other rows‖²
    SEMIDEFINITE = 4  # a 3×3 matrix ⪰ 0: upper triangle by columns, √2 on the off-diagonals
    SQUARES = 5       # the cost gains each row's square
    LINEAR = 6        # the cost gains each row
    PROBE = 7         # no part of the problem: read off the solution, into slots from `tag` on
    LINK = (
        8          # no part of it yet: the world force, then the local one, of the contact `tag`
    )

cdef extern from "rows.h" nogil:
    ctypedef struct Entry:
        int column
        double weight

    ctypedef struct Row:
        Py_ssize_t first_entry
        double constant

    ctypedef struct Block:
        Kind kind
        Py_ssize_t first_row, tag

    ctypedef struct Stage:
        int first_variable, momentum

    ctypedef struct Bundle:
        int first_variable, end

    ctypedef struct Rows:
        Entry* entry
        Row* row
        Block* block
        Stage* stage
        Bundle* bundle
        Py_ssize_t entry_count, row_count, block_count, stage_count, bundle_count
        Py_ssize_t entry_room, row_room, block_room, stage_room, bundle_room
        int variables
        unsigned skipped
        bint muted, out_of_memory
        int allocations

    Py_ssize_t block_end(const Rows* rows, Py_ssize_t block)
    Py_ssize_t row_end(const Rows* rows, Py_ssize_t row)

cdef class Program:
    cdef Rows rows


cdef bint grow(Rows* rows, void** items, Py_ssize_t* room, size_t size) noexcept nogil
cdef void restart(Rows* rows, int reserved, unsigned skipped) noexcept nogil
cdef void open_stage(Rows* rows) noexcept nogil
cdef void bundle_since(Rows* rows, int first_variable) noexcept nogil
cdef void new_momentum(Rows* rows, Vector* momentum) noexcept nogil
cdef void new_slack(Rows* rows, Affine* slack, double penalty, double evenness) noexcept nogil
cdef void copy_rows(Rows* rows, const Rows* source) noexcept nogil
cdef void read_probes(
    const Rows* rows, const double* x, double* values, Py_ssize_t slots
) noexcept nogil


cdef inline bint wants(const Rows* rows, Kind kind) noexcept nogil:
    """Whether blocks of this kind are written. Variables are numbered alike either way."""
    return not rows.skipped & (1u << <int>kind)


cdef inline void new_variable(Rows* rows, Affine* target) noexcept nogil:
    target.constant, target.count = 0.0, 1
    target.column[0], target.weight[0] = rows.variables, 1.0
    rows.variables += 1


cdef inline void new_vector(Rows* rows, Vector* target) noexcept nogil:
    cdef int i
    for i in range(3):
        new_variable(rows, &target.axis[i])


cdef inline void open_tagged(Rows* rows, Kind kind, Py_ssize_t tag) noexcept nogil:
    cdef Block* block
    rows.muted = not wants(rows, kind)
    if not rows.muted and (
        rows.block_count < rows.block_room
        or grow(rows, <void**>&rows.block, &rows.block_room, sizeof(Block))
    ):
        block = &rows.block[rows.block_count]
        block.kind, block.first_row, block.tag = kind, rows.row_count, tag
        rows.block_count += 1


cdef inline void open_block(Rows* rows, Kind kind) noexcept nogil:
    open_tagged(rows, kind, 0)


cdef inline void open_row(Rows* rows, double constant) noexcept nogil:
    cdef Row* row
    if not rows.muted and (
        rows.row_count < rows.row_room
        or grow(rows, <void**>&rows.row, &rows.row_room, sizeof(Row))
    ):
        row = &rows.row[rows.row_count]
        row.first_entry, row.constant = rows.entry_count, constant
        rows.row_count += 1


cdef inline void add_entries(
    Rows* rows, const int* columns, const double* weights, int count, double scale
) noexcept nogil:
    """The open row gains these weights, times `scale`, in columns that differ from each other."""
    cdef Py_ssize_t at, first, known = rows.entry_count, end = known
    cdef double weight
    cdef int i
    if rows.muted or not (
        known + count <= rows.entry_room
        or grow(rows, <void**>&rows.entry, &rows.entry_room, sizeof(Entry))
    ):
        return
    cdef Entry* entry = rows.entry
    first = rows.row[rows.row_count - 1].first_entry
    for i in range(count):
        weight = scale * weights[i]
        if weight == 0.0:
            continue
        for at in range(first, known):
            if entry[at].column == columns[i]:
                entry[at].weight += weight
                break
        else:
            entry[end].column, entry[end].weight = columns[i], weight
            end += 1
    rows.entry_count = end


cdef inline void add_term(Rows* rows, const Affine* term, double scale) noexcept nogil:
    """The open row gains scale · term."""
    if not rows.muted:
        rows.row[rows.row_count - 1].constant += scale * term.constant
        add_entries(rows, term.column, term.weight, term.count, scale)


cdef inline void add_row(
    Rows* rows, double constant, const Affine* term, double scale
) noexcept nogil:
    """Opens the row constant + scale · term."""
    if not rows.muted:
        open_row(rows, constant + scale * term.constant)
        add_entries(rows, term.column, term.weight, term.count, scale)


cdef inline void add_rows(
    Rows* rows, const Vector* vector, const double* centre, double scale
) noexcept nogil:
    """Three rows, scale · (vector − centre). NULL stands for zero."""
    cdef int i
    for i in range(3):
        add_row(rows, -scale * centre[i] if centre else 0.0, &vector.axis[i], scale)


cdef inline void add_square_cost(
    Rows* rows, const Affine* term, double centre, double weight
) noexcept nogil:
    """weight · (term − centre)²."""
    if weight > 0.0 and term.count and wants(rows, Kind.SQUARES):
        open_block(rows, Kind.SQUARES)
        add_row(rows, -sqrt(weight) * centre, term, sqrt(weight))


cdef inline void add_distance_cost(
    Rows* rows, const Vector* vector, const double* centre, double weight
) noexcept nogil:
    """weight · ‖vector − centre‖². NULL stands for zero."""
    cdef int i
    if weight > 0.0 and wants(rows, Kind.SQUARES):
        for i in range(3):
            add_square_cost(rows, &vector.axis[i], centre[i] if centre else 0.0, weight)
