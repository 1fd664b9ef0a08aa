# Quantities that are a constant plus a few weighted variables. A known position and a variable
# one have the same type, so every unit of the assembly serves both.

from libc.math cimport NAN

cdef enum:
    X = 0
    Y = 1
    Z = 2
    MAX_TERMS = 20

cdef struct Affine:
    double constant
    int count
    int column[MAX_TERMS]
    double weight[MAX_TERMS]

cdef struct Vector:
    Affine axis[3]


cdef inline void set_constant(Affine* target, double value) noexcept nogil:
    target.constant = value
    target.count = 0


cdef inline void set_vector(Vector* target, const double* value) noexcept nogil:
    """NULL stands for zero."""
    cdef int i
    for i in range(3):
        set_constant(&target.axis[i], value[i] if value else 0.0)


cdef inline void add_variable(Affine* target, int column, double weight) noexcept nogil:
    cdef int i
    if weight == 0.0:
        return
    for i in range(target.count):
        if target.column[i] == column:
            target.weight[i] += weight
            return
    if target.count == MAX_TERMS:
        target.constant = NAN  # no solver is called on data that is not finite
        return
    target.column[target.count] = column
    target.weight[target.count] = weight
    target.count += 1


cdef inline void add_scaled(Affine* target, const Affine* source, double scale) noexcept nogil:
    # The source's columns differ from each other, so only the target's old ones can match.
    cdef int i, j, known = target.count, count = known
    cdef double weight
    target.constant += scale * source.constant
    for i in range(source.count):
        weight = scale * source.weight[i]
        if weight == 0.0:
            continue
        for j in range(known):
            if target.column[j] == source.column[i]:
                target.weight[j] += weight
                break
        else:
            if count == MAX_TERMS:
                target.constant = NAN
                break
            target.column[count], target.weight[count] = source.column[i], weight
            count += 1
    target.count = count


cdef inline void copy_vector(Vector* target, const Vector* source) noexcept nogil:
    """Quicker than assignment, which copies the unused terms too."""
    cdef int i
    for i in range(3):
        set_constant(&target.axis[i], 0.0)
        add_scaled(&target.axis[i], &source.axis[i], 1.0)


cdef inline void add_vector(Vector* target, const Vector* source, double scale) noexcept nogil:
    cdef int i
    for i in range(3):
        add_scaled(&target.axis[i], &source.axis[i], scale)


cdef inline void add_along(
    Vector* target, const double* direction, const Affine* amount
) noexcept nogil:
    cdef int i
    for i in range(3):
        add_scaled(&target.axis[i], amount, direction[i])


cdef inline void add_cross(
    Vector* target, const double* known, const Vector* other, double scale
) noexcept nogil:
    """target += scale · known × other."""
    cdef int i, j, k
    for i in range(3):
        j, k = (i + 1) % 3, (i + 2) % 3
        add_scaled(&target.axis[i], &other.axis[k], scale * known[j])
        add_scaled(&target.axis[i], &other.axis[j], -scale * known[k])
