# A row of the contact schedule. `PHASE` in schedule.py describes the fields.

from libc.stdint cimport int64_t

cdef struct Phase:
    int64_t effector, id, step, lift_step
    double start, end
    double position[3]
    double nominal[3]
    double rotation[3][3]
    double friction
    int64_t first_edge, edges, coarse
    double landed, overdue
    double swing, period
    double velocity[3]
    double stretch[2]


cdef inline const Phase* rows_of(phases) except? NULL:
    """Valid while the array lives. A typed view would parse the dtype again at every call."""
    if phases.itemsize != sizeof(Phase):
        raise ValueError("the array does not hold contact phases")
    cdef const unsigned char[::1] memory = phases.view("u1")
    return <const Phase*>&memory[0] if memory.shape[0] else NULL
