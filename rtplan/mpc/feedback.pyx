"""The compiled cycle: from a measured state to a verified and packed plan.

It makes no Python object and runs without the GIL. All that needs Python is the sequencer's, and
is done between cycles. Only where the state upsets what was prepared is the sequencer called.
"""

from cpython.buffer cimport PyBUF_STRIDES, PyBuffer_Release, PyObject_GetBuffer
from libc.math cimport INFINITY, exp, fabs, fmax, fmin, llrint
from libc.stdint cimport int64_t, uint32_t
from libc.string cimport memcpy, memset

from rtplan._native.arena cimport Memory, arena_reset, copy_in, copy_out, take
from rtplan._native.bridge cimport rtp_state
from rtplan._native.horizon cimport Horizon, centroid_of, horizon_of, schedule_of, view_schedule
from rtplan._native.packing cimport bytes_of, view_packed
from rtplan._native.scenario cimport Scenario, Setting, changed_robot, widen_workspaces
from rtplan._native.terrain cimport Regions, find_near
from rtplan.momentum.effort cimport IDLE, PREPARE, Effort
from rtplan.mpc.outset cimport LastAnswer, WarmStart, carry_over, take_over
from rtplan.mpc.prediction cimport Prediction, Published, check_state, predict, sample_at
from rtplan.mpc.shifting cimport Cut, cut_out, retire, shift
from rtplan.mpc.solving cimport HorizonSolver
from rtplan.mpc.timeline cimport Aim, Lift, Timeline
from rtplan.mpc.touchdowns cimport Touchdowns, follow_deviation, follow_rise, reconcile
from rtplan.schedule.phases cimport Phase
from rtplan.verification.notes cimport Notes, clear_notes, fault, hand_over

import numpy as np

from rtplan.model.scenario import Goal
from rtplan.mpc import cycle
from rtplan.mpc.frame import TERRAIN_DRIFT
from rtplan.verification.findings import Findings

cpdef enum Ending:
    STALE_STATE, BAD_STATE, LATE_TOUCHDOWN
    NOT_BEGUN  # the sequencer knows why
    WAITING  # the first plan has yet to start
    UNSOLVED, TOO_LATE, PLANNED

# A plan that is ready less than this before its start could not be published in time.
PUBLISHING_NS = 200_000
cdef int64_t publishing_ns = PUBLISHING_NS
cdef double terrain_drift = TERRAIN_DRIFT
# In CoM heights: how far the feet may land from a walk's path before the path follows them.
cdef double PATH_SLACK = 0.1
# In `runtime.tolerance`: a capture point this far off the plan's, which a brisk walk's never is.
cdef double OFF_BALANCE = 10.0
# As `Horizon.relative`. What holds a calm walk to its path would pull against a recovery.
cdef double RELATIVE = 0.98
# In CoM heights. A workspace is for an upright torso over a flat sole, unlike a recovery.
cdef double LEANING = 0.1
# In √(h / g): the time constant with which a controller is taken to right the body.
cdef double RIGHTING = 4.0

_NO_GOAL = Goal()

cdef struct Prepared:
    # The numbers of `cycle.Prepared`.
    bint begun, follows_deviation
    int64_t origin_ns
    uint32_t odometry_resets
    unsigned carriers
    double spare_lifts, until, recovering_until, first_start, settle
    double turned[2]
    double spin[2]
    double turning_since


