"""Every check of a plan, in order: the same for one that is returned, loaded or published."""

from rtplan._native.arena cimport Memory, copy_in
from rtplan._native.horizon cimport Horizon, list_switches, read_horizon
from rtplan._native.packing cimport pack_plan
from rtplan._native.trajectory cimport Trajectory, read_swings, read_trajectory
from rtplan.verification.dynamics cimport check_dynamics, check_rotation, check_spin, check_targets
from rtplan.verification.heading cimport check_heading
from rtplan.verification.landings cimport check_landings, check_overlaps
from rtplan.verification.limits cimport check_attitude, check_ramps, check_wrenches
from rtplan.verification.notes cimport Notes, clear_notes, fault, hand_over, is_breached
from rtplan.verification.postures cimport check_postures, check_recovery
from rtplan.verification.schedule cimport check_contacts, check_finite, check_grid
from rtplan.verification.swings cimport check_swings

from rtplan.errors import InputError


cdef int check_motion(const Case* case, const double* friction, bint swings) except -1 nogil:
    """Of finite arrays on a sound grid. Without `friction`, the contacts are the schedule's."""
    if friction == NULL:
        friction = check_contacts(case)
    check_heading(case, swings)
    check_wrenches(case, friction)
    check_attitude(case)
    check_postures(case)
    check_dynamics(case)
    check_targets(case)
    check_spin(case)
    if not (case.horizon.receding or is_breached(case.notes, "balance")):
        check_rotation(case)
    return 0


cdef int check_packed(
    const Case* case, const rtp_trajectory* packed, const char* refusal
) except -1 nogil:
    """`refusal` is why the plan could not be packed, or empty."""
    if not refusal[0]:
        check_swings(case, packed)
    elif not case.notes.faults:  # else this is most likely one of those again
        fault(case.notes, "it cannot be sampled: {detail}").detail = refusal
    return 0


cdef int inspect_cycle(
    const Case* case, const rtp_trajectory* packed, const char* refusal, const Robot* usual,
    double recovered,
) except -1 nogil:
    """A plan that takes over from another in mid-motion has further checks. From the time
    `recovered` on, its posture must be within the `usual` limits, if those are not NULL."""
    cdef double* switches = NULL
    cdef Py_ssize_t count = list_switches(&switches, &case.horizon.schedule, case.notes.arena)
    check_finite(case)
    if not case.notes.faults:
        check_grid(case, switches, count)
    if case.notes.faults:
        return 0
    check_motion(case, NULL, True)
    check_packed(case, packed, refusal)
    if case.notes.faults:
        return 0
    check_ramps(case)
    check_landings(case)
    check_overlaps(case)
    return check_recovery(case, usual, recovered) if usual else 0


cdef class Inspection(Memory):
    """Of one plan, whose effectors are in the robot's order. Each method adds to `findings`.

    Raises `ValueError` unless the plan's arrays fit each other.
    """

    cdef Horizon horizon
    cdef Trajectory arrays
    cdef Notes notes
    cdef Case case
    cdef object given, plan, findings

    def __init__(self, horizon, plan, findings):
        self.given, self.plan, self.findings = horizon, plan, findings
        read_horizon(&self.horizon, horizon, &self.arena)
        read_trajectory(&self.arrays, plan, &self.arena)
        if self.arrays.effectors != self.horizon.robot.count or self.arrays.intervals < 1:
            raise ValueError("the plan does not fit the robot")
        self.case = Case(&self.horizon, &self.arrays, &self.notes)
        clear_notes(&self.notes, &self.arena)

    cdef report(self):
        hand_over(&self.notes, self.findings, self.given.robot, self.given.terrain)
        clear_notes(&self.notes, &self.arena)

    def check_grid(self, switches):
        """That it is finite, and has a knot on each of those times."""
        cdef Py_ssize_t count = len(switches)
        cdef double* times = <double*>copy_in(&self.arena, switches, (count,))
        check_finite(&self.case)
        if not self.notes.faults:
            check_grid(&self.case, times, count)
        self.report()

    def check_motion(self, friction=None):
        """With the (N, E) `friction` of contacts that have been checked, or else the schedule's."""
        cdef double* grip = NULL
        cdef bint swings = self.plan.keyframes is not None
        if friction is not None:
            shape = self.arrays.intervals, self.arrays.effectors
            grip = <double*>copy_in(&self.arena, friction, shape)
        with nogil:
            check_motion(&self.case, grip, swings)
        self.report()

    def check_swings(self):
        cdef rtp_trajectory packed
        cdef const char* refusal
        self.notes.faults = len(self.findings.faults)
        try:
            read_swings(&self.arrays, self.plan, &self.arena)
        except InputError as error:
            cause = error.cause.encode()
            check_packed(&self.case, NULL, cause)
        else:
            with nogil:
                refusal = pack_plan(&packed, self.horizon.scenario, &self.arrays, NULL, &self.arena)
                check_packed(&self.case, &packed, refusal)
        self.report()
