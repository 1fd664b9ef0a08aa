"""The rows between two footholds: of successive steps, of neighbouring feet, and of one swing.

Each function adds to the rows of a horizon's `Shifts`.
"""

from libc.math cimport INFINITY, fabs, fmax, hypot, isnan

from rtplan._core.affine cimport X, Y, Z, Affine, Vector, add_scaled, set_constant, set_vector
from rtplan._core.footholds cimport add_shift, set_move
from rtplan._core.keyframe cimport Keyframe
from rtplan._core.problem cimport VAST
from rtplan._core.rows cimport Kind, Rows, add_row, add_square_cost, add_term, new_slack, open_block
from rtplan._core.switches cimport add_delay
from rtplan._native.scenario cimport Limb, Robot, Swing
from rtplan.schedule.phases cimport Phase

from rtplan.model.limits import SAME_INSTANT, SLIVER
from rtplan.model.timing import PEAK_ACCELERATION

cdef double instant = SAME_INSTANT, sliver = SLIVER, peak_acceleration = PEAK_ACCELERATION
# A swing that was scheduled beyond the limit on acceleration may take this many times its own.
cdef double LEEWAY = 1.1
# On a swing under way that cannot reach, per CoM height.
cdef double OVERREACH_PENALTY = 100.0


cdef inline bint is_foot(const Shifts* shifts, const Phase* phase) noexcept nogil:
    return shifts.horizon.robot.limbs[phase.effector].is_foot


cdef void add_stride_costs(const Shifts* shifts, double weight) noexcept nogil:
    """A foot lands as far from its nominal place as those of the step before it, on average.

    So after a push the walk goes on from where the robot has stepped to.
    """
    cdef const Phase* phases = shifts.horizon.schedule.phases
    cdef Py_ssize_t row, other
    cdef Vector change
    cdef double latest
    cdef int i, count
    for row in range(shifts.count if weight > 0.0 else 0):
        if not phases[row].edges:
            continue
        latest, count = -INFINITY, 0
        for other in range(shifts.count if is_foot(shifts, &phases[row]) else 0):
            if (
                phases[other].start < phases[row].start - instant
                and is_foot(shifts, &phases[other])
            ):
                if phases[other].start > latest + instant:
                    latest, count = phases[other].start, 0
                count += phases[other].start >= latest - instant
        set_vector(&change, NULL)
        add_shift(shifts, &change, row, 1.0)
        for other in range(shifts.count if count else 0):
            if fabs(phases[other].start - latest) <= instant and is_foot(shifts, &phases[other]):
                add_shift(shifts, &change, other, -1.0 / count)
                for i in range(2):
                    change.axis[i].constant -= (
                        (phases[other].position[i] - phases[other].nominal[i])
                        / (count * shifts.length)
                    )
        for i in range(2):
            add_square_cost(shifts.rows, &change.axis[i], 0.0, weight)


cdef double extent(const Phase* phase, const Limb* limb, double x, double y) noexcept nogil:
    """How far the sole reaches from its origin, in a horizontal direction."""
    cdef double along, total = 0.0
    cdef int i
    for i in range(2):
        along = x * phase.rotation[X][i] + y * phase.rotation[Y][i]
        total += fmax(along * limb.sole[i][0], along * limb.sole[i][1])
    return total


cdef void add_separation(
    const Shifts* shifts, Py_ssize_t stance, Py_ssize_t landing, bint biped, double min_width
) noexcept nogil:
    """Along the edge's normal that best parts them at their nominal places. A biped's feet keep
    to their sides if they can, since its legs cannot cross."""
    cdef const Phase* one = &shifts.horizon.schedule.phases[stance]
    cdef const Phase* other = &shifts.horizon.schedule.phases[landing]
    cdef const Phase* owner
    cdef double x, y, size, needed, gap, widest = 0.0
    cdef double[3] best = [0.0, 0.0, 0.0]
    cdef Vector move
    cdef int edge
    for edge in range(8):
        owner = one if edge < 4 else other
        x, y = owner.rotation[X][edge % 2], owner.rotation[Y][edge % 2]
        size = fmax(hypot(x, y), 1e-9) * (1 if edge % 4 < 2 else -1)
        x, y = x / size, y / size
        needed = extent(one, &shifts.horizon.robot.limbs[one.effector], x, y)
        needed += extent(other, &shifts.horizon.robot.limbs[other.effector], -x, -y)
        gap = x * (other.nominal[X] - one.nominal[X]) + y * (other.nominal[Y] - one.nominal[Y])
        gap += sliver - needed
        if gap > 0.0 and biped and edge in (1, 3):
            if needed <= min_width and one.start < other.start - instant:
                return
            gap = INFINITY
        if gap > widest:
            widest, best[0], best[1], best[2] = gap, x, y, needed - 2 * sliver
    if widest > 0.0:  # soles that were given overlapping, as on a ladder, may stay so
        set_move(shifts, &move, stance, landing)
        open_block(shifts.rows, Kind.NONNEGATIVE)
        add_row(shifts.rows, -best[2] / shifts.length, &move.axis[X], best[X])
        add_term(shifts.rows, &move.axis[Y], best[Y])


