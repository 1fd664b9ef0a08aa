"""The rows between two footholds: of successive steps, of neighbouring feet, and of one swing.

Each function adds to the program of a horizon's `Shifts`.
"""

from libc.math cimport INFINITY, fabs, fmax, hypot, isnan

from rtplan._core.affine cimport X, Y, Z, Affine, Vector, add_scaled, set_constant, set_vector
from rtplan._core.footholds cimport Shifts
from rtplan._core.keyframe cimport KEYFRAME_SIZE, POSE
from rtplan._core.problem cimport VAST
from rtplan._core.rows cimport (
    Kind, Rows, add_row, add_square_cost, add_term, new_slack, open_block,
)
from rtplan._core.switches cimport Switches, add_delay
from rtplan.schedule.phases cimport Phase

from rtplan.model.limits import SAME_INSTANT, SLIVER

cdef double instant = SAME_INSTANT, sliver = SLIVER
# A swing that was scheduled beyond the limit on acceleration may take this many times its own.
cdef double LEEWAY = 1.1
# On a swing under way that cannot reach, per CoM height.
cdef double OVERREACH_PENALTY = 100.0


cdef inline bint is_foot(const double[:, ::1] soles, const Phase* phase) except -1:
    if soles.shape[1] != 4 or not 0 <= phase.effector < soles.shape[0]:
        raise ValueError("a phase has no sole")
    return not isnan(soles[phase.effector, 0])


def add_stride_costs(Shifts shifts not None, const double[:, ::1] soles, double weight):
    """A foot lands as far from its nominal place as those of the step before it, on average.

    So after a push the walk goes on from where the robot has stepped to. `soles` holds each
    effector's back, front, right and left edge, and NaN for a hand.
    """
    cdef const Phase* phases = shifts.phases
    cdef Py_ssize_t row, other
    cdef Vector change
    cdef double latest
    cdef int i, count
    for row in shifts.movable if weight > 0.0 else ():
        latest, count = -INFINITY, 0
        for other in range(shifts.count if is_foot(soles, &phases[row]) else 0):
            if phases[other].start < phases[row].start - instant and is_foot(soles, &phases[other]):
                if phases[other].start > latest + instant:
                    latest, count = phases[other].start, 0
                count += phases[other].start >= latest - instant
        set_vector(&change, NULL)
        shifts.add_shift(&change, row, 1.0)
        for other in range(shifts.count if count else 0):
            if abs(phases[other].start - latest) <= instant and is_foot(soles, &phases[other]):
                shifts.add_shift(&change, other, -1.0 / count)
                for i in range(2):
                    change.axis[i].constant -= (
                        (phases[other].position[i] - phases[other].nominal[i])
                        / (count * shifts.length)
                    )
        for i in range(2):
            add_square_cost(&shifts.program.rows, &change.axis[i], 0.0, weight)


cdef double extent(const Phase* phase, const double* sole, double x, double y) noexcept:
    """How far the sole reaches from its origin, in a horizontal direction."""
    cdef double along, total = 0.0
    cdef int i
    for i in range(2):
        along = x * phase.rotation[X][i] + y * phase.rotation[Y][i]
        total += fmax(along * sole[2 * i], along * sole[2 * i + 1])
    return total


cdef add_separation(
    Shifts shifts, const double[:, ::1] soles, Py_ssize_t stance, Py_ssize_t landing, bint biped,
    double min_width,
):
    """Along the edge's normal that best parts them at their nominal places. A biped's feet keep
    to their sides if they can, since its legs cannot cross."""
    cdef const Phase* one = &shifts.phases[stance]
    cdef const Phase* other = &shifts.phases[landing]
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
        needed = extent(one, &soles[one.effector, 0], x, y)
        needed += extent(other, &soles[other.effector, 0], -x, -y)
        gap = x * (other.nominal[X] - one.nominal[X]) + y * (other.nominal[Y] - one.nominal[Y])
        gap += sliver - needed
        if gap > 0.0 and biped and edge in (1, 3):
            if needed <= min_width and one.start < other.start - instant:
                return
            gap = INFINITY
        if gap > widest:
            widest, best[0], best[1], best[2] = gap, x, y, needed - 2 * sliver
    if widest > 0.0:  # soles that were given overlapping, as on a ladder, may stay so
        shifts.set_move(&move, stance, landing)
        open_block(&shifts.program.rows, Kind.NONNEGATIVE)
        add_row(&shifts.program.rows, -best[2] / shifts.length, &move.axis[X], best[X])
        add_term(&shifts.program.rows, &move.axis[Y], best[Y])


