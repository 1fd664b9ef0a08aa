"""The torso's tilt and the heels' lift. Like the heading, they follow from the footholds."""

from libc.math cimport INFINITY, atan, exp, fmax, fmin, sqrt

from rtplan._native.arena cimport Xy, take
from rtplan._native.horizon cimport phase_at
from rtplan._native.scenario cimport Robot
from rtplan.schedule.phases cimport Phase, instant

# Per √(h / g): the torso follows the coming footholds, critically damped, about one swing behind.
cdef double FOLLOWING = 1.6
# In √(h / g): a heel rises from so long before the other foot lands until so long after, and has
# come level again so long after its own lift-off.
cdef double BEFORE = 1.0, AFTER = 0.4, LEVELLING = 1.2
# rad. A smaller lift is not worth giving up the sole for.
cdef double LEAST_LIFT = 0.1


cdef inline double clip(double value, double least, double most) noexcept nogil:
    return fmin(fmax(value, least), most)


cdef void pseudo_invert(double* matrix) noexcept nogil:
    """The xx, xy and yy of a semidefinite one. Hips that are nearly in line count as in line."""
    cdef double xx = matrix[0], xy = matrix[1], yy = matrix[2], determinant = xx * yy - xy * xy
    cdef double square = ((xx + yy) / 2 + sqrt((xx - yy) ** 2 / 4 + xy * xy)) ** 2
    if determinant > 1e-6 * square:
        matrix[0], matrix[1], matrix[2] = yy / determinant, -xy / determinant, xx / determinant
    elif square > 0:
        matrix[0], matrix[1], matrix[2] = xx / square, xy / square, yy / square


cdef Xy* wanted_tilt(const Horizon* horizon, Arena* arena) except NULL nogil:
    """By interval: that of the plane which leaves the hips evenly high over each foot's present or
    next place. After its last contact, a foot keeps that."""
    cdef const Robot* robot = &horizon.scenario.robot
    cdef Py_ssize_t e, t, row, feet = 0, n = horizon.intervals
    cdef Xy* wanted = <Xy*>take(arena, n, sizeof(Xy))
    cdef Py_ssize_t* last = <Py_ssize_t*>take(arena, robot.count, sizeof(Py_ssize_t))
    cdef double[3] spread = [0, 0, 0]
    cdef double x, y, height, middle_x = 0.0, middle_y = 0.0
    for e in range(robot.count):
        last[e] = -1
        for t in range(n if robot.limbs[e].is_foot else 0):
            last[e] = last[e] if phase_at(horizon, t, e) < 0 else phase_at(horizon, t, e)
        if last[e] >= 0:
            feet += 1
            middle_x = middle_x + robot.limbs[e].offset[0]
            middle_y = middle_y + robot.limbs[e].offset[1]
    if feet <= 2:
        return wanted
    for e in range(robot.count):
        if last[e] < 0:
            continue
        x = robot.limbs[e].offset[0] - middle_x / feet
        y = robot.limbs[e].offset[1] - middle_y / feet
        spread[0], spread[1], spread[2] = spread[0] + x * x, spread[1] + x * y, spread[2] + y * y
        row = last[e]
        for t in range(n - 1, -1, -1):
            row = row if phase_at(horizon, t, e) < 0 else phase_at(horizon, t, e)
            height = horizon.schedule.phases[row].position[2]
            wanted[t][0], wanted[t][1] = wanted[t][0] + x * height, wanted[t][1] + y * height
    pseudo_invert(spread)
    for t in range(n):
        x, y = wanted[t][0], wanted[t][1]
        wanted[t][0] = clip(atan(spread[1] * x + spread[2] * y), -robot.max_tilt, robot.max_tilt)
        wanted[t][1] = clip(-atan(spread[0] * x + spread[1] * y), -robot.max_tilt, robot.max_tilt)
    return wanted


