"""Brings the schedule into line with the contacts that the controller measures."""

from libc.math cimport INFINITY, M_PI, atan2, cos, fabs, fmax, fmin, hypot, isnan, sin, sqrt

from rtplan._core.keyframe cimport dot, to_rotation
from rtplan._native.arena cimport Matrix, set_xyz
from rtplan._native.bridge cimport RTP_MAX_EFFECTORS, rtp_effector_state
from rtplan._native.horizon cimport Schedule
from rtplan._native.scenario cimport Limb, Runtime
from rtplan._native.terrain cimport Terrain, is_near
from rtplan.mpc.prediction cimport unit_quaternion
from rtplan.schedule.phases cimport Phase, delay_rows, instant
from rtplan.verification.notes cimport fault

# A swing ends at rest, so any sensor reports its touchdown a little after the fact. In seconds.
cdef double GRACE = 0.02
# How fast a late limb feels for the surface, in √(g h).
cdef double DESCENT = 0.05
# A foot on a steeper surface says little about the ground's height.
cdef double LEVEL = 0.5
# The share of the jitter that is still counted on a cycle later.
cdef double FADING = 0.98
# A region this near to a foothold lends it its roughness, m.
cdef double BESIDE = 0.03


cdef void measure(Phase* phase, const rtp_effector_state* seen, const Limb* limb) noexcept nogil:
    """A point has no orientation to measure. An edge rolls freely, so only its direction counts."""
    cdef bint long = limb.cop[0][0] < limb.cop[0][1], wide = limb.cop[1][0] < limb.cop[1][1]
    cdef double[4] turn
    cdef Matrix frame
    cdef double yaw, x = 0.0, y = 0.0
    cdef int i
    if not unit_quaternion(turn, seen.quaternion):
        return
    set_xyz(phase.position, seen.position)
    to_rotation(turn, &frame[0][0])
    if long and wide:
        phase.rotation = frame
    elif long or wide:
        for i in range(3):
            x = x + frame[i][wide] * phase.rotation[i][0]
            y = y + frame[i][wide] * phase.rotation[i][1]
        yaw = atan2(y, x) - wide * M_PI / 2
        for i in range(3):
            x, y = phase.rotation[i][0], phase.rotation[i][1]
            phase.rotation[i][0] = x * cos(yaw) + y * sin(yaw)
            phase.rotation[i][1] = y * cos(yaw) - x * sin(yaw)


cdef void delay(Touchdowns* found, Timeline* timeline, double by, double since) noexcept nogil:
    delay_rows(timeline.schedule.phases, timeline.schedule.count, by, since)
    delay_rows(timeline.published.phases, timeline.published.count, by, since)
    found.delayed = True


cdef double roughness_at(const Terrain* terrain, const double* place) noexcept nogil:
    cdef double most = 0.0
    cdef Py_ssize_t r
    for r in range(terrain.count):
        if is_near(&terrain.regions[r], place, place, BESIDE):
            most = fmax(most, terrain.regions[r].roughness)
    return most


cdef void land(Touchdowns* found, Timeline* timeline, Phase* phase, double jitter) noexcept nogil:
    cdef const Limb* limb = &found.scenario.robot.limbs[phase.effector]
    cdef bint late = not isnan(phase.overdue), others = False
    cdef double[3] normal, off
    cdef double rise, bumps
    cdef Py_ssize_t i, together = 0
    for i in range(3):
        normal[i] = phase.rotation[i][2]
    found.landed, phase.landed = True, fmin(phase.start, found.start)
    measure(phase, &found.state.effectors[phase.effector], limb)
    for i in range(timeline.schedule.count):
        if timeline.schedule.phases[i].step == phase.step:
            together += 1
            others |= isnan(timeline.schedule.phases[i].landed) != 0
    if limb.is_foot and normal[2] >= LEVEL:
        for i in range(3):
            off[i] = phase.position[i] - phase.nominal[i]
        rise, bumps = dot(off, normal) / normal[2], roughness_at(found.terrain, phase.nominal)
        rise -= fmin(fmax(rise, -bumps), bumps)
        # Noise that passed for a rise would end the next swing above the ground.
        if not late and rise > -jitter:
            rise = fmax(rise - jitter, 0.0)
        found.rise += rise / together
    if late and phase.start > found.start and not others:
        delay(found, timeline, found.start - phase.start, phase.start)


cdef inline double committed_end(const Timeline* timeline, const Phase* phase) noexcept nogil:
    return phase.end if phase.lift_step <= timeline.committed else INFINITY


cdef bint can_wait(const Timeline* timeline, double due, double until) noexcept nogil:
    """Whether the stance before a landing lasts until then. If it does not, the plan in force has
    gone on, and the late limb can only be sent further down. Taking a lift-off back would put the
    weight on a limb in the air."""
    cdef const Phase* phase
    cdef bint stands = False
    cdef Py_ssize_t row
    for row in range(timeline.schedule.count):
        phase = &timeline.schedule.phases[row]
        if phase.step <= timeline.committed and (
            phase.start < due - instant < committed_end(timeline, phase)
        ):
            if not committed_end(timeline, phase) > until:
                return False
            stands = True
    return stands


cdef void lower(Phase* phase, double by) noexcept nogil:
    cdef int i
    for i in range(3):
        phase.position[i] -= phase.rotation[i][2] * by


