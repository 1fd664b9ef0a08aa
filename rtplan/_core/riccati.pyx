"""The structured solver: one convex problem, or the whole refinement, without the GIL."""

from libc.math cimport INFINITY, fabs
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy
from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec

from rtplan._core cimport interior as ipm
from rtplan._core.assembly cimport add_motion
from rtplan._core.guesses cimport guess_standing, linearisation_gap, place_com, seed, strain
from rtplan._core.interior cimport IPM_LATE, IPM_OK, IPM_OUT_OF_MEMORY, IPM_STUCK, IPM_UNSUPPORTED
from rtplan._core.problem cimport SLOTS, Formulation, Load, Prices, Problem, Product
from rtplan._core.rows cimport Kind, Program, Rows, copy_rows, read_probes, restart

from collections import namedtuple

import numpy as np

cdef enum:
    MAX_ITERATIONS = 100  # of one round
    MAX_LOOSENINGS = 3  # likewise

cdef struct Tolerance:
    double feasibility, optimality

cdef struct Rules:
    Tolerance tolerance
    double negligible_gap, stalled_gap, least_damping
    int max_rounds

cdef struct Start:
    double margin, barrier  # as `ipm_start` takes them
    Tolerance first_round

# The numbers here and below were tuned for the fewest iterations on seeded random problems.
cdef Start FROM_NOTHING = Start(0.3, 0.1, Tolerance(0.0, 0.0))
cdef Start FROM_STANDING = Start(0.1, 3e-3, Tolerance(1e-2, 1e-1))
cdef Start FROM_GUESS = Start(0.03, 3e-4, Tolerance(1e-2, 1e-1))
cdef Start RESTART = Start(0.1, 1e-2, Tolerance(0.0, 0.0))

Answer = namedtuple("Answer", "ending x probes cost rounds iterations strained assembly_seconds")
_ENDINGS = {
    IPM_OK: "converged", IPM_UNSUPPORTED: "unsupported", IPM_STUCK: "stuck", IPM_LATE: "late",
}


def instruction_sets():
    """Those for which there are kernels and that this processor runs, fastest first."""
    names = []
    while ipm.kernels(len(names)) != NULL:
        names.append(ipm.kernels(len(names)).decode())
    return tuple(names)


cdef inline double now() noexcept nogil:
    cdef timespec time
    clock_gettime(CLOCK_MONOTONIC, &time)
    return time.tv_sec + 1e-9 * time.tv_nsec


cdef inline double allowed_gap(const ipm.Progress* progress, Tolerance tolerance) noexcept nogil:
    return tolerance.optimality * max(fabs(progress.cost), 1e-3)


cdef inline bint meets(const ipm.Progress* progress, Tolerance tolerance) noexcept nogil:
    return (
        progress.gap <= allowed_gap(progress, tolerance)
        and progress.primal <= tolerance.feasibility
        and progress.dual <= 10 * tolerance.optimality * max(fabs(progress.cost), 0.1)
    )