cdef Xyz* tilt_along(const Horizon* horizon, Arena* arena) except NULL nogil:
    """As in `Trajectory`."""
    cdef Xy* wanted = wanted_tilt(horizon, arena)
    cdef Xyz* tilt = <Xyz*>take(arena, 2 * (horizon.intervals + 1), sizeof(Xyz))
    cdef double omega = FOLLOWING / horizon.scenario.time_unit, most = horizon.robot.max_tilt
    cdef double angle, rate, target, span, kept, pull
    cdef Py_ssize_t axis, t, at
    for axis in range(2):
        tilt[axis][0] = wanted[0][axis]
        if horizon.tilt:
            tilt[axis] = horizon.tilt[axis]
        angle, rate = tilt[axis][0], tilt[axis][1]
        tilt[axis][0] = clip(angle, -most, most)
        for t in range(horizon.intervals):
            target = wanted[t][axis]
            span = horizon.time[t + 1] - horizon.time[t]
            at = 2 * t + 2 + axis
            kept, pull = exp(-omega * span), rate + omega * (angle - target)
            angle = target + (angle - target + pull * span) * kept
            rate = (rate - omega * pull * span) * kept
            tilt[at][0], tilt[at][1] = clip(angle, -most, most), rate
            tilt[at][2] = omega * (omega * (target - angle) - 2 * rate)
    return tilt


cdef void add_smooth_step(
    Xyz* lift, const Horizon* horizon, double size, double start, double end
) noexcept nogil:
    """To one limb's column: a minimum-jerk move, with its rate and acceleration."""
    cdef double u, span = fmax(end - start, instant)
    cdef double* knot
    cdef Py_ssize_t t
    for t in range(horizon.intervals + 1):
        u = clip((horizon.time[t] - start) / span, 0, 1)
        knot = lift[t * horizon.robot.count]
        knot[0] += size * (u * u * u * (10 + u * (6 * u - 15)))
        knot[1] += size * (30 * (u * (1 - u)) ** 2 / span)
        knot[2] += size * (60 * u * (1 - u) * (1 - 2 * u) / span ** 2)


cdef const Phase* next_foot(
    const Horizon* horizon, const Phase* after, Py_ssize_t limb
) noexcept nogil:
    """The phase that lands next, of that limb or with −1 of any foot. NULL if there is none."""
    cdef const Phase* found = NULL
    cdef const Phase* phase
    cdef Py_ssize_t row
    for row in range(horizon.schedule.count):
        phase = &horizon.schedule.phases[row]
        if (
            (phase.effector == limb if limb >= 0 else horizon.robot.limbs[phase.effector].is_foot)
            and (phase.start > after.start or (phase.start == after.start and phase > after))
            and (found == NULL or phase.start < found.start)
        ):
            found = phase
    return found


cdef void lift_heel(Xyz* lift, const Horizon* horizon, const Phase* upper) noexcept nogil:
    """If the other foot steps down from this phase."""
    cdef const Phase* lower = next_foot(horizon, upper, -1)
    cdef double drop = 0.0, unit = horizon.scenario.time_unit
    cdef int i
    if lower == NULL or lower.effector == upper.effector:
        return
    for i in range(3):
        drop += (upper.nominal[i] - lower.nominal[i]) * upper.rotation[i][2]
    cdef double angle = horizon.robot.limbs[upper.effector].heel_lift
    angle *= fmin(drop / horizon.robot.step.max_height, 1.0)
    if angle < LEAST_LIFT or not upper.start + instant < lower.start <= upper.end:
        return
    add_smooth_step(
        lift + upper.effector, horizon, angle,
        fmax(lower.start - BEFORE * unit, (upper.start + lower.start) / 2),
        fmin(lower.start + AFTER * unit, upper.end),
    )
    cdef const Phase* own = next_foot(horizon, upper, upper.effector)
    if upper.end < horizon.time[horizon.intervals]:
        add_smooth_step(
            lift + upper.effector, horizon, -angle, upper.end,
            fmin(upper.end + LEVELLING * unit, own.start if own else INFINITY),
        )


cdef int heel_lift_along(Xyz** lift, const Horizon* horizon, Arena* arena) except -1 nogil:
    """As in `Trajectory`: NULL if no heel lifts."""
    cdef const Robot* robot = &horizon.robot
    cdef Py_ssize_t at, count = (horizon.intervals + 1) * robot.count
    lift[0] = NULL
    if not robot.has_toes:
        return 0
    cdef Xyz* angles = <Xyz*>take(arena, count, sizeof(Xyz))
    for at in range(horizon.schedule.count):
        if robot.limbs[horizon.schedule.phases[at].effector].is_foot:
            lift_heel(angles, horizon, &horizon.schedule.phases[at])
    for at in range(count):
        if at < robot.count and horizon.heel_lift:
            angles[at] = horizon.heel_lift[at]
        angles[at][0] = clip(angles[at][0], 0, robot.limbs[at % robot.count].heel_lift)
        if angles[at][0] != 0 or angles[at][1] != 0 or angles[at][2] != 0:
            lift[0] = angles
    return 0