cdef void wait(Touchdowns* found, Timeline* timeline, double since, double speed) noexcept nogil:
    """Puts a landing off until the next plan can have taken over, and lower down."""
    cdef double ahead = fmax(
        2 / found.scenario.runtime.rate, 0.1 * sqrt(found.scenario.robot.height)
    )
    cdef double by = found.start + ahead - since
    cdef Phase* phase
    cdef Py_ssize_t row
    if by <= instant:
        return
    for row in range(timeline.schedule.count):
        phase = &timeline.schedule.phases[row]
        if fabs(phase.start - since) <= instant and isnan(phase.landed):
            phase.overdue = fmin(phase.overdue, since)
            lower(phase, speed * fmin(by, ahead))
    delay(found, timeline, by, since)


cdef void descend(Touchdowns* found, Timeline* timeline, Phase* phase, double due) noexcept nogil:
    cdef const Scenario* scenario = found.scenario
    cdef double depth = 0.0
    cdef double speed = fmax(scenario.swing.touchdown_speed, DESCENT * scenario.speed_unit)
    cdef int i
    if not isnan(phase.overdue) or can_wait(timeline, due, found.start):
        wait(found, timeline, phase.start, speed)
        return
    for i in range(3):
        depth += (phase.nominal[i] - phase.position[i]) * phase.rotation[i][2]
    lower(phase, fmax(speed * (found.start - due) - depth, 0.0))


cdef int reconcile(Touchdowns* found, Timeline* timeline) except -1 nogil:
    """The pose of a limb whose heel is planned to be up says nothing of its foothold."""
    cdef const Runtime* runtime = &found.scenario.runtime
    cdef const rtp_effector_state* seen
    cdef double[32] lifted
    cdef double end, before, due, height, stamp = found.stamp, jitter = found.jitter
    cdef unsigned waiting = 0
    cdef Phase* phase
    cdef Py_ssize_t row, e
    found.jitter, found.rise, found.landed, found.delayed = FADING * jitter, 0.0, False, False
    for e in range(RTP_MAX_EFFECTORS):
        lifted[e] = -INFINITY
    for row in range(timeline.schedule.count):
        phase = &timeline.schedule.phases[row]
        e = phase.effector
        seen = &found.state.effectors[e]
        if phase.step > timeline.committed or waiting >> e & 1:
            continue
        end, before = committed_end(timeline, phase), lifted[e]
        lifted[e] = end
        if not isnan(phase.landed):
            if (
                seen.active
                and stamp < end
                and not (found.planned and found.planned.effectors[e].heel_lift)
            ):
                height = phase.position[2]
                measure(phase, seen, &found.scenario.robot.limbs[e])
                found.jitter = fmax(found.jitter, fabs(phase.position[2] - height))
            continue
        if stamp >= end and isnan(phase.overdue):
            phase.landed = phase.start  # it came and went while no state was read
            continue
        waiting |= 1u << e
        due = phase.start if isnan(phase.overdue) else phase.overdue
        # In the first half of a swing, a touch is a limb that has not yet got away.
        if seen.active and stamp >= fmax(due - runtime.early_window, (before + due) / 2):
            land(found, timeline, phase, jitter)
        elif stamp > due + runtime.max_late:
            fault(
                found.notes, "{who} has not touched down {value:.2f} s after it was due", 0.0, e
            ).value = stamp - due
        elif stamp > due + GRACE:
            descend(found, timeline, phase, due)
    return 0


cdef void raise_rows(Schedule* schedule, double rise) noexcept nogil:
    cdef Py_ssize_t row
    for row in range(schedule.count):
        schedule.phases[row].nominal[2] += rise
        schedule.phases[row].position[2] += rise if isnan(schedule.phases[row].landed) else 0.0


cdef void follow_rise(Timeline* timeline, double rise) noexcept nogil:
    """What lies ahead follows the measured ground, so that drift does not pile up."""
    cdef Py_ssize_t i
    raise_rows(&timeline.schedule, rise)
    raise_rows(&timeline.published, rise)
    raise_rows(&timeline.tail, rise)
    for i in range(timeline.aim_count):
        timeline.aims[i].com[2] += rise


cdef void follow_deviation(Timeline* timeline, unsigned carriers, double slack) noexcept nogil:
    """After a push, a walk at a velocity goes on from where its `carriers` have landed."""
    cdef double[2] mean = [0.0, 0.0]
    cdef Phase* phase
    cdef Py_ssize_t row, i, count = 0
    for row in range(timeline.schedule.count - 1, -1, -1):
        phase = &timeline.schedule.phases[row]
        if carriers >> phase.effector & 1 and not isnan(phase.landed):
            carriers, count = carriers & ~(1u << phase.effector), count + 1
            for i in range(2):
                mean[i] += phase.position[i] - phase.nominal[i]
    cdef double excess = hypot(mean[0], mean[1]) / max(count, 1) - slack
    for i in range(2 if excess > instant else 0):
        mean[i] *= excess / (excess + slack) / count
        for row in range(timeline.schedule.count):
            timeline.schedule.phases[row].nominal[i] += mean[i]
        for row in range(timeline.tail.count):
            phase = &timeline.tail.phases[row]
            phase.nominal[i] += mean[i] if phase.edges else 0.0
            phase.position[i] = phase.nominal[i]
