"""One horizon's motion: solves convex models of it, and rolls their wrenches out."""

from libc.math cimport fabs, fmax
from libc.string cimport memcpy, memset

from rtplan._core.problem cimport (
    COP, FORCE, MOMENTUM_CHANGE, SLOTS, TWIST, Contact, Product, Weights, slot_of,
)
from rtplan._core.rollout cimport roll_out
from rtplan._core.rows cimport read_probes
from rtplan._native.arena cimport Matrix, Xy, Xyz, copy_in, copy_out, duplicate, take
from rtplan._native.trajectory cimport arrays_of
from rtplan.momentum.effort cimport ASSEMBLE, IDLE, ROLLOUT, SOLVE

from collections import namedtuple

from rtplan._core.conic import to_conic
from rtplan.model import trajectory as trajectories
from rtplan.solvers import clarabel, ecos, riccati
from rtplan.solvers.outcome import Status

# ECOS has no quadratic cost. Many small cones stand in for it better than one large one.
SQUARES_PER_CONE = 6
# The cost is scaled as if each interval took this long, so that finer ones need no more iterations.
cdef double COSTED_INTERVAL = 5.0

FINE, FINEST = (1e-7, 1e-5), (1e-10, 1e-8)
# Of the linearisation, in M h √(g h): a tenth of what still counts as being at rest.
NEGLIGIBLE_ERROR = 3e-4
fine, finest = Accuracy(FINE[0], FINE[1]), Accuracy(FINEST[0], FINEST[1])
negligible_error = NEGLIGIBLE_ERROR

Iterate = namedtuple("Iterate", "probes cost position arrays error")
_FALLBACKS = None, "riccati did not converge", "riccati found no plan that holds"


cdef double heaviness(const Formulation* how) noexcept nogil:
    """How far its weights raise the optimum above its usual size."""
    cdef const Weights* weights = &how.weights
    return max(10.0, weights.speed, weights.height, weights.force, weights.bounds) / 10


