"""Makes a node's problem from its window's rows, by substituting what the node has settled.

The structured solver takes no equalities but the dynamics, and every solver gains from fewer
variables.
"""

from libc.math cimport fabs

from rtplan._core.rows cimport (
    Entry, Kind, add_entries, block_end, bundle_since, open_block, open_row, open_stage, restart,
    row_end,
)
from rtplan._native.arena cimport take

# A weight that has cancelled, one that is too small to divide by, and how far a row may be broken.
cdef double CANCELLED = 1e-13, LEAST_PIVOT = 1e-9, TOLERANCE = 1e-7


cdef inline double* meaning_of(const Presolve* node, int variable) noexcept nogil:
    return node.meaning + variable * (node.reserved + 1)


cdef int begin_presolve(Presolve* node, const Rows* shared, Arena* arena) except -1 nogil:
    node.variables, node.reserved = shared.variables, shared.stage[0].first_variable
    node.settled = <unsigned char*>take(arena, node.variables, 1)
    node.meaning = <double*>take(arena, (node.reserved + 1) * (node.reserved + 1), sizeof(double))
    node.column = <int*>take(arena, node.variables + 1, sizeof(int))
    node.cost, node.infeasible = 0.0, False
    return 0


cdef void substitute(const Presolve* node, double* row, int variable) noexcept nogil:
    cdef const double* meaning = meaning_of(node, variable)
    cdef double weight = row[variable]
    cdef int i
    row[variable] = 0.0
    for i in range(node.reserved + 1 if weight != 0.0 else 0):
        row[i] += weight * meaning[i]


cdef void settle_one(Presolve* node, double* row) noexcept nogil:
    """A step of Gauss and Jordan's elimination, by a dense row that is to be zero."""
    cdef int i, pivot = -1
    cdef double largest = LEAST_PIVOT, scale
    for i in range(node.reserved):
        if node.settled[i]:
            substitute(node, row, i)
    for i in range(node.reserved):
        if fabs(row[i]) >= largest:
            pivot, largest = i, fabs(row[i])
    if pivot < 0:
        node.infeasible |= fabs(row[node.reserved]) > TOLERANCE
        return
    scale, row[pivot] = -1.0 / row[pivot], 0.0
    for i in range(node.reserved + 1):
        meaning_of(node, pivot)[i] = scale * row[i]
    for i in range(node.reserved):
        if node.settled[i]:
            substitute(node, meaning_of(node, i), pivot)
    node.settled[pivot] = True


cdef void settle_equalities(Presolve* node, const Rows* rows) noexcept nogil:
    """Of rows on the reserved variables alone."""
    cdef double* dense = meaning_of(node, node.reserved)
    cdef Py_ssize_t block, row, at
    for block in range(rows.block_count):
        if rows.block[block].kind != Kind.ZERO:
            continue
        for row in range(rows.block[block].first_row, block_end(rows, block)):
            for at in range(node.reserved):
                dense[at] = 0.0
            dense[node.reserved] = rows.row[row].constant
            for at in range(rows.row[row].first_entry, row_end(rows, row)):
                dense[rows.entry[at].column] = rows.entry[at].weight
            settle_one(node, dense)


cdef void settle_unloaded(Presolve* node, const Rows* shared, Py_ssize_t contact) noexcept nogil:
    """That contact's forces are zero."""
    cdef Py_ssize_t block, at
    for block in range(shared.block_count):
        if shared.block[block].kind == Kind.LINK and shared.block[block].tag == contact:
            for at in range(
                shared.row[shared.block[block].first_row].first_entry,
                row_end(shared, block_end(shared, block) - 1),
            ):
                node.settled[shared.entry[at].column] = True


cdef void add_meaning(const Presolve* node, Rows* to, const Entry* entry) noexcept nogil:
    cdef const double* meaning = meaning_of(node, entry.column)
    cdef int i
    to.row[to.row_count - 1].constant += entry.weight * meaning[node.reserved]
    for i in range(node.reserved):
        if meaning[i] != 0.0:
            add_entries(to, &node.column[i], &meaning[i], 1, entry.weight)