cdef class Workspace:
    """Memory for one solve at a time. No answer depends on what it solved before."""

    cdef ipm.Solver* solver
    cdef Program whole, part
    cdef Load* loads
    cdef double* x
    cdef double* guess
    cdef size_t load_room, x_room, guess_room
    cdef int growths, rounds, iterations, loosenings
    cdef bint strained, converged
    cdef double deadline, assembly_seconds

    def __cinit__(self, instructions=None):
        self.solver = ipm.create(instruction_sets().index(instructions) if instructions else 0)
        if self.solver == NULL:
            raise MemoryError()
        self.whole, self.part = Program(), Program()

    def __dealloc__(self):
        ipm.destroy(self.solver)
        free(self.loads)
        free(self.x)
        free(self.guess)

    @property
    def bytes(self):
        """Of the solver's own memory, which is most of the workspace."""
        return ipm.bytes(self.solver)

    @property
    def allocations(self):
        """How often the workspace has had to grow."""
        rows = self.whole.rows.allocations + self.part.rows.allocations
        return ipm.allocations(self.solver) + rows + self.growths

    cdef bint reserve(self, void** items, size_t* room, size_t size) noexcept nogil:
        cdef void* larger
        if size > room[0]:
            larger = realloc(items[0], 2 * size)
            if larger == NULL:
                return False
            items[0], room[0] = larger, 2 * size
            self.growths += 1
        return True

    cdef void reset(self, double seconds) noexcept nogil:
        self.deadline, self.assembly_seconds, self.strained = now() + seconds, 0.0, False
        self.rounds, self.iterations, self.loosenings = 1, 0, 0

    cdef ipm.Status converge(self, Tolerance tolerance, bint final) noexcept nogil:
        """A round that is not final takes at least one step, and does not measure its last."""
        cdef const ipm.Progress* progress
        cdef ipm.Status status
        cdef int _
        for _ in range(MAX_ITERATIONS):
            if self.deadline < INFINITY and now() > self.deadline:
                return IPM_LATE
            progress = ipm.measure(self.solver)
            if final and meets(progress, tolerance):
                return IPM_OK
            self.iterations += 1
            status = ipm.step(self.solver, 0.3 * allowed_gap(progress, tolerance))
            if status != IPM_OK or (not final and meets(progress, tolerance)):
                return status
            # A point kept from the last round may be jammed against limits that have now moved.
            if self.loosenings and progress.stride < 0.3:
                self.loosenings -= 1
                ipm.loosen(self.solver, min(30 * progress.gap, 3 * fabs(progress.cost)))
        return IPM_STUCK

    cdef void assemble(
        self, Rows* rows, Problem problem, Program extra, const Formulation* how, unsigned skipped
    ) noexcept nogil:
        cdef double start = now()
        restart(rows, problem.task.reserved, skipped)
        add_motion(rows, problem, self.loads, how, self.guess)
        copy_rows(rows, &extra.rows)
        self.assembly_seconds += now() - start

    cdef ipm.Status begin(
        self, Problem problem, Program extra, const Formulation* how, const Start* start
    ) noexcept nogil:
        """Loads the problem that is linearised about the guess, and starts from the guess."""
        cdef Rows* rows = &self.whole.rows
        self.assemble(rows, problem, extra, how, 0)
        cdef ipm.Status status = ipm.load(self.solver, rows)
        if status != IPM_OK:
            return status
        if rows.stage[0].momentum < 0:
            return IPM_UNSUPPORTED
        if not self.reserve(<void**>&self.x, &self.x_room, rows.variables * sizeof(double)):
            return IPM_OUT_OF_MEMORY
        seed(self.x, rows, problem, self.guess)
        ipm.start(self.solver, self.x, start.margin, start.barrier)
        self.loosenings = 0
        return IPM_OK

    cdef ipm.Status relinearise(
        self, Problem problem, Program extra, const Formulation* how, double gap
    ) noexcept nogil:
        """Writes again only the rows that depend on the guess, and keeps the solver's point."""
        # Without damping the costs stay, so steadiness keeps drawing toward the first guess.
        cdef unsigned wanted = 1u << <int>Kind.ZERO
        if how.damping > 0.0:
            wanted |= 1u << <int>Kind.SQUARES | 1u << <int>Kind.LINEAR
        self.assemble(&self.part.rows, problem, extra, how, ~wanted)
        cdef ipm.Status status = ipm.reload_equalities(self.solver, &self.part.rows)
        if status == IPM_OK and how.damping > 0.0:
            status = ipm.reload_costs(self.solver, &self.part.rows)
        if status == IPM_UNSUPPORTED:
            return self.begin(problem, extra, how, &RESTART)
        ipm.loosen(self.solver, 3 * gap * fabs(ipm.progress(self.solver).cost))
        self.loosenings = MAX_LOOSENINGS
        return status

    cdef void observe(self, Problem problem, double* probes, Py_ssize_t slots) noexcept nogil:
        cdef const Rows* rows = &self.whole.rows
        cdef Py_ssize_t t, width = (problem.contact_at.shape[1] + 1) * SLOTS
        cdef const double* before = problem.task.momentum
        cdef int i
        ipm.read(self.solver, self.x)
        read_probes(rows, self.x, probes, slots)
        # The probes of the moments still hold the first linearisation.
        for t in range(rows.stage_count):
            for i in range(3):
                probes[(t + 1) * width - 3 + i] = self.x[rows.stage[t].momentum + i] - before[i]
            before = self.x + rows.stage[t].momentum

    cdef ipm.Status run_rounds(
        self, Problem problem, Program extra, Formulation how, const Prices* under_strain,
        const Rules* rules, bint guessed, double* probes, Py_ssize_t slots,
    ) noexcept nogil:
        """Each round is solved only as far as its linearisation deserves."""
        cdef const Start* start = &FROM_GUESS if guessed else &FROM_STANDING
        cdef ipm.Status status = self.begin(problem, extra, &how, start)
        cdef Tolerance rough = start.first_round
        cdef double gap, excess, enough, previous_gap = INFINITY
        cdef bint stalled, final = False, soft = how.prices.max_momentum > 0.0
        cdef int settled_since = 1
        while status == IPM_OK:
            status = self.converge(rules.tolerance if final else rough, final)
            if status != IPM_OK:
                break
            self.observe(problem, probes, slots)
            gap, excess = linearisation_gap(problem, probes, self.guess), strain(problem, probes)
            self.strained = excess > 0.0
            stalled = self.rounds >= settled_since + 3 and gap > 0.5 * previous_gap
            enough = rules.stalled_gap if stalled else rules.negligible_gap / (1 if final else 2)
            # Standing is no answer to anything, so a small gap from it may be chance.
            if gap < enough and (soft or not self.strained) and (guessed or self.rounds > 1):
                if final:
                    break
                final = True
                continue
            if self.rounds >= rules.max_rounds:
                return IPM_STUCK
            self.rounds += 1
            memcpy(self.guess, probes, slots * sizeof(double))
            final, previous_gap = gap < 1e-3, gap
            rough.feasibility = max(0.1 * gap, rules.tolerance.feasibility)
            rough.optimality = min(max(0.3 * gap, 1e-3), rough.optimality)
            if not soft and excess > (5 * gap if gap > rules.stalled_gap else 0.0):
                how.prices, soft, settled_since = under_strain[0], True, self.rounds
                status = self.begin(problem, extra, &how, &RESTART)
            elif stalled and how.damping == 0.0:
                how.damping = rules.least_damping
                status = self.begin(problem, extra, &how, &RESTART)
            else:
                how.damping *= 4 if stalled else 1
                status = self.relinearise(problem, extra, &how, gap)
        return status

    cdef answer(self, ipm.Status status, x, probes):
        self.converged = status == IPM_OK
        if status == IPM_OUT_OF_MEMORY:
            raise MemoryError()
        cost = ipm.progress(self.solver).cost if status == IPM_OK else np.nan
        return Answer(
            _ENDINGS[status], x, probes, cost, self.rounds, self.iterations, self.strained,
            self.assembly_seconds,
        )

    def refine(
        self, Problem problem not None, Program extra not None, Formulation how,
        Prices under_strain, Rules rules, const double[:, :, ::1] guess, double seconds,
    ):
        """Linearises about `guess`, or about standing if it is None, until the gap is small.

        `extra` holds rows on the reserved variables, and the answer's `x` is those variables.
        The prices `under_strain` come into force once an answer passes a soft bound.
        """
        cdef Py_ssize_t steps = problem.contact_at.shape[0], effectors = problem.contact_at.shape[1]
        cdef Py_ssize_t i, slots = steps * (effectors + 1) * SLOTS
        cdef bint guessed = guess is not None
        cdef ipm.Status status
        if how.product != Product.LINEARISED or extra.rows.variables > problem.task.reserved:
            raise ValueError("only linearised rounds, with extra rows on reserved variables")
        if guessed and (
            guess.shape[0] != steps or guess.shape[1] != effectors + 1 or guess.shape[2] != SLOTS
        ):
            raise ValueError("the guess must have the shape (N, E + 1, SLOTS)")
        if not (
            self.reserve(<void**>&self.loads, &self.load_room, effectors * sizeof(Load))
            and self.reserve(<void**>&self.guess, &self.guess_room, slots * sizeof(double))
        ):
            raise MemoryError()
        probes, reserved = np.zeros((steps, effectors + 1, SLOTS)), np.zeros(problem.task.reserved)
        cdef double[:, :, ::1] found = probes
        cdef double[::1] shifts = reserved
        with nogil:
            self.reset(seconds)
            if guessed:
                memcpy(self.guess, &guess[0, 0, 0], slots * sizeof(double))
                place_com(self.guess, problem)
            else:
                guess_standing(self.guess, problem)
            status = self.run_rounds(
                problem, extra, how, &under_strain, &rules, guessed, &found[0, 0, 0], slots
            )
            for i in range(shifts.shape[0] if status == IPM_OK else 0):
                shifts[i] = self.x[i]
        return self.answer(status, reserved, probes)

    def solve(self, Program program not None, Tolerance tolerance, double seconds):
        """One convex problem, from no guess."""
        x = np.zeros(program.rows.variables + 1)  # one spare, so that it always has an address
        cdef double[::1] values = x
        cdef ipm.Status status
        with nogil:
            self.reset(seconds)
            status = ipm.load(self.solver, &program.rows)
            if status == IPM_OK:
                ipm.start(self.solver, &values[0], FROM_NOTHING.margin, FROM_NOTHING.barrier)
                status = self.converge(tolerance, True)
                ipm.read(self.solver, &values[0])
        return self.answer(status, x[:program.rows.variables], None)

    def time_factorisation(self):
        """Seconds to form and factor the Newton matrix of the problem just solved, once."""
        if not self.converged:
            raise ValueError("no problem has just been solved")
        cdef double start = now()
        ipm.factor(self.solver)
        return now() - start
