"""Solves one horizon, and verifies the answer."""

from libc.stdint cimport int64_t

from rtplan._core.problem cimport FORCE, LEVER, Accuracy, Product, slot_of
from rtplan._core.riccati cimport Workspace
from rtplan._native.arena cimport Memory, arena_reset, copy_in, copy_out, take
from rtplan._native.horizon cimport horizon_of, read_horizon
from rtplan._native.packing cimport bytes_of
from rtplan._native.scenario cimport changed_robot
from rtplan._native.trajectory cimport arrays_of, swings_of
from rtplan.momentum.effort cimport ASSEMBLE, IDLE, Effort
from rtplan.momentum.iteration cimport (
    ACCEPTED, LATE, UNFINISHED, Flaw, add_soft_bounds, iterate, read_rules,
)
from rtplan.momentum.motion cimport NO_FALLBACK
from rtplan.momentum.timing cimport TimingRules, optimize_timing
from rtplan.mpc.acceptance cimport allow_initial_spin, initial_excess, recovery_time
from rtplan.verification.notes cimport hand_over

from functools import partial
from operator import attrgetter

import numpy as np

from rtplan.model.report import Report
from rtplan.model.scenario import Goal
from rtplan.momentum import formulation
from rtplan.mpc.cycle import LastAnswer, Solution
from rtplan.result import Plan
from rtplan.runtime.messages import Reason
from rtplan.schedule.schedule import Retiming
from rtplan.verification.findings import Findings

# In M h √(g h). A plan with a larger linearisation error would not end at rest.
_USABLE_ERROR = 2.5e-3
# Verification needs the limits kept closely, but the last digits of the cost change no plan.
# The structured solver's iterations cost so little that it takes more, to a smaller error.
RULES = {
    "ecos": formulation.Rules(
        (1e-6, 1e-3), _USABLE_ERROR, _USABLE_ERROR, patience=2, max_iterations=8, hurried=True
    ),
    "riccati": formulation.Rules((1e-7, 1e-3), 5e-4, _USABLE_ERROR, patience=3, max_iterations=16),
}
# One iteration a cycle frees the timing: the next cycles go on from where it got to.
cdef TimingRules TIMING = TimingRules(Accuracy(1e-4, 1e-2), 0.0, 1)
# Left to itself, what remains of an interval would get other forces with every cycle.
cdef double STEADINESS = 1.0