cdef class ControlProblem(Description):
    """`infeasible` is whether the latest convex problem was proved to have no solution."""

    def __init__(self, horizon, Effort effort not None, heading=None):
        self.effort, self.structured = effort, effort.solver == "riccati"
        effort.enter(ASSEMBLE)
        Description.__init__(self, horizon, heading)
        effort.enter(IDLE)

    @property
    def scenario(self):
        return self.horizon.scenario

    @property
    def solver(self):
        return "riccati" if self.structured else "ecos"

    @property
    def fallback(self):
        """Why the solver fell back on ECOS, if it did."""
        return _FALLBACKS[self.fell_back]

    cdef int describe(self, const Horizon* horizon, const Spans* spans) except -1 nogil:
        Description.describe(self, horizon, spans)
        self.slots = slot_of(&self.problem, self.problem.intervals, 0)
        self.answer.probes = <double*>take(&self.arena, self.slots, sizeof(double))
        self.answer.reserved = <double*>take(
            &self.arena, self.problem.task.reserved, sizeof(double)
        )
        self.settled, self.is_rolled_out = NULL, False
        return 0

    cdef int converge(self, Accuracy accuracy, bint exact) except -1 nogil:
        """Steps the structured solver. Returns whether it got there, and in time."""
        cdef int before = self.workspace.iterations
        cdef bint late = False
        self.effort.enter(SOLVE)
        while not late and self.workspace.step(accuracy, exact):
            late = self.effort.heed()
        self.effort.iterations += self.workspace.iterations - before
        return not late and self.workspace.has_converged()

    cdef void keep_answer(self, double cost) noexcept nogil:
        """From the workspace's `x`, but for the probes."""
        memcpy(self.answer.reserved, self.workspace.x, self.problem.task.reserved * sizeof(double))
        self.answer.cost, self.is_rolled_out = cost, False

    cdef int solve_convex(
        self, const Formulation* how, Accuracy accuracy, const double* guess
    ) except -1 nogil:
        """One problem, with no point kept from another. Returns whether there is a new answer."""
        self.effort.heed()
        self.effort.enter(ASSEMBLE)
        self.workspace.assemble(&self.problem, &self.reserved.rows, how, guess)
        self.effort.rounds += 1
        self.infeasible = False
        if self.structured and how.product != Product.MATRICES:
            self.workspace.start_assembled()
            if not self.converge(accuracy, True):
                return False
            self.keep_answer(self.workspace.read())
        elif not self.solve_conic(how, accuracy):
            return False
        self.effort.enter(ROLLOUT)
        read_probes(&self.workspace.whole.rows, self.workspace.x, self.answer.probes, self.slots)
        return True

    cdef int solve_conic(self, const Formulation* how, Accuracy accuracy) except -1 with gil:
        """The assembled problem, through the Python interface of ECOS or Clarabel."""
        cdef Py_ssize_t count = self.workspace.whole.rows.variables, n = self.problem.intervals
        cdef double scale = COSTED_INTERVAL * n / self.problem.time[n]
        cdef const double[::1] x
        scale /= fmax(heaviness(how), how.expected_cost * scale / n)
        conic = to_conic(self.workspace.whole, SQUARES_PER_CONE, scale)
        self.effort.enter(SOLVE)
        solver = clarabel if how.product == Product.MATRICES else ecos
        outcome = solver.solve(conic, accuracy.feasibility, accuracy.optimality)
        self.infeasible = outcome.status is Status.INFEASIBLE
        self.effort.iterations += outcome.iterations
        if not outcome.has_point:
            return False
        x = outcome.x
        memcpy(self.workspace.x, &x[0], min(count, x.shape[0]) * sizeof(double))
        self.keep_answer(outcome.cost / scale)
        return True

    cdef int lay_out_plan(self) except -1 nogil:
        cdef Trajectory* plan = &self.plan
        cdef Py_ssize_t at, knots = self.posed.intervals + 1
        cdef Py_ssize_t loads = self.posed.intervals * self.posed.robot.count
        memset(plan, 0, sizeof(Trajectory))
        plan.intervals, plan.effectors = self.posed.intervals, self.posed.robot.count
        plan.time, plan.heading = self.posed.time, self.attitude.heading
        plan.tilt, plan.heel_lift = self.attitude.tilt, self.attitude.heel_lift
        plan.com = <Xyz*>take(&self.arena, 3 * knots, sizeof(Xyz))
        plan.linear_momentum, plan.angular_momentum = plan.com + knots, plan.com + 2 * knots
        plan.active = <unsigned char*>take(&self.arena, loads, 1)
        plan.position = <Xyz*>take(&self.arena, loads, sizeof(Xyz))
        plan.rotation = <Matrix*>take(&self.arena, loads, sizeof(Matrix))
        plan.force = <Xyz*>take(&self.arena, loads, sizeof(Xyz))
        plan.cop = <Xy*>take(&self.arena, loads, sizeof(Xy))
        plan.torque = <double*>take(&self.arena, loads, sizeof(double))
        for at in range(loads):
            plan.active[at] = self.posed.contact_at[at] >= 0
        self.settled = <Phase*>duplicate(
            &self.arena, self.posed.schedule.phases, self.posed.schedule.count, sizeof(Phase)
        )
        return 0

    cdef int roll_out_answer(self) except -1 nogil:
        """The latest answer, into `settled`, `plan` and `true_error`."""
        cdef Trajectory* plan = &self.plan
        cdef const Contact* contact
        cdef const double* load
        cdef Phase* phase
        cdef double[3] modelled, change
        cdef Py_ssize_t c, t, e, at, i, j
        if self.is_rolled_out:
            return 0
        self.effort.enter(ROLLOUT)
        if self.settled == NULL:
            self.lay_out_plan()
        for c in range(self.problem.contact_count):
            contact, phase = &self.problem.contacts[c], &self.settled[c]
            for i in range(3):
                phase.position[i] = self.posed.schedule.phases[c].position[i]
                for j in range(2 if phase.edges else 0):
                    phase.position[i] += phase.rotation[i][j] * (
                        self.answer.reserved[contact.first_shift + j] * self.units.length
                    )
        for at in range(plan.intervals * plan.effectors):
            if not plan.active[at]:
                continue
            load = self.answer.probes + slot_of(
                &self.problem, at // plan.effectors, at % plan.effectors
            )
            phase = &self.settled[self.posed.contact_at[at]]
            plan.position[at] = phase.position
            plan.rotation[at] = phase.rotation
            self.units.outward(plan.force[at], load + FORCE, self.units.force)
            for i in range(2):
                plan.cop[at][i] = load[COP + i] * self.units.length
            plan.torque[at] = load[TWIST] * (self.units.force * self.units.length)
        roll_out(plan, self.posed.scenario, &self.posed.initial)
        modelled = plan.angular_momentum[0]
        self.true_error = 0.0
        for t in range(plan.intervals):
            load = self.answer.probes + slot_of(&self.problem, t, plan.effectors)
            self.units.outward(change, load + MOMENTUM_CHANGE, self.units.momentum)
            for i in range(3):
                modelled[i] += change[i]
                self.true_error = max(
                    self.true_error, fabs(modelled[i] - plan.angular_momentum[t + 1][i])
                )
            # An idle limb waits at the CoM for its swing, which only the final candidate gets.
            for e in range(plan.effectors):
                at = t * plan.effectors + e
                for i in range(0 if plan.active[at] else 9):
                    plan.position[at][i % 3] = plan.com[t][i % 3]
                    plan.rotation[at][i // 3][i % 3] = i % 4 == 0
        self.is_rolled_out = True
        return 0

    cdef double* read_guess(self, guess) except? NULL:
        if guess is None:
            return NULL
        shape = self.problem.intervals, self.problem.effectors + 1, SLOTS
        return <double*>copy_in(&self.arena, guess, shape)

    cdef iterate(self):
        """The latest answer, for Python."""
        cdef Py_ssize_t c
        self.roll_out_answer()
        shape = self.problem.intervals, self.problem.effectors + 1, SLOTS
        position = <Xyz*>take(&self.arena, self.problem.contact_count, sizeof(Xyz))
        for c in range(self.problem.contact_count):
            position[c] = self.settled[c].position
        return Iterate(
            copy_out(self.answer.probes, shape), self.answer.cost,
            copy_out(position, (self.problem.contact_count, 3)), arrays_of(&self.plan),
            self.true_error,
        )

    cdef borrow_workspace(self):
        self.workspace = riccati.workspace()

    cdef finish(self):
        self.workspace = None
        self.effort.enter(IDLE)
        riccati.release_if_large()

    def solve(self, how, accuracy, guess=None):
        """One convex problem. None if it has no solution, or the solver found none."""
        cdef Formulation formulation = how.for_core()
        cdef Accuracy asked = Accuracy(accuracy[0], accuracy[1])
        cdef double* about = self.read_guess(guess)
        cdef bint solved
        check_guess(&formulation, about)
        self.borrow_workspace()
        try:
            with nogil:
                solved = self.solve_convex(&formulation, asked, about)
            return self.iterate() if solved else None
        finally:
            self.finish()

    def program(self, how, guess=None):
        """The rows of that convex problem."""
        cdef Formulation formulation = how.for_core()
        cdef double* about = self.read_guess(guess)
        cdef Workspace workspace = Workspace()
        check_guess(&formulation, about)
        with nogil:
            workspace.assemble(&self.problem, &self.reserved.rows, &formulation, about)
        return workspace.whole

    def fall_back(self, bint judged):
        """From here on ECOS solves. `judged`: the structured solver had an answer to verify."""
        self.structured, self.fell_back = False, NO_PLAN_HOLDS if judged else UNCONVERGED

    def trajectory(self, iterate):
        return trajectories.Trajectory(
            effectors=tuple(self.horizon.robot.effectors), **iterate.arrays
        )


cdef check_guess(const Formulation* how, const double* guess):
    if guess == NULL and how.product in (Product.CONVEXIFIED, Product.LINEARISED):
        raise ValueError("this formulation needs a guess")
