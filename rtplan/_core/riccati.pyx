"""The structured solver: one convex problem at a time, without the GIL."""

from libc.math cimport INFINITY, NAN, fabs
from libc.stdlib cimport free, realloc
from libc.string cimport memset

from rtplan._core cimport interior as ipm
from rtplan._core.assembly cimport add_motion, reserved_by
from rtplan._core.guesses cimport guess_standing, linearisation_error, place_com, seed
from rtplan._core.interior cimport IPM_OK, IPM_OUT_OF_MEMORY, IPM_STUCK, IPM_UNSUPPORTED
from rtplan._core.problem cimport MOMENTUM_CHANGE, slot_of
from rtplan._core.rows cimport Block, Entry, Kind, Row, copy_rows, read_probes, restart
from rtplan._native.arena cimport copy_out, out_of_memory

import time
from collections import namedtuple

cdef enum:
    MAX_ITERATIONS = 100  # on one convex problem
    MAX_LOOSENINGS = 3  # likewise

# The numbers here and below were tuned for the fewest iterations on seeded random problems.
cdef Start FROM_NOTHING = Start(0.3, 0.1)
cdef Start FROM_STANDING = Start(0.1, 3e-3)
cdef Start FROM_GUESS = Start(0.03, 3e-4)
cdef Start FROM_AFAR = Start(0.1, 1e-2)  # a guess that says nothing of some limits that bind

Answer = namedtuple("Answer", "ending x cost iterations")
_ENDINGS = {IPM_OK: "converged", IPM_UNSUPPORTED: "unsupported", IPM_STUCK: "stuck"}


def instruction_sets():
    """Those for which there are kernels and that this processor runs, fastest first."""
    names = []
    while ipm.kernels(len(names)) != NULL:
        names.append(ipm.kernels(len(names)).decode())
    return tuple(names)


cdef inline double allowed_gap(const ipm.Progress* progress, Accuracy accuracy) noexcept nogil:
    return accuracy.optimality * max(fabs(progress.cost), 1e-3)


cdef inline bint meets(const ipm.Progress* progress, Accuracy accuracy) noexcept nogil:
    return (
        progress.gap <= allowed_gap(progress, accuracy)
        and progress.primal <= accuracy.feasibility
        and progress.dual <= 10 * accuracy.optimality * max(fabs(progress.cost), 0.1)
    )


cdef inline size_t size_of(const Rows* rows) noexcept:
    cdef size_t entries = rows.entry_room * sizeof(Entry)
    return entries + rows.row_room * sizeof(Row) + rows.block_room * sizeof(Block)