cdef str copy_rows(
    void* to, size_t stride, name, array, int dimensions, Py_ssize_t rows, Py_ssize_t columns
):
    """Without making an object, from doubles or flags. Returns a complaint unless the array has
    that shape."""
    cdef Py_buffer view
    cdef Py_ssize_t i, j
    cdef char* item
    PyObject_GetBuffer(array, &view, PyBUF_STRIDES)
    cdef bint fits = view.ndim == dimensions and view.shape[0] == rows
    fits = fits and (dimensions == 1 or view.shape[1] == columns)
    for i in range(rows if fits else 0):
        for j in range(columns):
            item = <char*>view.buf + i * view.strides[0] + j * view.strides[dimensions - 1]
            if view.itemsize == 1:
                (<uint32_t*>(<char*>to + i * stride))[0] = item[0]
            else:
                memcpy(<char*>to + i * stride + j * sizeof(double), item, sizeof(double))
    PyBuffer_Release(&view)
    return (
        None if fits else f"{name} has the shape {array.shape}, not {(rows, columns)[:dimensions]}"
    )


cdef class Feedback:
    """`load` what has been prepared, `read_state` and `run`. Then read what the cycle has changed
    and made."""

    cdef object scenario, sequencer, state_given, prepared_given, misshapen
    cdef Setting setting
    cdef Regions regions
    cdef Memory loaded, memory
    cdef HorizonSolver solver
    cdef readonly Effort effort
    cdef bint fixed_steps, fixed_timing, runs_on
    cdef int64_t budget_ns, now_ns
    cdef Prepared prepared
    cdef Timeline timeline
    cdef Published* plans
    cdef Py_ssize_t plan_count
    cdef LastAnswer last
    cdef rtp_state state
    cdef Notes notes
    cdef Touchdowns touchdowns
    cdef Prediction prediction
    cdef Cut cut
    cdef Horizon horizon
    cdef WarmStart warm
    cdef readonly int64_t start_ns
    # What it has changed since the last `load`.
    cdef Py_ssize_t expired
    cdef double rise, earliest
    cdef bint advanced, off_balance

    def __init__(self, scenario, str solver, bint fixed_steps, bint fixed_timing):
        self.scenario, self.setting, self.effort = scenario, Setting(scenario), Effort(solver)
        self.solver = HorizonSolver(scenario, self.effort)
        self.loaded, self.memory = Memory(), Memory()
        self.fixed_steps, self.fixed_timing = fixed_steps, fixed_timing
        self.budget_ns = cycle.budget_ns(scenario)

    def __reduce__(self):
        """A copy has loaded nothing."""
        return Feedback, (self.scenario, self.effort.solver, self.fixed_steps, self.fixed_timing)

    @property
    def allocations(self):
        """How often its memory has had to grow."""
        cdef HorizonSolver solver = self.solver
        arenas = self.loaded, self.memory, solver.motion, solver.acceptance.memory
        own = sum([(<Memory>each).arena.allocations for each in arenas])
        return own + solver.motion.workspace.allocations + solver.motion.reserved.rows.allocations

    def load(self, prepared):
        """Its arrays are read, and the schedules' edited, in place."""
        cdef Py_ssize_t i
        self.prepared, self.prepared_given = prepared._asdict(), prepared
        self.regions, self.expired, self.rise = prepared.terrain.shapes, 0, 0.0
        self.advanced = self.off_balance = False
        arena_reset(&self.loaded.arena)
        self.plan_count = len(prepared.plans)
        self.plans = <Published*>take(&self.loaded.arena, self.plan_count, sizeof(Published))
        for i, plan in enumerate(prepared.plans):
            self.plans[i].start_ns = plan.start_ns
            if plan.packed is None:
                self.plans[i].inherited = <void*>plan.sample
            else:
                view_packed(&self.plans[i].packed, plan.packed)
        self.last.intervals = 0
        if (last := prepared.last) is not None:
            n, e = len(last.ids), self.setting.robot.count
            self.last.intervals = n
            self.last.time = <double*>copy_in(&self.loaded.arena, last.time, (n + 1,))
            self.last.ids = <int64_t*>copy_in(&self.loaded.arena, last.ids, (n, e), np.int64)
            self.last.loads = <double*>copy_in(&self.loaded.arena, last.loads, (n, e, 6))
            self.last.published, self.last.strained = last.published, last.strained
        if prepared.begun:
            self.load_timeline(prepared.timeline)

    cdef load_timeline(self, given):
        cdef Timeline* timeline = &self.timeline
        cdef Aim* aim
        cdef Py_ssize_t i
        view_schedule(&timeline.schedule, given.schedule)
        view_schedule(&timeline.published, given.published)
        view_schedule(&timeline.tail, given.tail)
        timeline.committed, timeline.step = given.schedule.committed, given.step
        timeline.reached, timeline.rested = given.reached, given.rested
        memset(timeline.lifts, 0, sizeof(timeline.lifts))
        for i, (step, time) in given.lifts.items():
            timeline.lifts[i] = Lift(step, time)
        timeline.aim_count = len(given.aims)
        timeline.aims = <Aim*>take(&self.loaded.arena, timeline.aim_count, sizeof(Aim))
        for i, (time, com, tolerance, stays) in enumerate(given.aims):
            aim = &timeline.aims[i]
            aim.time, aim.tolerance, aim.stays = time, tolerance, stays
            aim.com = com

    def changes(self):
        """What the cycle has done to what was loaded, besides editing the schedules' rows."""
        found = cycle.Changes(
            self.timeline.schedule.count, self.timeline.reached, self.timeline.rested,
            self.expired, self.rise, self.earliest if self.advanced else None, self.off_balance,
        )
        self.expired, self.rise, self.advanced, self.off_balance = 0, 0.0, False, False
        return found

    def read_state(self, state):
        """Copies the state that the next `run` begins from."""
        cdef rtp_state* to = &self.state
        cdef Py_ssize_t count = self.setting.robot.count
        cdef size_t number = sizeof(double), limb = sizeof(to.effectors[0])
        self.effort.restart()
        self.effort.enter(PREPARE)
        self.state_given = state
        to.stamp_ns, to.odometry_resets = state.stamp_ns, <uint32_t><int64_t>state.odometry_resets
        self.misshapen = (
            copy_rows(to.com, number, "com", state.com, 1, 3, 1)
            or copy_rows(
                to.linear_momentum, number, "linear_momentum", state.linear_momentum, 1, 3, 1
            )
            or copy_rows(
                to.angular_momentum, number, "angular_momentum", state.angular_momentum, 1, 3, 1
            )
            or copy_rows(
                to.torso_quaternion, number, "torso_quaternion", state.torso_quaternion, 1, 4, 1
            )
            or copy_rows(&to.effectors[0].active, limb, "active", state.active, 1, count, 1)
            or copy_rows(to.effectors[0].position, limb, "position", state.position, 2, count, 3)
            or copy_rows(
                to.effectors[0].quaternion, limb, "quaternion", state.quaternion, 2, count, 4
            )
        )

    def run(self, sequencer, int64_t now_ns, bint runs_on):
        """One cycle, which ends late by `effort.seconds_left` if that is set. Else the clock
        `runs_on` from `now_ns` as CLOCK_MONOTONIC does, or stands still."""
        cdef int ending
        self.sequencer = sequencer
        self.now_ns = now_ns
        self.runs_on = runs_on
        try:
            with nogil:
                ending = self.turn()
                self.effort.enter(IDLE)
        finally:
            self.sequencer = None
        return ending

    cdef inline double seconds(self, int64_t time_ns) noexcept nogil:
        """On the planner's clock."""
        return (time_ns - self.prepared.origin_ns) / 1e9

    cdef int turn(self) except -1 nogil:
        cdef const Scenario* scenario = &self.setting.scenario
        cdef double age = (self.now_ns - self.state.stamp_ns) / 1e9
        cdef int64_t earliest_ns = self.now_ns + self.budget_ns
        arena_reset(&self.memory.arena)
        clear_notes(&self.notes, &self.memory.arena)
        if age > scenario.runtime.max_state_age:
            return STALE_STATE
        if age < -1e-3:
            fault(&self.notes, "it is stamped in the future: check the controller's clock")
        elif self.misshapen is None:
            check_state(&self.notes, &self.state, scenario)
        if self.notes.faults or self.misshapen is not None:
            return BAD_STATE
        if (
            not self.prepared.begun
            or self.prepared.spare_lifts <= self.seconds(earliest_ns)
            or self.prepared.odometry_resets != self.state.odometry_resets
        ) and not self.ask_to_begin(earliest_ns):
            return NOT_BEGUN
        while self.plan_count > 1 and self.plans[1].start_ns <= self.state.stamp_ns:
            self.plans = self.plans + 1
            self.plan_count = self.plan_count - 1
            self.expired = self.expired + 1
        if self.plan_count and self.plans[0].start_ns > self.state.stamp_ns:
            return WAITING
        self.earliest = self.seconds(earliest_ns)
        self.follow_touchdowns()
        if self.notes.faults:
            return LATE_TOUCHDOWN
        self.pose()
        if self.runs_on:
            self.effort.deadline = (self.start_ns - publishing_ns) / 1e9
        else:
            self.effort.deadline = (
                INFINITY if self.now_ns <= self.start_ns - publishing_ns else -INFINITY
            )
        self.solver.solve(&self.horizon, self.warm)
        if not self.solver.has_plan():
            return UNSOLVED
        return TOO_LATE if self.effort.is_late() else PLANNED

    cdef int follow_touchdowns(self) except -1 nogil:
        cdef Touchdowns* found = &self.touchdowns
        cdef double slack = PATH_SLACK * self.setting.robot.height
        found.scenario, found.terrain = &self.setting.scenario, &self.regions.terrain
        found.state, found.notes, found.planned = &self.state, &self.notes, NULL
        found.stamp, found.start = self.seconds(self.state.stamp_ns), self.earliest
        if self.plan_count and self.setting.robot.has_toes:
            found.planned = &self.prediction.reference
            sample_at(self.plans, self.state.stamp_ns, &self.prediction.reference)
        reconcile(found, &self.timeline)
        follow_rise(&self.timeline, found.rise)
        self.rise += found.rise
        if found.landed and self.prepared.follows_deviation:
            slack *= found.stamp > self.prepared.recovering_until
            follow_deviation(&self.timeline, self.prepared.carriers, slack)
        return 0

    cdef int pose(self) except -1 nogil:
        """Makes the horizon and its warm start."""
        cdef bint terrain_lags = self.regions.terrain.count and fabs(self.rise) > terrain_drift
        retire(&self.timeline, self.touchdowns.stamp)
        self.advanced = True
        if self.earliest > self.prepared.until or self.touchdowns.delayed or terrain_lags:
            self.ask_to_prepare()
        self.cut_and_predict()
        self.off_balance = self.prediction.imbalance > OFF_BALANCE
        cdef bint recovering = self.off_balance or self.earliest <= self.prepared.recovering_until
        if (self.prediction.error > 1 or recovering) and not (self.fixed_steps or self.steps_on()):
            if self.ask_to_catch():
                recovering = True
                self.cut_and_predict()
        self.fill_horizon(recovering)
        return carry_over(
            &self.warm, &self.last, &self.horizon, self.seconds(self.start_ns),
            self.prediction.error, &self.memory.arena,
        )

    cdef bint steps_on(self) noexcept nogil:
        """Whether a committed step has yet to begin."""
        cdef const Phase* phases = self.timeline.schedule.phases
        cdef double first = INFINITY
        cdef Py_ssize_t row
        for row in range(self.timeline.schedule.count):
            if phases[row].step == self.timeline.committed:
                first = fmin(first, phases[row].start)
            if phases[row].lift_step == self.timeline.committed:
                first = fmin(first, phases[row].end)
        return self.earliest < first < INFINITY

    cdef int cut_and_predict(self) except -1 nogil:
        cdef const Scenario* scenario = &self.setting.scenario
        cdef Py_ssize_t count = self.plan_count
        cut_out(
            &self.cut, &self.timeline, scenario, self.earliest, self.prepared.settle,
            &self.memory.arena,
        )
        self.start_ns = self.prepared.origin_ns + llrint(1e9 * self.cut.knots[0])
        # A new plan replaces any that would start with it.
        while count and self.plans[count - 1].start_ns >= self.start_ns:
            count -= 1
        return predict(&self.prediction, &self.state, self.plans, count, self.start_ns, scenario)

    cdef int fill_horizon(self, bint recovering) except -1 nogil:
        cdef Horizon* horizon = &self.horizon
        cdef double start = self.cut.knots[0], since = start - self.prepared.turning_since
        cdef double righting = RIGHTING * self.setting.scenario.time_unit
        cdef double[3] low, high
        cdef Py_ssize_t i, row
        memset(horizon, 0, sizeof(Horizon))
        horizon.scenario, horizon.robot = &self.setting.scenario, self.setting.robot
        horizon.receding, horizon.relative = True, RELATIVE * recovering
        horizon.clock = start - fmin(self.prepared.first_start, start)
        for i in range(2):
            horizon.rotation[i] = exp(-fmax(since, 0.0) / righting) * (
                self.prepared.turned[i] + self.prepared.spin[i] * fmin(since, righting)
            )
        if recovering:
            widen_workspaces(&horizon.robot, LEANING * horizon.robot.height, &self.memory.arena)
        shift(
            horizon, &self.cut, &self.timeline, self.fixed_steps,
            recovering and not self.fixed_timing, &self.memory.arena,
        )
        take_over(horizon, &self.state, &self.prediction, &self.memory.arena)
        for i in range(3):
            low[i] = high[i] = horizon.initial.com[i]
            for row in range(horizon.schedule.count):
                low[i] = fmin(low[i], horizon.schedule.phases[row].position[i])
                high[i] = fmax(high[i], horizon.schedule.phases[row].position[i])
        return find_near(
            &horizon.terrain, &self.regions.terrain, low, high, horizon.robot.height,
            &self.memory.arena,
        )

    cdef int ask_to_begin(self, int64_t earliest_ns) except -1 with gil:
        return self.sequencer.begin(self.state_given, earliest_ns)

    cdef int ask_to_prepare(self) except -1 with gil:
        self.sequencer.prepare_now(self.earliest)
        return 0

    cdef int ask_to_catch(self) except -1 with gil:
        return self.sequencer.catch(centroid_of(&self.prediction.initial), self.earliest)

    def complaint(self):
        """In words, what is wrong with the state or a touchdown."""
        findings = Findings(tuple(self.scenario.robot.effectors))
        hand_over(&self.notes, findings, None, ())
        return findings.faults[0] if findings.faults else self.misshapen

    def packed(self):
        """The plan as it is published."""
        if not self.solver.has_plan():
            raise ValueError("the latest cycle made no plan")
        return bytes_of(&self.solver.acceptance.packed)

    def solved(self):
        """Of a cycle that got so far: its problem, and what came of it."""
        cdef Py_ssize_t r, count = self.setting.robot.count
        named = self.prepared_given.terrain.named
        regions = self.horizon.terrain.regions
        terrain = tuple([named[regions[r].index] for r in range(self.horizon.terrain.count)])
        robot = changed_robot(self.scenario.robot, &self.setting.robot, &self.horizon.robot)
        horizon = horizon_of(&self.horizon, self.scenario, robot, _NO_GOAL, terrain)
        guess = copy_out(self.warm.guess, (self.horizon.intervals, count, 6))
        return cycle.Solved(
            horizon,
            cycle.WarmStart(guess, self.warm.rough, self.warm.on_plan, self.warm.strained),
            schedule_of(&self.cut.schedule),
            self.timeline.step,
            self.prediction.error,
            self.solver.solution(horizon),
        )
