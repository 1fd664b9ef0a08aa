"""Turns an answer into a plan that may be published, or says why not."""

from libc.math cimport INFINITY, fabs, fmax, fmin
from libc.string cimport memcpy

from rtplan._core.holding cimport find_holding
from rtplan._native.arena cimport Arena, Xyz, arena_reset, take
from rtplan._native.horizon cimport interpolate, phase_at
from rtplan._native.packing cimport pack_plan
from rtplan._native.scenario cimport Limb, Robot, widen_workspaces
from rtplan.momentum.effort cimport VERIFY
from rtplan.momentum.iteration cimport Flaw, near_the_bound
from rtplan.momentum.motion cimport negligible_error
from rtplan.momentum.swings cimport add_swings
from rtplan.schedule.phases cimport Phase
from rtplan.verification.checks cimport Case
from rtplan.verification.inspection cimport inspect_cycle
from rtplan.verification.notes cimport Note, clear_notes, fault, is_breached
from rtplan.verification.postures cimport Pose, excess_at
from rtplan.verification.stillness cimport check_holding

# In √(h / g): how long a robot may take to brake, and to be back within its limits.
cdef double BRAKING = 0.35
recovery_time = 1.5
# In CoM heights.
cdef double MOST_EXCESS = 0.05
# A plan may use this many times its initial angular momentum, up to that many times the limit.
cdef double SPIN_ROOM = 1.1, MOST_SPIN = 3.0


cdef inline double largest(const double* vector) noexcept nogil:
    return max(fabs(vector[0]), fabs(vector[1]), fabs(vector[2]))


cdef double angle_at(
    const Horizon* horizon, Xyz* angles, Py_ssize_t column, Py_ssize_t columns, double time
) noexcept nogil:
    if angles == NULL:
        return 0.0
    return interpolate(horizon.time, angles[column], horizon.intervals + 1, 3 * columns, time)


cdef double excess_when(ControlProblem motion, const Phase* phase, double time) noexcept nogil:
    """Of one limb, if the CoM coasts until then."""
    cdef const Horizon* horizon = &motion.posed
    cdef Pose pose
    cdef int i
    for i in range(3):
        pose.to_contact[i] = phase.position[i] - (
            horizon.initial.com[i] + horizon.initial.linear_momentum[i] * time / horizon.robot.mass
        )
    memcpy(pose.surface, phase.rotation, sizeof(pose.surface))
    pose.heading = interpolate(
        horizon.time, motion.attitude.heading, horizon.intervals + 1, 1, time * (phase.start > 0)
    )
    pose.roll = angle_at(horizon, motion.attitude.tilt, 0, 2, time)
    pose.pitch = angle_at(horizon, motion.attitude.tilt, 1, 2, time)
    pose.heel_lift = angle_at(
        horizon, motion.attitude.heel_lift, phase.effector, horizon.robot.count, time
    )
    return excess_at(&horizon.robot, phase.effector, &pose)


cdef double initial_excess(ControlProblem motion) noexcept nogil:
    """How far the initial state itself takes the robot beyond the limits on its posture, m.

    No plan can undo that at once, and refusing to plan would help nobody. A landing counts if it
    is too soon to brake for, and can no longer move.
    """
    cdef double excess = 0.0, braking = BRAKING * motion.units.time, height = motion.units.length
    cdef const Phase* phase
    cdef Py_ssize_t row
    for row in range(motion.posed.schedule.count):
        phase = &motion.posed.schedule.phases[row]
        if phase.start > braking or phase.edges or phase.end <= 0:
            continue
        excess = fmax(excess, excess_when(motion, phase, fmax(phase.start, 0.0)))
        if phase.start <= 0:
            excess = fmax(excess, excess_when(motion, phase, fmin(braking, phase.end)))
    return fmin(excess + 0.002 * height, MOST_EXCESS * height) if excess > 0 else 0.0


