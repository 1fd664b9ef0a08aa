from rtplan._core.problem cimport Contact, Formulation, Load
from rtplan._core.rows cimport Rows


cdef void add_product(
    Rows* rows, Load* load, const Contact* contact, const Formulation* how, const double* guess,
    double dt,
) noexcept nogil
cdef void add_linearisation_error(
    double* total, const double* load, const double* guess, double scale
) noexcept nogil
