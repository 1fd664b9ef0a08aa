from rtplan._core.footholds cimport Shifts
from rtplan._core.switches cimport Switches


cdef void add_stride_costs(const Shifts* shifts, double weight) noexcept nogil
cdef void add_separations(const Shifts* shifts) noexcept nogil
cdef void add_swing_limits(const Shifts* shifts, const Switches* free) noexcept nogil