cdef void write_row(
    const Presolve* node, Rows* to, const Rows* rows, Py_ssize_t row
) noexcept nogil:
    cdef Py_ssize_t at, first = to.entry_count, kept = first
    cdef const Entry* entry
    open_row(to, rows.row[row].constant)
    for at in range(rows.row[row].first_entry, row_end(rows, row)):
        entry = &rows.entry[at]
        if not node.settled[entry.column]:
            add_entries(to, &node.column[entry.column], &entry.weight, 1, 1.0)
        elif entry.column < node.reserved and not to.muted:
            add_meaning(node, to, entry)
    for at in range(first, to.entry_count):
        to.entry[kept] = to.entry[at]
        kept += fabs(to.entry[at].weight) > CANCELLED
    to.entry_count = kept


cdef bint holds(const Rows* rows, Kind kind, Py_ssize_t first_row) noexcept nogil:
    """Whether the latest rows, which are constants, are in their cone."""
    cdef double head = rows.row[first_row].constant + TOLERANCE, squares = 0.0
    cdef Py_ssize_t row
    for row in range(first_row + 1, rows.row_count):
        squares += rows.row[row].constant * rows.row[row].constant
    return head >= 0.0 and squares <= (head * head if kind == Kind.CONE else head)


cdef void write_block(Presolve* node, Rows* to, const Rows* rows, Py_ssize_t block) noexcept nogil:
    """Limits that have become constants are checked and left out: they may have no inside."""
    cdef Kind kind = rows.block[block].kind
    cdef Py_ssize_t row, first_row = to.row_count, first_entry = to.entry_count
    open_block(to, kind)
    for row in range(rows.block[block].first_row, block_end(rows, block)):
        write_row(node, to, rows, row)
        if to.out_of_memory:
            return
        if kind == Kind.LINEAR:
            node.cost += to.row[to.row_count - 1].constant
        elif kind == Kind.NONNEGATIVE and to.row[to.row_count - 1].first_entry == to.entry_count:
            node.infeasible |= not holds(to, kind, to.row_count - 1)
            to.row_count -= 1
    if kind in (Kind.CONE, Kind.PARABOLOID) and to.entry_count == first_entry:
        node.infeasible |= not holds(to, kind, first_row)
        to.row_count = first_row
    to.block_count -= to.row_count == first_row


cdef void write_shared(Presolve* node, Rows* to, const Rows* shared) noexcept nogil:
    """Restarts `to`, once all is settled. It gets no probes: they are read off the whole point."""
    cdef Py_ssize_t i
    for i in range(node.variables):
        node.column[i + 1] = node.column[i] + (not node.settled[i])
    restart(to, 0, 0)
    for i in range(shared.stage_count):
        to.variables = node.column[shared.stage[i].first_variable]
        open_stage(to)
        if shared.stage[i].momentum >= 0 and not to.out_of_memory:
            to.stage[i].momentum = node.column[shared.stage[i].momentum]
    for i in range(shared.bundle_count):
        to.variables = node.column[shared.bundle[i].end]
        bundle_since(to, node.column[shared.bundle[i].first_variable])
    to.variables = node.column[node.variables]
    for i in range(shared.block_count):
        if shared.block[i].kind < Kind.PROBE:
            write_block(node, to, shared, i)


cdef void write_own(Presolve* node, Rows* to, const Rows* own) noexcept nogil:
    """Rows whose equalities are settled."""
    cdef Py_ssize_t block
    for block in range(own.block_count):
        if own.block[block].kind != Kind.ZERO:
            write_block(node, to, own, block)


cdef void reduce_point(const Presolve* node, double* reduced, const double* x) noexcept nogil:
    cdef int v
    for v in range(node.variables):
        if not node.settled[v]:
            reduced[node.column[v]] = x[v]


cdef void restore_point(const Presolve* node, double* x, const double* reduced) noexcept nogil:
    cdef double value
    cdef int v, i
    for v in range(node.variables):
        x[v] = 0.0 if node.settled[v] else reduced[node.column[v]]
    for v in range(node.reserved):
        if node.settled[v]:
            value = meaning_of(node, v)[node.reserved]
            for i in range(node.reserved):
                value += meaning_of(node, v)[i] * x[i]
            x[v] = value