cdef void allow_initial_spin(Horizon* horizon) noexcept nogil:
    """A push may leave more angular momentum than the robot can use. The plan has to start with
    it, and taking it off at once would cost the step that saves the robot."""
    cdef double spin = largest(horizon.initial.angular_momentum)
    cdef double most = horizon.scenario.robot.max_angular_momentum
    if spin > most:
        horizon.robot.max_angular_momentum = fmin(SPIN_ROOM * spin, MOST_SPIN * most)


cdef int widen(Robot* robot, double by, Arena* arena) except -1 nogil:
    cdef Limb* limb
    cdef Py_ssize_t e
    widen_workspaces(robot, by, arena)
    for e in range(robot.count):
        limb = &robot.limbs[e]
        limb.max_reach += by
        if limb.min_height > -INFINITY:
            limb.min_height = fmax(limb.min_height - by, 0.0)
    return 0


cdef class Acceptance(Judge):
    """The first of its notes' faults, or else of their breaches, is why it rejects an answer."""

    def __cinit__(self):
        self.memory = Memory()

    cdef int flaw_of(self, ControlProblem motion) except -1 nogil:
        cdef double unit = motion.units.momentum, bound = motion.problem.task.max_momentum * unit
        cdef Py_ssize_t t
        cdef Note* note
        arena_reset(&self.memory.arena)
        clear_notes(&self.notes, &self.memory.arena)
        self.peak = 0.0
        for t in range(motion.plan.intervals + 1):
            self.peak = fmax(self.peak, largest(motion.plan.angular_momentum[t]))
        # The controller needs the margin between the soft bound and max_angular_momentum.
        if near_the_bound * self.peak > bound and motion.true_error > negligible_error * unit:
            note = fault(
                &self.notes, "angular momentum reaches {value:spin}; its soft bound is {limit:.3g}"
            )
            note.value, note.limit, self.flaw = self.peak, bound, Flaw.BALANCE
            return self.flaw
        self.settle(motion)
        motion.effort.enter(VERIFY)
        self.flaw = self.verify(motion)
        return self.flaw

    cdef int settle(self, ControlProblem motion) except -1 nogil:
        self.plan, self.settled = motion.plan, motion.posed
        self.settled.schedule.phases, self.settled.waypoint_count = motion.settled, 0
        if self.excess:
            widen(&self.settled.robot, self.excess, &self.memory.arena)
        return add_swings(&self.plan, motion, motion.settled, &self.memory.arena)

    cdef int verify(self, ControlProblem motion) except -1 nogil:
        """Packs the plan, and returns its flaw."""
        cdef Arena* arena = &self.memory.arena
        cdef const Horizon* horizon = &self.settled
        cdef double* friction = <double*>take(arena, horizon.robot.count, sizeof(double))
        cdef Case case = Case(horizon, &self.plan, &self.notes)
        cdef const Robot* usual = NULL
        cdef const char* refusal = ""
        cdef Notes unheld
        cdef Py_ssize_t e, row
        for e in range(horizon.robot.count):
            row = phase_at(horizon, horizon.intervals - 1, e)
            friction[e] = horizon.schedule.phases[row].friction if row >= 0 else 0.0
        cdef double* held = find_holding(
            horizon.scenario, &horizon.robot, &self.plan, friction, arena
        )
        clear_notes(&unheld, arena)
        check_holding(&unheld, horizon.scenario, &horizon.robot, &self.plan, friction, held)
        if not unheld.faults:
            refusal = pack_plan(&self.packed, horizon.scenario, &self.plan, held, arena)
            if refusal[0]:
                fault(&unheld, "{detail}").detail = refusal
        if unheld.faults:  # verification may find the reason
            refusal = pack_plan(&self.packed, horizon.scenario, &self.plan, NULL, arena)
        if self.excess:
            usual = &motion.posed.robot
        inspect_cycle(&case, &self.packed, refusal, usual, recovery_time * motion.units.time)
        if self.notes.faults:
            return Flaw.LIMITS
        if self.notes.breaches:
            if is_breached(&self.notes, "balance") or is_breached(&self.notes, "rest"):
                return Flaw.BALANCE
            return Flaw.LIMITS
        if unheld.faults:
            self.notes = unheld
            return Flaw.STANCE
        return Flaw.FLAWLESS