cdef class Workspace:
    """Memory for one problem, or for one sequence of linearisations of a problem.

    Each `start` and `pose` begins afresh: no answer depends on what came before it. The caller
    then takes each `step`, and so can stop between any two.
    """

    def __cinit__(self, instructions=None):
        self.solver = ipm.create(instruction_sets().index(instructions) if instructions else 0)
        if self.solver == NULL:
            raise MemoryError()
        self.whole, self.part, self.status = Program(), Program(), IPM_UNSUPPORTED

    def __dealloc__(self):
        ipm.destroy(self.solver)
        free(self.x)

    @property
    def bytes(self):
        return ipm.bytes(self.solver) + size_of(&self.whole.rows) + size_of(&self.part.rows)

    @property
    def allocations(self):
        """How often the workspace has had to grow."""
        rows = self.whole.rows.allocations + self.part.rows.allocations
        return ipm.allocations(self.solver) + rows + self.growths

    cdef int assemble(
        self, const Problem* problem, const Rows* extra, const Formulation* how, const double* guess
    ) except -1 nogil:
        """Into `whole`, for any solver. `extra` holds rows on the reserved variables."""
        self.problem, self.extra, self.guess = problem, extra, guess
        self.write(&self.whole.rows, how, 0)
        if self.whole.rows.out_of_memory or extra.out_of_memory:
            out_of_memory()
        return self.make_room(self.whole.rows.variables)

    cdef void write(self, Rows* rows, const Formulation* how, unsigned skipped) noexcept nogil:
        restart(rows, reserved_by(self.problem, how), skipped)
        add_motion(rows, self.problem, self.loads, how, self.guess)
        copy_rows(rows, self.extra)

    cdef int make_room(self, Py_ssize_t variables) except -1 nogil:
        """In `x`."""
        cdef void* larger
        if variables >= self.room:
            larger = realloc(self.x, 2 * (variables + 1) * sizeof(double))
            if larger == NULL:
                out_of_memory()
            self.x, self.room, self.growths = <double*>larger, 2 * (variables + 1), self.growths + 1
        return 0

    cdef int start_at(self, const Rows* rows, Start start) except -1 nogil:
        """Loads a problem, and starts from `x`."""
        self.status, self.iterations, self.loosenings = ipm.load(self.solver, rows), 0, 0
        self.cutoff = Cutoff(INFINITY, 0.0)
        if self.status == IPM_OUT_OF_MEMORY:
            out_of_memory()
        if self.status == IPM_OK:
            ipm.start(self.solver, self.x, start.margin, start.barrier)
        return 0

    cdef int start_cold(self, const Rows* rows) except -1 nogil:
        self.make_room(rows.variables)
        memset(self.x, 0, rows.variables * sizeof(double))
        return self.start_at(rows, FROM_NOTHING)

    cdef int start_assembled(self) except -1 nogil:
        """On `whole`, as a problem of its own: from the guess, if it is linearised about one."""
        if self.guess and self.whole.rows.stage[0].momentum >= 0:
            return self.start_from_guess(FROM_AFAR)
        return self.start_cold(&self.whole.rows)

    cdef int start_from_guess(self, Start start) except -1 nogil:
        """On the problem that has just been assembled."""
        cdef Rows* rows = &self.whole.rows
        if rows.stage[0].momentum < 0:
            self.status = IPM_UNSUPPORTED
            return 0
        seed(self.x, rows, self.problem, self.guess)
        return self.start_at(rows, start)

    cdef int pose(
        self, const Problem* problem, const Rows* extra, const Formulation* how, double* guess,
        bint standing,
    ) except -1 nogil:
        """Linearises about the guess, which it completes; or about `standing`, put into zeros."""
        cdef Start start = FROM_AFAR if how.penalties.max_momentum > 0.0 else FROM_GUESS
        if standing:
            guess_standing(guess, problem)
            start = FROM_STANDING
        else:
            place_com(guess, problem)
        self.assemble(problem, extra, how, guess)
        return self.start_from_guess(start)

    cdef int relinearise(
        self, const Formulation* how, double error, bint same_rows
    ) except -1 nogil:
        """About the guess, which now holds the last answer. That had this `error`.

        `same_rows`: the formulation differs from the last in the size of its damping at most. Then
        only the rows that depend on the guess are written again, and the solver keeps its point.
        """
        # Without damping the costs stay, so steadiness keeps drawing toward the first guess.
        cdef unsigned wanted = 1u << <int>Kind.ZERO
        if how.damping > 0.0:
            wanted |= 1u << <int>Kind.SQUARES | 1u << <int>Kind.LINEAR
        if same_rows:
            self.write(&self.part.rows, how, ~wanted)
            self.status = ipm.reload_equalities(self.solver, &self.part.rows)
            if self.status == IPM_OK and how.damping > 0.0:
                self.status = ipm.reload_costs(self.solver, &self.part.rows)
        if not same_rows or self.status != IPM_OK:
            self.assemble(self.problem, self.extra, how, self.guess)
            return self.start_from_guess(FROM_AFAR)
        ipm.loosen(self.solver, 3 * error * fabs(ipm.progress(self.solver).cost))
        self.iterations, self.loosenings = 0, MAX_LOOSENINGS
        return 0

    cdef bint step(self, Accuracy accuracy, bint exact) noexcept nogil:
        """One Newton step, if the point needs one. Returns whether to go on.

        An inexact solve takes at least one step, and does not measure its last.
        """
        if self.status == IPM_OK and self.iterations >= MAX_ITERATIONS:
            self.status = IPM_STUCK
        if self.status != IPM_OK:
            return False
        cdef const ipm.Progress* progress = ipm.measure(self.solver)
        if self.is_cut_off() or (exact and meets(progress, accuracy)):
            return False
        self.iterations += 1
        self.status = ipm.step(self.solver, 0.3 * allowed_gap(progress, accuracy))
        if self.status != IPM_OK or (not exact and meets(progress, accuracy)):
            return False
        # A point kept from the last problem may be jammed against limits that have now moved.
        if self.loosenings and progress.stride < 0.3:
            self.loosenings -= 1
            ipm.loosen(self.solver, min(30 * progress.gap, 3 * fabs(progress.cost)))
        return True

    cdef bint has_converged(self) noexcept nogil:
        """After the last step."""
        return self.status == IPM_OK and not self.is_cut_off()

    cdef bint is_cut_off(self) noexcept nogil:
        """Whether the multipliers have shown that no solution costs less than `cutoff`."""
        cdef const ipm.Progress* progress = ipm.progress(self.solver)
        cdef double least = progress.bound - self.cutoff.distance * progress.slope
        return self.status == IPM_OK and least > self.cutoff.cost

    cdef double read(self) noexcept nogil:
        """Puts the point into `x`, and returns its cost."""
        ipm.read(self.solver, self.x)
        return ipm.progress(self.solver).cost

    cdef double read_linearised(self, double* probes) noexcept nogil:
        """The probes of `x`, into zeros or an earlier answer. Returns their linearisation error."""
        cdef const Problem* problem = self.problem
        cdef const Rows* rows = &self.whole.rows
        cdef const double* before = &problem.task.momentum[0]
        cdef Py_ssize_t t, i
        read_probes(rows, self.x, probes, slot_of(problem, problem.intervals, 0))
        # The probes of the moments still hold the first linearisation.
        for t in range(rows.stage_count):
            for i in range(3):
                probes[slot_of(problem, t, problem.effectors) + MOMENTUM_CHANGE + i] = (
                    self.x[rows.stage[t].momentum + i] - before[i]
                )
            before = self.x + rows.stage[t].momentum
        return linearisation_error(problem, probes, self.guess)

    def solve(self, Program program not None, double feasibility, double optimality):
        """One convex problem, from no guess. For tests and benchmarks: nothing can stop it."""
        cdef double cost = NAN
        with nogil:
            self.start_cold(&program.rows)
            while self.step(Accuracy(feasibility, optimality), True):
                pass
            if self.has_converged():
                cost = self.read()
        x = copy_out(self.x, program.rows.variables)
        return Answer(_ENDINGS[self.status], x, cost, self.iterations)

    def time_factorisation(self):
        """Seconds to form and factor the Newton matrix of the problem just solved, once."""
        if self.status != IPM_OK:
            raise ValueError("no problem has just been solved")
        start = time.perf_counter()
        ipm.factor(self.solver)
        return time.perf_counter() - start
