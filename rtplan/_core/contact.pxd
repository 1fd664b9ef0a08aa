from rtplan._core.affine cimport Affine, Vector
from rtplan._core.problem cimport Contact, Formulation, Limb, Load, Penalties
from rtplan._core.rows cimport Rows
from rtplan._core.switches cimport Switches


cdef void place(Vector* position, const Contact* contact) noexcept nogil
cdef void add_wrench(
    Rows* rows, Load* load, const Contact* contact, const Formulation* how, double dt
) noexcept nogil
cdef void add_load_ramp(
    Rows* rows, const Load* load, const Contact* contact, const Penalties* penalties,
    const Switches* switches, double now, double dt,
) noexcept nogil
cdef void extend(
    Vector* extension, const Contact* contact, const Limb* limb, const Vector* com,
    const Affine* facing,
) noexcept nogil
cdef void add_reach(
    Rows* rows, const Vector* extension, double reach, double penalty
) noexcept nogil
cdef void add_workspace(
    Rows* rows, const Contact* contact, const Limb* limb, const Vector* extension, double excess,
    double penalty,
) noexcept nogil
cdef void add_force_limits(
    Rows* rows, const Contact* contact, const Limb* limb, const Vector* force, double penalty,
    double evenness,
) noexcept nogil
cdef void add_posture_cost(
    Rows* rows, const Contact* contact, const Vector* com, double dt
) noexcept nogil
cdef void add_min_height(
    Rows* rows, const Contact* contact, const Vector* com, double height, double penalty
) noexcept nogil
