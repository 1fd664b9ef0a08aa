"""Checks the footholds that a plan has moved, and a biped's steps."""

from libc.math cimport M_PI, atan2, cos, fabs, hypot, remainder, sin

from rtplan.schedule.phases cimport Phase, rows_of

from rtplan.model.robot import biped_feet, outward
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