def add_separations(Shifts shifts not None, const double[:, ::1] soles, double min_width):
    """No foot lands on one that stands. `soles` is as above, and the step limits already keep a
    biped's feet `min_width` apart."""
    cdef const Phase* phases = shifts.phases
    cdef Py_ssize_t row, other, feet = 0
    for row in range(soles.shape[0]):
        feet += not isnan(soles[row, 0])
    for row in range(shifts.count if shifts.movable else 0):
        if phases[row].start <= 0.0 or not is_foot(soles, &phases[row]):
            continue
        for other in range(shifts.count):
            if (
                (phases[row].edges or phases[other].edges)
                and phases[other].effector != phases[row].effector
                and phases[other].start < phases[row].start + (instant if other < row else -instant)
                and phases[other].end > phases[row].start - instant
                and is_foot(soles, &phases[other])
            ):
                add_separation(shifts, soles, other, row, feet == 2, min_width)


def add_swing_limits(
    Shifts shifts not None,
    const double[:, ::1] airborne,
    switches,
    double unit,
    tuple times,
    double reach,
    tuple climbing,
):
    """A swing lasts for `times`, and carries its limb at most `reach` · T², horizontally, from
    where it would stop if it slowed evenly. That bound is convex in T, so its tangent is safe.

    `climbing` is a rise and a speed. A swing that ends higher or lower by more needs more time.
    `switches` is as `Problem` takes it, in that `unit` of time, and `airborne` as in `Horizon`.
    Swings that are far ahead, from a foothold that may move and at a fixed time, are left out.
    """
    cdef const Phase* phases = shifts.phases
    cdef Rows* rows = &shifts.program.rows
    cdef const double[::1] switch_time
    cdef Switches free = Switches(NULL, 0, 0, 0)
    cdef Py_ssize_t row, other, before
    cdef Affine longer, slack
    cdef Vector move
    cdef double lift, land, span, radius, given, shortest, longest, usual_rise, climb_speed, least
    cdef bint under_way
    cdef int i
    shortest, longest = times
    usual_rise, climb_speed = climbing
    if switches is not None:
        switch_time, free.free, free.first_variable = switches
        free.time, free.count = &switch_time[0], <int>switch_time.shape[0]
    for row in range(shifts.count):
        if airborne is not None and not (
            0 <= phases[row].effector < airborne.shape[0] and airborne.shape[1] >= KEYFRAME_SIZE
        ):
            raise ValueError("the arrays do not fit each other")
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
        add_delay(&longer, &free, land / unit, unit)
        add_delay(&longer, &free, lift / unit, -unit)
        if free.free and lift < unit * free.time[free.count - 1] - instant:
            least = fabs(phases[row].nominal[Z] - phases[before].nominal[Z]) - usual_rise
            least = shortest + fmax(least, 0.0) / climb_speed
            open_block(rows, Kind.NONNEGATIVE)
            add_row(rows, (fmax(span - least, 0.0) + instant) / unit, &longer, 1 / unit)
            add_row(rows, (fmax(longest - span, 0.0) + instant) / unit, &longer, -1 / unit)
        elif phases[before].edges or not phases[row].edges:
            continue
        if reach * span * span >= VAST * shifts.length:
            continue

        given = hypot(
            phases[row].nominal[X] - phases[before].nominal[X],
            phases[row].nominal[Y] - phases[before].nominal[Y],
        ) / fmax(phases[row].swing, span) ** 2 * (LEEWAY if phases[row].edges else 1.0)
        shifts.set_move(&move, before, row)
        under_way = lift <= 0.0 and airborne is not None
        under_way = under_way and not isnan(airborne[phases[row].effector, 0])
        set_constant(&slack, 0.0)
        if under_way:
            span = land
            new_slack(rows, &slack, OVERREACH_PENALTY, 0.0)
            for i in range(2):
                less_coasting(
                    &move.axis[i], &longer, span, shifts.length,
                    airborne[phases[row].effector, 1 + i] - phases[before].position[i],
                    airborne[phases[row].effector, 1 + POSE + i],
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
) noexcept:
    move.constant -= (covered + speed * span / 2) / length
    add_scaled(move, longer, -speed / 2 / length)
