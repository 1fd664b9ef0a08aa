"""Checks the footholds that a plan has moved: their areas, their soles and a biped's steps."""

from libc.math cimport INFINITY, M_PI, atan2, cos, fabs, fmax, fmin, hypot, remainder, sin

from rtplan.schedule.phases cimport Phase, rows_of

from rtplan.model.robot import biped_feet, outward
from rtplan.model.swings import swept_sole
from rtplan.verification.findings import quantity

cdef double STRAY = 1e-4  # m


def step_excess(robot, foot, move, double yaw, double turn=0.0, double give=0.0):
    """How a biped's step passes `robot.step`, if it does. `move` and `turn` lead from the other
    foot, which has that `yaw`. The step's length and width may be off by `give`."""
    cdef double x, y, z, size, sign, allowed, side = outward(robot.effectors[foot])
    limits = robot.step
    if limits is None:
        return None
    x, y, z = move
    for name, size, sign, allowed, unit in (
        ("max_length", hypot(x, y), 1.0, STRAY + give, "m"),
        ("max_height", fabs(z), 1.0, STRAY, "m"),
        ("min_width", side * (cos(yaw) * y - sin(yaw) * x), -fabs(side), STRAY + give, "m"),
        ("max_yaw", fabs(remainder(turn, 2 * M_PI)), 1.0, STRAY, "rad"),
    ):
        limit = getattr(limits, name)
        if limit is not None and not sign * (size - <double>limit) <= allowed:
            most = quantity(limit, unit)
            return f"{foot} would step {quantity(size, unit)}, but step.{name} is {most}"


cdef bint is_astray(const Phase* phase, const double[:, ::1] edges) noexcept:
    cdef double shift[3]
    cdef Py_ssize_t edge, i, j
    for j in range(3):
        shift[j] = 0.0
        for i in range(3):
            shift[j] += (phase.position[i] - phase.nominal[i]) * phase.rotation[i][j]
    for edge in range(phase.first_edge, min(phase.first_edge + phase.edges, edges.shape[0])):
        if not edges[edge, 0] * shift[0] + edges[edge, 1] * shift[1] + edges[edge, 2] >= -STRAY:
            return True
    return not fabs(shift[2]) <= STRAY


cdef tuple between(const double* start, const double* end):
    return end[0] - start[0], end[1] - start[1], end[2] - start[2]


cdef double sole_gap(
    const Phase* one, const Phase* other, const double* way, tuple soles
) except? -1:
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
            x, y = soles[foot][corner // 2], soles[foot][2 + corner % 2]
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


def check_overlaps(horizon, findings):
    """No foothold has been moved onto a foot that stands."""
    cdef const Phase* rows = rows_of(horizon.schedule.phases)
    cdef Py_ssize_t i, j, count = len(horizon.schedule.phases)
    cdef double[3] moved, given
    names = list(horizon.robot.effectors)
    soles = [
        swept_sole(horizon.scenario, limb) if limb.kind == "foot" else None
        for limb in horizon.robot.effectors.values()
    ]
    for i in range(count):
        for j in range(count if rows[i].start > 0 else 0):
            if not (
                (rows[i].edges or rows[j].edges)
                and rows[i].effector != rows[j].effector
                and rows[j].start <= rows[i].start < rows[j].end
            ):
                continue
            pair = soles[rows[j].effector], soles[rows[i].effector]
            if None in pair:
                continue
            moved = between(rows[j].position, rows[i].position)
            if sole_gap(&rows[j], &rows[i], moved, pair) < -STRAY:
                given = between(rows[j].nominal, rows[i].nominal)
                if sole_gap(&rows[j], &rows[i], given, pair) > 0:
                    one, other = names[rows[i].effector], names[rows[j].effector]
                    findings.faults.append(f"{findings.at(rows[i].start)} {one} lands on {other}")


def check_landings(horizon, findings):
    """Movable footholds stay in their plane and their polygon, and within the step limits."""
    cdef const Phase* rows = rows_of(horizon.schedule.phases)
    cdef const double[:, ::1] edges = horizon.schedule.edges
    cdef const Phase* row
    cdef const Phase* other
    cdef Py_ssize_t i, j, count = len(horizon.schedule.phases)
    cdef double yaw
    robot, names = horizon.robot, list(horizon.robot.effectors)
    feet = [names.index(name) for name in biped_feet(robot)]
    for i in range(count):
        row, other, name = &rows[i], NULL, names[rows[i].effector]
        if row.edges and is_astray(row, edges):
            findings.faults.append(f"{findings.at(row.start)} {name} lands astray")
        for j in range(count if row.start > 0 and row.effector in feet else 0):
            if rows[j].start < row.start + 1e-6 and rows[j].end > 0:
                if rows[j].effector != row.effector and rows[j].effector in feet:
                    if other == NULL or rows[j].start > other.start:
                        other = &rows[j]
        if other == NULL or not (row.edges or other.edges):
            continue
        yaw = atan2(other.rotation[1][0], other.rotation[0][0])
        excess = step_excess(robot, name, between(other.position, row.position), yaw)
        # A leap that was given beyond the limits is not held to them.
        if excess and not (
            not other.start < row.start - 1e-6 < other.end
            and step_excess(robot, name, between(other.nominal, row.nominal), yaw, 0, 1e-5 - STRAY)
        ):
            findings.faults.append(f"{findings.at(row.start)} {excess}")
