"""Checks the footholds that a plan has moved: their areas, their soles and a biped's steps."""

from libc.math cimport INFINITY, M_PI, atan2, cos, fabs, fmax, fmin, hypot, remainder, sin

from rtplan._native.horizon cimport Schedule
from rtplan._native.scenario cimport Limb, Robot, StepLimits, read_step_limits
from rtplan.schedule.phases cimport Phase
from rtplan.verification.notes cimport Note, fault

from rtplan.model.robot import outward
from rtplan.verification.findings import UNITS, quantity

cdef double STRAY = 1e-4  # m

cdef struct Excess:
    const char* name  # of the step limit that is passed, or NULL
    double size, limit


cdef Excess judge_step(
    StepLimits limits, int side, const double* move, double yaw, double turn, double give
) noexcept nogil:
    """`move` and `turn` lead from the other foot, which has that `yaw`. The step's length and
    width may be off by `give`."""
    cdef double length = hypot(move[0], move[1]), angle = fabs(remainder(turn, 2 * M_PI))
    cdef double width = side * (cos(yaw) * move[1] - sin(yaw) * move[0])
    if not length - limits.max_length <= STRAY + give:
        return Excess("max_length", length, limits.max_length)
    if not fabs(move[2]) - limits.max_height <= STRAY:
        return Excess("max_height", fabs(move[2]), limits.max_height)
    if side and not limits.min_width - width <= STRAY + give:
        return Excess("min_width", width, limits.min_width)
    if not angle - limits.max_yaw <= STRAY:
        return Excess("max_yaw", angle, limits.max_yaw)
    return Excess(NULL, 0.0, 0.0)


def step_excess(robot, foot, move, double yaw, double turn=0.0, double give=0.0):
    """How a biped's step passes `robot.step`, if it does. The rest is as in `judge_step`."""
    cdef double[3] way = move
    cdef StepLimits limits = read_step_limits(robot.step)
    cdef Excess excess = judge_step(limits, outward(robot.effectors[foot]), way, yaw, turn, give)
    if excess.name == NULL:
        return None
    name = excess.name.decode()
    size, most = quantity(excess.size, UNITS[name]), quantity(excess.limit, UNITS[name])
    return f"{foot} would step {size}, but step.{name} is {most}"


cdef bint is_astray(const Phase* phase, const Schedule* schedule) noexcept nogil:
    cdef double shift[3]
    cdef const double* edge
    cdef Py_ssize_t row, i, j
    for j in range(3):
        shift[j] = 0.0
        for i in range(3):
            shift[j] += (phase.position[i] - phase.nominal[i]) * phase.rotation[i][j]
    for row in range(phase.first_edge, phase.first_edge + phase.edges):
        edge = schedule.edges[row]
        if not edge[0] * shift[0] + edge[1] * shift[1] + edge[2] >= -STRAY:
            return True
    return not fabs(shift[2]) <= STRAY


cdef double* between(double* way, const double* start, const double* end) noexcept nogil:
    way[0], way[1], way[2] = end[0] - start[0], end[1] - start[1], end[2] - start[2]
    return way


cdef double sole_gap(
    const Phase* one, const Phase* other, const double* way, const Limb* limbs
) noexcept nogil:
    """Seen from above, the widest gap along any edge's normal: negative if the two overlap.

    `way` leads from the first's origin to the second's.
    """
    cdef double[2][4][2] corners
    cdef double[2] low, high
    cdef double along, x, y, widest = -INFINITY
    cdef const Phase* phase
    cdef int foot, corner, edge, i
    for foot in range(2):
        phase = other if foot else one
        for corner in range(4):
            x = limbs[phase.effector].sole[0][corner // 2]
            y = limbs[phase.effector].sole[1][corner % 2]
            for i in range(2):
                corners[foot][corner][i] = (
                    foot * way[i] + x * phase.rotation[i][0] + y * phase.rotation[i][1]
                )
    for edge in range(4):
        phase = other if edge // 2 else one
        along = atan2(phase.rotation[1][edge % 2], phase.rotation[0][edge % 2])
        x, y = cos(along), sin(along)
        for foot in range(2):
            low[foot], high[foot] = INFINITY, -INFINITY
            for corner in range(4):
                along = x * corners[foot][corner][0] + y * corners[foot][corner][1]
                low[foot], high[foot] = fmin(low[foot], along), fmax(high[foot], along)
        widest = fmax(widest, fmax(low[0] - high[1], low[1] - high[0]))
    return widest


cdef int check_overlaps(const Case* case) except -1 nogil:
    """No foothold has been moved onto a foot that stands."""
    cdef const Limb* limbs = case.horizon.robot.limbs
    cdef const Phase* row
    cdef const Phase* other
    cdef Py_ssize_t i, j, count = case.horizon.schedule.count
    cdef double[3] way
    for i in range(count):
        row = &case.horizon.schedule.phases[i]
        for j in range(count if row.start > 0 and limbs[row.effector].is_foot else 0):
            other = &case.horizon.schedule.phases[j]
            if (
                (row.edges or other.edges)
                and row.effector != other.effector
                and limbs[other.effector].is_foot
                and other.start <= row.start < other.end
                and sole_gap(other, row, between(way, other.position, row.position), limbs) < -STRAY
                and sole_gap(other, row, between(way, other.nominal, row.nominal), limbs) > 0
            ):
                fault(
                    case.notes, "{when} {who} lands on {other}", row.start, row.effector
                ).other = other.effector
    return 0


cdef int check_step(const Case* case, const Phase* row, const Phase* other) except -1 nogil:
    cdef const Robot* robot = &case.horizon.robot
    cdef double yaw = atan2(other.rotation[1][0], other.rotation[0][0])
    cdef int side = robot.limbs[row.effector].outward
    cdef double[3] way
    cdef Note* note
    cdef Excess excess = judge_step(
        robot.step, side, between(way, other.position, row.position), yaw, 0.0, 0.0
    )
    if excess.name == NULL:
        return 0
    # A leap that was given beyond the limits is not held to them.
    if not other.start < row.start - 1e-6 < other.end and judge_step(
        robot.step, side, between(way, other.nominal, row.nominal), yaw, 0.0, 1e-5 - STRAY
    ).name != NULL:
        return 0
    note = fault(
        case.notes, "{when} {who} would step {value:length}, but step.{detail} is {limit:length}",
        row.start, row.effector,
    )
    note.detail, note.value, note.limit = excess.name, excess.size, excess.limit
    return 0


cdef int check_landings(const Case* case) except -1 nogil:
    """Movable footholds stay in their plane and their polygon, and within the step limits."""
    cdef const Limb* limbs = case.horizon.robot.limbs
    cdef const Phase* rows = case.horizon.schedule.phases
    cdef const Phase* row
    cdef const Phase* other
    cdef Py_ssize_t i, j, count = case.horizon.schedule.count
    for i in range(count):
        row, other = &rows[i], NULL
        if row.edges and is_astray(row, &case.horizon.schedule):
            fault(case.notes, "{when} {who} lands astray", row.start, row.effector)
        for j in range(count if row.start > 0 and limbs[row.effector].in_pair else 0):
            if rows[j].start < row.start + 1e-6 and rows[j].end > 0:
                if rows[j].effector != row.effector and limbs[rows[j].effector].in_pair:
                    if other == NULL or rows[j].start > other.start:
                        other = &rows[j]
        if other != NULL and (row.edges or other.edges):
            check_step(case, row, other)
    return 0
