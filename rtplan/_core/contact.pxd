from rtplan._core.affine cimport Affine, Vector
from rtplan._core.problem cimport Contact, Formulation, Load, Penalties
from rtplan._core.rows cimport Rows


cdef void place(Vector* position, const Contact* contact) noexcept nogil
cdef void add_wrench(
    Rows* rows, Load* load, const Contact* contact, const Formulation* how, double now, double dt
) noexcept nogil
cdef void add_reach(
    Rows* rows, const Contact* contact, const Vector* com, const Affine* facing, double penalty
) noexcept nogil
cdef void add_posture_cost(
    Rows* rows, const Contact* contact, const Vector* com, double dt
) noexcept nogil
cdef void add_min_height(
    Rows* rows, const Contact* contact, const Vector* com, double height, double penalty
) noexcept nogil
