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
    LINK = 8          # no part of it yet: a world force, then a local one, of the contact `tag`

cdef struct Entry:
    int column
    double weight

cdef struct Row:
    Py_ssize_t first_entry
    double constant

cdef struct Block:
    Kind kind
    Py_ssize_t first_row
    Py_ssize_t tag

cdef struct Rows:
    Entry* entry
    Row* row
    Block* block
    Py_ssize_t entry_count, row_count, block_count
    Py_ssize_t entry_room, row_room, block_room
    int variables
    bint out_of_memory

cdef class Program:
    cdef Rows rows


cdef void new_variable(Rows* rows, Affine* target) noexcept nogil
cdef void new_vector(Rows* rows, Vector* target) noexcept nogil
cdef void open_block(Rows* rows, Kind kind) noexcept nogil
cdef void open_tagged(Rows* rows, Kind kind, Py_ssize_t tag) noexcept nogil
cdef void open_row(Rows* rows, double constant) noexcept nogil
cdef void add_term(Rows* rows, const Affine* term, double scale) noexcept nogil
cdef void add_row(Rows* rows, double constant, const Affine* term, double scale) noexcept nogil
cdef void add_rows(
    Rows* rows, const Vector* vector, const double* centre, double scale
) noexcept nogil
cdef void add_square_cost(
    Rows* rows, const Affine* term, double centre, double weight
) noexcept nogil
cdef void add_distance_cost(
    Rows* rows, const Vector* vector, const double* centre, double weight
) noexcept nogil
cdef void new_slack(Rows* rows, Affine* slack, double price, double evenness) noexcept nogil


cdef inline Py_ssize_t block_end(const Rows* rows, Py_ssize_t block) noexcept nogil:
    return rows.block[block + 1].first_row if block + 1 < rows.block_count else rows.row_count


cdef inline Py_ssize_t row_end(const Rows* rows, Py_ssize_t row) noexcept nogil:
    return rows.row[row + 1].first_entry if row + 1 < rows.row_count else rows.entry_count