cdef class HorizonSolver:
    """For one scenario's cycles. It keeps its memory, and nothing else, from one to the next."""

    def __init__(self, scenario, Effort effort not None):
        self.motion, self.acceptance = ControlProblem.__new__(ControlProblem), Acceptance()
        self.motion.effort, self.motion.workspace = effort, Workspace()
        self.structured = effort.solver == "riccati"
        self.how = formulation.Formulation(
            Product.LINEARISED,
            formulation.costs_of(scenario, Goal(), relaxed=False),
            formulation.Penalties(target=3.0),
            recovery=recovery_time,
            # At a steep one, a robot that starts out of reach would let itself fall to get back.
            excess_penalty=20.0,
        ).for_core()
        read_rules(self.rules, RULES)

    cdef double* probes_of(self, const double* loads) except NULL nogil:
        cdef double* probes = <double*>take(&self.motion.arena, self.motion.slots, sizeof(double))
        cdef double* load
        cdef Py_ssize_t at, count = self.given.robot.count
        for at in range(self.given.intervals * count):
            load = probes + slot_of(&self.motion.problem, at // count, at % count)
            self.motion.units.inward(load + FORCE, loads + 6 * at, self.motion.units.force)
            self.motion.units.inward(load + LEVER, loads + 6 * at + 3, self.motion.units.length)
        return probes

    cdef int solve(self, const Horizon* horizon, WarmStart warm) except -1 nogil:
        """Iterates from the warm start until an answer passes verification."""
        cdef Horizon posed = horizon[0]
        cdef Formulation bounded, how = self.how
        cdef double* start = NULL
        self.motion.effort.enter(ASSEMBLE)
        self.given, self.is_retimed, self.was_strained = posed, False, warm.strained
        self.motion.structured, self.motion.fell_back = self.structured, NO_FALLBACK
        self.motion.infeasible = False
        arena_reset(&self.motion.arena)
        allow_initial_spin(&posed)
        self.motion.describe(&posed, NULL)
        self.acceptance.excess = initial_excess(self.motion)
        how.steadiness = STEADINESS * warm.on_plan
        how.excess = self.acceptance.excess / self.motion.units.length
        bounded = how
        add_soft_bounds(&bounded, self.motion)
        if warm.guess:
            start = self.probes_of(warm.guess)
        if start and posed.free[0] < posed.free[1]:
            self.is_retimed = optimize_timing(&self.retimed, self.motion, &bounded, TIMING, start)
            if self.is_retimed:
                posed, start, warm.rough = self.retimed.horizon, self.retimed.probes, False
            self.motion.effort.enter(ASSEMBLE)
            self.motion.describe(&posed, NULL)
        iterate(
            &self.outcome, self.motion, bounded if warm.strained else how, self.rules,
            self.acceptance, start, warm.rough,
        )
        return self.motion.effort.enter(IDLE)

    cdef bint has_plan(self) noexcept nogil:
        return self.outcome.ending == ACCEPTED

    cdef last_answer(self):
        """The last iteration's forces and levers, usable or not, on the plan's own clock."""
        cdef ControlProblem motion = self.motion
        cdef Py_ssize_t at, n = motion.posed.intervals, count = motion.posed.robot.count
        cdef double* loads = <double*>take(&motion.arena, 6 * n * count, sizeof(double))
        cdef int64_t* ids = <int64_t*>take(&motion.arena, n * count, sizeof(int64_t))
        cdef const double* load
        for at in range(n * count):
            load = motion.answer.probes + slot_of(&motion.problem, at // count, at % count)
            motion.units.outward(loads + 6 * at, load + FORCE, motion.units.force)
            motion.units.outward(loads + 6 * at + 3, load + LEVER, motion.units.length)
            ids[at] = motion.posed.contact_at[at]
            if ids[at] >= 0:
                ids[at] = motion.posed.schedule.phases[ids[at]].id
        return LastAnswer(
            copy_out(motion.posed.time, n + 1), copy_out(ids, (n, count), np.int64),
            copy_out(loads, (n, count, 6)), False,
            self.outcome.strained or (self.was_strained and not self.has_plan()),
        )

    cdef plan_of(self, horizon, findings):
        cdef Acceptance accepted = self.acceptance
        cdef Effort effort = self.motion.effort
        verdict = findings.verdict()
        report = Report(
            method="refined",
            solver=self.motion.solver,
            fallback=self.motion.fallback,
            rounds=effort.rounds,
            iterations=effort.iterations,
            cost=self.motion.answer.cost,
            gap=self.motion.true_error,
            peak_angular_momentum=accepted.peak,
            goal_error=None,
            margins=verdict.margins,
            warnings=verdict.warnings,
            timings=effort.milliseconds(),
        )
        robot = changed_robot(horizon.robot, &self.given.robot, &accepted.settled.robot)
        settled = horizon_of(
            &accepted.settled, horizon.scenario, robot, horizon.goal, horizon.terrain
        )
        plan = Plan(
            **arrays_of(&accepted.plan), **swings_of(&accepted.plan),
            effectors=tuple(robot.effectors), scenario=partial(_scenario_of, settled),
            contacts=attrgetter("scenario.contacts"), report=report,
        )
        return plan, settled.schedule.phases["position"]

    cdef tuple refusal(self, findings):
        if self.outcome.ending == LATE:
            return Reason.DEADLINE, f"no plan after {self.motion.effort.rounds} iterations"
        if self.outcome.judged:
            # If the remedy for a flaw has defeated the solver, the flaw is still the cause.
            spins = self.acceptance.flaw == Flaw.BALANCE
            return Reason.INFEASIBLE if spins else Reason.UNVERIFIED, findings.verdict().faults[0]
        if self.outcome.ending == UNFINISHED:
            detail = (
                f"the plan from {self.given.clock:.2f} s did not converge; step slower or shorter"
            )
            return Reason.UNVERIFIED, detail
        if self.motion.infeasible:
            detail = "no motion from this state keeps the robot's limits and comes to rest"
            return Reason.INFEASIBLE, detail
        return Reason.SOLVER_FAILED, "the solver found no answer"

    cdef solution(self, horizon):
        """Of the latest solve, for Python. `horizon` is the one that was solved."""
        findings = Findings(tuple(horizon.robot.effectors), horizon.clock)
        answer = self.last_answer() if self.outcome.answered else None
        if self.outcome.judged:
            hand_over(&self.acceptance.notes, findings, horizon.robot, horizon.terrain)
        if not self.has_plan():
            reason, detail = self.refusal(findings)
            return Solution(reason=reason, detail=detail, answer=answer)
        plan, footholds = self.plan_of(horizon, findings)
        retiming = None
        if self.is_retimed:
            count = self.retimed.count
            retiming = Retiming(
                copy_out(self.retimed.old, count), copy_out(self.retimed.new, count)
            )
        packed = bytes_of(&self.acceptance.packed)
        return Solution(plan, packed, footholds, retiming, answer=answer)


def _scenario_of(horizon, _):
    return horizon.as_scenario()


def solve_horizon(horizon, warm, Effort effort not None):
    """A cycle's problem again, away from the loop."""
    cdef HorizonSolver solver = HorizonSolver(horizon.scenario, effort)
    cdef Memory memory = Memory()
    cdef WarmStart start = WarmStart(NULL, warm.rough, warm.on_plan, warm.strained)
    cdef Horizon given
    read_horizon(&given, horizon, &memory.arena)
    if warm.guess is not None:
        shape = given.intervals, given.robot.count, 6
        start.guess = <double*>copy_in(&memory.arena, warm.guess, shape)
    with nogil:
        solver.solve(&given, start)
    return solver.solution(horizon)