cdef void add_separations(const Shifts* shifts) noexcept nogil:
    """No foot lands on one that stands."""
    cdef const Phase* phases = shifts.horizon.schedule.phases
    cdef const Robot* robot = &shifts.horizon.robot
    cdef Py_ssize_t row, other, feet = 0, sided = 0
    for row in range(robot.count):
        feet += robot.limbs[row].is_foot
        sided += robot.limbs[row].in_pair and robot.limbs[row].outward != 0
    # The step limits already keep a biped's feet this far apart.
    cdef double min_width = robot.step.min_width if sided == 2 else 0.0
    min_width = min_width if min_width > -INFINITY else 0.0
    for row in range(shifts.count if shifts.variables else 0):
        if phases[row].start <= 0.0 or not is_foot(shifts, &phases[row]):
            continue
        for other in range(shifts.count):
            if (
                (phases[row].edges or phases[other].edges)
                and phases[other].effector != phases[row].effector
                and phases[other].start < phases[row].start + (instant if other < row else -instant)
                and phases[other].end > phases[row].start - instant
                and is_foot(shifts, &phases[other])
            ):
                add_separation(shifts, other, row, feet == 2, min_width)


cdef void add_swing_limits(const Shifts* shifts, const Switches* free) noexcept nogil:
    """A swing keeps the limits on its time, and needs more of it to climb. It carries its limb at
    most `reach` · T², horizontally, from where it would stop if it slowed evenly. That bound is
    convex in T, so its tangent is safe.

    Swings that are far ahead, from a foothold that may move and at a fixed time, are left out.
    """
    cdef const Phase* phases = shifts.horizon.schedule.phases
    cdef const Swing* swing = &shifts.horizon.scenario.swing
    cdef const Keyframe* now
    cdef Rows* rows = shifts.rows
    cdef Py_ssize_t row, other, before
    cdef Affine longer, slack
    cdef Vector move
    cdef double lift, land, span, radius, given, least
    cdef double unit = shifts.horizon.scenario.time_unit
    cdef double reach = swing.acceleration / peak_acceleration
    cdef bint under_way
    cdef int i
    for row in range(shifts.count):
        before, land = -1, phases[row].start
        for other in range(shifts.count if land > 0.0 else 0):
            if phases[other].effector == phases[row].effector and phases[other].start < land:
                if before < 0 or phases[other].start > phases[before].start:
                    before = other
        if before < 0 or phases[before].end > land - instant:
            continue
        lift = phases[before].end
        span = land - lift
        set_constant(&longer, 0.0)
        add_delay(&longer, free, land / unit, unit)
        add_delay(&longer, free, lift / unit, -unit)
        if free.free and lift < unit * free.time[free.count - 1] - instant:
            least = fabs(phases[row].nominal[Z] - phases[before].nominal[Z]) - swing.usual_rise
            least = swing.shortest + fmax(least, 0.0) / swing.climb_speed
            open_block(rows, Kind.NONNEGATIVE)
            add_row(rows, (fmax(span - least, 0.0) + instant) / unit, &longer, 1 / unit)
            add_row(rows, (fmax(swing.longest - span, 0.0) + instant) / unit, &longer, -1 / unit)
        elif phases[before].edges or not phases[row].edges:
            continue
        if reach * span * span >= VAST * shifts.length:
            continue

        given = hypot(
            phases[row].nominal[X] - phases[before].nominal[X],
            phases[row].nominal[Y] - phases[before].nominal[Y],
        ) / fmax(phases[row].swing, span) ** 2 * (LEEWAY if phases[row].edges else 1.0)
        set_move(shifts, &move, before, row)
        now = <const Keyframe*>shifts.horizon.airborne + phases[row].effector
        under_way = lift <= 0.0 and not isnan(now.time)
        set_constant(&slack, 0.0)
        if under_way:
            span = land
            new_slack(rows, &slack, OVERREACH_PENALTY, 0.0)
            for i in range(2):
                less_coasting(
                    &move.axis[i], &longer, span, shifts.length,
                    now.pose[i] - phases[before].position[i], now.rate[i],
                )
        radius = fmax(reach, given) * span * span / shifts.length
        if not (under_way or phases[row].edges):
            radius = fmax(radius, hypot(move.axis[X].constant, move.axis[Y].constant) + sliver)
        open_block(rows, Kind.CONE)
        add_row(rows, radius, &longer, 2 * radius / span)
        add_term(rows, &slack, 1.0)
        add_row(rows, 0.0, &move.axis[X], 1.0)
        add_row(rows, 0.0, &move.axis[Y], 1.0)


cdef void less_coasting(
    Affine* move, const Affine* longer, double span, double length, double covered, double speed
) noexcept nogil:
    move.constant -= (covered + speed * span / 2) / length
    add_scaled(move, longer, -speed / 2 / length)
